"""Slopes that a file's rounding has turned into flights of steps."""

import math

import numpy as np

from stalc.terrain.doubts import warn
from stalc.terrain.sources.tile import Heights, Tile

_ROUNDS, _RATE = 25, 0.2
"""Diffusion that spreads a step over about eight cells."""


def false_step(tile: Tile, pixel: float, max_slope: float) -> float:
    """Metres to which a file rounds heights, if one such step passes for a cliff; else 0."""
    steep = tile.white and tile.scale / pixel > math.tan(math.radians(max_slope))
    return tile.scale if steep else 0.0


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
