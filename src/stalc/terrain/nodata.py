"""Holes that a file does not declare."""

import numpy as np

from stalc.terrain.sources.tile import Heights

_MARKERS = (-9999, -32767, -32768, -99999, -999999)
_BEYOND_ANY_HEIGHT = 1e8
_SUSPECTS = (0, -999, 9999, 32767, 65535)
"""Markers that can also be heights."""
_SURE_GAP = 50.0
_LEAST_GAP = 2.0


def blank_markers(stored: Heights, *more: float | None) -> Heights:
    """Set to NaN, in place, the values that are never heights, and any of `more`."""
    markers = [*_MARKERS, *(value for value in more if value is not None)]
    with np.errstate(over="ignore"):
        for marker in np.array(markers, np.float32):
            stored[stored == marker] = np.nan
    stored[(stored > _BEYOND_ANY_HEIGHT) | (stored < -_BEYOND_ANY_HEIGHT)] = np.nan
    return stored


def stray_marker(heights: Heights, scale: float, offset: float) -> float | None:
    """A stored value, such as 0, that lies so far from all other heights that it marks holes.

    `scale` and `offset` lead from stored values to `heights`, which are metres.
    """
    ends = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
    for suspect in _SUSPECTS:
        for end in ends:
            if np.isclose(end, suspect * scale + offset, 1e-6, 1e-6) and _stands_apart(
                heights, end
            ):
                return suspect
    return None


def _stands_apart(heights: Heights, value: float) -> bool:
    others = heights[(heights != value) & ~np.isnan(heights)]
    if not others.size:
        return False
    gap = max(others.min() - value, value - others.max())
    if gap > _SURE_GAP or gap < _LEAST_GAP:
        return bool(gap > _SURE_GAP)
    # A drawn world, of boxes on a floor at 0, has such a gap too; but the boxes are level.
    few_heights = len(np.unique(others[:: max(1, others.size // 10_000)])) < 10
    mostly_floor = others.size < np.count_nonzero(heights == value)
    return not (few_heights or (mostly_floor and np.mean(others[1:] == others[:-1]) > 0.5))
