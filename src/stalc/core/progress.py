"""Progress of long work. Silent unless a caller, such as the command line, asks to be told."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, float], None]
"""Takes the name of the work and the share of it that is done.

A name may end in a colon and a note on how the work stands, which changes as it goes on."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Tell `listener` of all progress that is reported within the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(work: str, done: float) -> None:
    """Say that the share `done`, from 0 to 1, of the named work is finished."""
    if listener := _listener.get():
        listener(work, done)


def track(items: Collection[Item], work: str) -> Iterator[Item]:
    """Yield the items, reporting progress on the way."""
    for index, item in enumerate(items):
        report(work, index / len(items))
        yield item
    report(work, 1.0)
