"""The line between `stalc run --ros` and each node that it starts. It needs no ROS."""

import json
import os
import socket
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

DESCRIPTOR = "STALC_RUNNER_FD"
"""The environment variable that holds the file descriptor of a node's end."""
_LONGEST_TEXT = 10_000
"""Characters. Even with each one escaped, a note then fits the buffer of a socket."""
_LONGEST_NOTE = 1 << 17


class Note(NamedTuple):
    """One thing that a node tells the runner, or a `request` that the operator has typed."""

    kind: Literal["progress", "proposal", "warning", "error", "request", "answer"]
    text: str = ""
    share: float = 0.0
    """With `progress`: how much of the plan has been driven, from 0 to 1."""


class Channel:
    """One end of the line. It never blocks: what the other end cannot take is dropped."""

    def __init__(self, end: socket.socket | None) -> None:
        self._end = end

    def send(self, note: Note) -> None:
        if self._end:
            data = json.dumps(note._replace(text=note.text[:_LONGEST_TEXT])).encode()
            with suppress(BlockingIOError, ConnectionError):
                self._end.send(data, socket.MSG_DONTWAIT)

    def receive(self) -> list[Note]:
        notes = []
        with suppress(BlockingIOError, ConnectionError):
            while self._end and (data := self._end.recv(_LONGEST_NOTE, socket.MSG_DONTWAIT)):
                notes.append(Note(*json.loads(data)))
        return notes


@cache
def runner() -> Channel:
    """This process's end. Under `ros2 launch` it leads nowhere."""
    descriptor = os.environ.pop(DESCRIPTOR, None)
    return Channel(socket.socket(fileno=int(descriptor)) if descriptor else None)
