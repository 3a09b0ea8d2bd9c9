"""Child processes that do not outlive their parent. It needs no ROS."""

import ctypes
import signal
from collections.abc import Callable

_SET_PARENT_DEATH_SIGNAL = 1


def ending_with_parent(by: signal.Signals) -> Callable[[], object]:
    """A `preexec_fn` after which Linux sends the child that signal, however its parent ends."""
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_SET_PARENT_DEATH_SIGNAL, by)
