"""Doubts about the terrain: each is a warning, and is kept for the report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from stalc.core.errors import StalcWarning

_raised: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn(message: str) -> None:
    """Say that the terrain may not be what the mission takes it for."""
    if (raised := _raised.get()) is not None and message not in raised:
        raised.append(message)
    warnings.warn(message, StalcWarning, stacklevel=2)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """Yield a list that gets each doubt raised within the block, whatever the warning filters."""
    raised: list[str] = []
    token = _raised.set(raised)
    try:
        yield raised
    finally:
        _raised.reset(token)
