"""Slopes that a file's rounding has turned into flights of steps."""

import math

import numpy as np

from stalc.terrain.doubts import warn
from stalc.terrain.sources.tile import Heights, Tile

_ROUNDS, _RATE = 25, 0.2
"""Diffusion that spreads a step over about eight cells."""
_LINES = 100
"""Rows, and columns, in which rounding is looked for."""
_WHOLE = 0.005
"""By which a stored whole number may be off, once it has been turned into metres and back."""


def rounding(tile: Tile, heights: Heights) -> float:
    """Metres to which a file rounds those heights of its own; 0 if it does not.

    A drawn world of boxes may hold whole numbers too, so floats must also show a flight of steps.
    """
    if tile.white:
        return tile.scale
    stride = max(1, max(heights.shape) // _LINES)
    lines = [(each[::stride] - tile.offset) / tile.scale for each in (heights, heights.T)]
    if any((abs(line - line.round()) > _WHOLE).any() for line in lines):
        return 0.0
    feet = np.concatenate([np.fmin(line[:, 1:], line[:, :-1]).round().ravel() for line in lines])
    rises = np.concatenate([abs(np.diff(line.round())).ravel() for line in lines])
    is_flight = (np.diff(np.unique(feet[rises == 1])) == 1).any()
    return tile.scale if is_flight else 0.0


def false_step(step: float, pixel: float, max_slope: float) -> float:
    """The metres of a rounding step, if one of them passes for a cliff; else 0."""
    return step if step / pixel > math.tan(math.radians(max_slope)) else 0.0


def smoothed(heights: Heights, step: float, tile: Tile) -> Heights:
    """Smooth heights that round to those given. Walls of over one step stay, and so do holes."""
    if not step:
        return heights
    warn(
        f"{tile.path.name} has heights in steps of {step:.2g} m, which are smoothed. Walls and "
        "ditches of that size are missing from it."
    )
    smooth, low, high = heights.copy(), heights - step / 2, heights + step / 2
    joined = [abs(np.diff(each, axis=0)) < 1.5 * step for each in (heights, heights.T)]
    for _ in range(_ROUNDS):
        for lines, links in zip((smooth, smooth.T), joined, strict=True):
            flow = np.where(links, _RATE * np.diff(lines, axis=0), 0)
            lines[:-1] += flow
            lines[1:] -= flow
        smooth.clip(low, high, out=smooth)
    return smooth
