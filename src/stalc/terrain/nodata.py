"""Holes that a file does not declare."""

import numpy as np
from scipy import ndimage

from stalc.terrain.sources.tile import Heights

_MARKERS = (-9999, -32767, -32768, -99999, -999999)
_BEYOND_ANY_HEIGHT = 1e8
_SUSPECTS = (0, -999, 9999, 32767, 65535)
"""Markers that can also be heights."""
_SURE_GAP = 50.0
_LEAST_GAP = 2.0
_CUT = 0.3
"""Metres from 0 at which the land round most zeros must lie, if they were cut out of it."""
_MEASURED = 1000
"""Different heights that a survey has, and a drawn world has not."""


def blank_markers(stored: Heights, *more: float | None) -> Heights:
    """Set to NaN, in place, the values that are never heights, and any of `more`."""
    markers = [*_MARKERS, *(value for value in more if value is not None)]
    with np.errstate(over="ignore"):
        for marker in np.array(markers, np.float32):
            stored[stored == marker] = np.nan
    stored[(stored > _BEYOND_ANY_HEIGHT) | (stored < -_BEYOND_ANY_HEIGHT)] = np.nan
    return stored


def stray_marker(heights: Heights, scale: float, offset: float, *, bare: bool) -> float | None:
    """A stored value, such as 0, that lies so far from the other heights that it marks holes.

    `scale` and `offset` lead from stored values to `heights`, which are metres. `bare` says that
    they are of the ground, so that no rise from a floor at 0 is a tree or a wall.
    """
    ends = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
    for suspect in _SUSPECTS:
        for end in ends:
            if np.isclose(end, suspect * scale + offset, 1e-6, 1e-6) and _stands_apart(
                heights, end
            ):
                return suspect
    return 0 if not offset and (bare or ends[0] < 0) and _is_cut_out(heights) else None


def _is_cut_out(heights: Heights) -> bool:
    """Whether zeros end in steps, as holes do near sea level. A shore or a plain rises gently."""
    zero = heights == 0
    if not 0 < np.count_nonzero(zero) < zero.size / 2:
        return False
    # Lone zeros and their like, where a slope passes through sea level, have no inside.
    inside = ndimage.binary_opening(zero, np.ones((2, 2), bool))
    rim = heights[ndimage.binary_dilation(inside) & ~zero & ~np.isnan(heights)]
    measured = len(np.unique(heights.flat[:: max(1, heights.size // 250_000)])) > _MEASURED
    return bool(measured and rim.size and np.median(abs(rim)) > _CUT)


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
