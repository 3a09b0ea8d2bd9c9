"""How a command ends when it is interrupted or fails: one line, and an exit status.

It imports no library, so that it is in force while the libraries load.
"""

import errno
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from stalc.core.errors import InputError

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_REPEAT = 0.2
"""Seconds after which an interruption that some library has swallowed is raised again."""


class _Interruption:
    """Raises `KeyboardInterrupt` for a signal, and goes on raising it until the program unwinds.

    Compiled code turns the exception into another, and callbacks and destructors drop it. So it is
    the signal, not the exception, that says how the command ended. An `except` or `finally` block
    that cleans up after the interruption is not interrupted again.
    """

    def __init__(self) -> None:
        self.signal: signal.Signals | None = None

    def __call__(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal = signal.Signals(number)
            signal.signal(signal.SIGALRM, self)
            signal.setitimer(signal.ITIMER_REAL, _REPEAT, _REPEAT)
            sys.unraisablehook = lambda _: None
        elif sys.exception() is not None:
            return
        raise KeyboardInterrupt


@contextmanager
def one_line_endings() -> Iterator[None]:
    """End the program with one line after Ctrl-C, SIGTERM, a closed terminal or a full disk."""
    interruption, hook = _Interruption(), sys.unraisablehook
    before: dict[int, Any] = {
        number: signal.signal(number, interruption)
        for number in _SIGNALS
        if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
    }
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
        if interruption.signal:
            raise KeyboardInterrupt
    except BaseException as error:
        if interruption.signal:
            signal.setitimer(signal.ITIMER_REAL, 0)
            _end(f"stopped by {interruption.signal.name}.", 128 + interruption.signal)
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            file = f" {error.filename!r}" if error.filename else ""
            _end(f"error: cannot write{file}: {error.strerror}.", InputError.exit_status)
        raise
    finally:
        sys.unraisablehook = hook
        for number, handler in before.items():
            signal.signal(number, handler)


def _end(line: str, status: int) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with suppress(OSError):
        print(line, file=sys.stderr)
    raise SystemExit(status) from None
