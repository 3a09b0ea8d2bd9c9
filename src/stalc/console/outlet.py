"""A worker's end of its line to the hub: requests in, answers and news out, as lines of JSON."""

import json
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable

from stalc.console.request import Request
from stalc.core.errors import StalcError, StalcWarning
from stalc.report.web.encoding import Json, Sheet

SHEET = Sheet((0.0, 0.0))
"""The grid's own metres, so that what is drawn stays in place when the site grows."""


class Outlet:
    """Takes over standard input and output. Any thread may write to it."""

    def __init__(self) -> None:
        self._stream, self._lock = os.fdopen(os.dup(1), "w"), threading.Lock()
        os.dup2(2, 1)  # A solver that prints must not garble the line.
        warnings.simplefilter("ignore", StalcWarning)  # The page shows those.

    def listen(self, take: Callable[[Request], None]) -> None:
        """Pass each request to `take`, in a thread. The process ends when the hub does."""

        def read() -> None:
            for line in sys.stdin.buffer:
                take(Request.model_validate_json(line))
            os._exit(0)

        threading.Thread(target=read, daemon=True).start()

    def publish(self, channel: str, value: object) -> None:
        """Replace what every page has under that name."""
        self._send({"channel": channel, "value": value})

    def answer(self, request: Request, done: bool, text: str) -> None:
        self._send({"id": request.id, "done": done, "text": text})

    def serve(self, request: Request, handler: Callable[[Request], str | None]) -> None:
        """Answer with what the handler says, or with why it failed."""
        try:
            self.answer(request, True, handler(request) or "")
        except Exception as error:
            self.answer(request, False, explain(error))

    def _send(self, message: Json) -> None:
        line = json.dumps(message, separators=(",", ":"), allow_nan=False)
        with self._lock:
            print(line, file=self._stream, flush=True)


def explain(error: Exception) -> str:
    """For the page. A fault of the program also leaves its traceback on the terminal."""
    if isinstance(error, StalcError):
        return str(error)
    traceback.print_exception(error)
    return f"the console failed with {error!r}; its terminal has the details."
