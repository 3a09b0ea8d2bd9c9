"""What the operator types into the terminal of `stalc run`."""

import os
import select
import signal
from contextlib import suppress


class Keyboard:
    """Reads whole lines from standard input, and never waits for one."""

    def __init__(self) -> None:
        self._unfinished = b""

    def lines(self) -> list[str]:
        # With SIGTTIN blocked, a job in the background gets an error instead of being suspended.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])
        try:
            with suppress(OSError):
                if select.select([0], [], [], 0)[0]:
                    self._unfinished += os.read(0, 4096)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        *lines, self._unfinished = self._unfinished.split(b"\n")
        return [text for line in lines if (text := line.decode(errors="replace").strip())]
