"""Ground that the user knows can be driven, whatever the data show over it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.mission.terrain import TerrainSpec
from stalc.terrain.heights import HeightMaps

_FLUSH = 0.05
"""Metres above the ground at which a deck has come down to it."""


def open_up(heights: HeightMaps, marked: NDArray[np.bool_], cell: float, spec: TerrainSpec) -> None:
    """Take away, in place, what stands over the marked cells.

    A surface that can be driven onto from open ground there is a bridge's deck, and is kept as the
    ground. A crown, or a bridge that the area passes under, begins with a step.
    """
    for box in ndimage.find_objects(ndimage.label(marked, np.ones((3, 3)))[0]):
        surface, ground, above, here = (layer[box] for layer in (*heights[:3], marked))
        tops = np.where(here & ~np.isnan(surface), surface, np.nan)
        padded = np.pad(tops, 1, constant_values=np.nan)
        sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
        climb = np.fmax.reduce([abs(side - tops) for side in sides])
        level = climb <= np.tan(np.radians(spec.max_slope)) * cell
        low = above <= spec.obstacle_height
        joined = ndimage.binary_propagation(level & low, mask=level)
        deck = ndimage.binary_propagation(joined & ~low, mask=joined & ~(above <= _FLUSH))
        rim = ndimage.maximum_filter(np.where(deck, surface, -np.inf), 3)
        deck |= here & (abs(surface - rim) <= spec.obstacle_height)
        np.copyto(ground, surface, where=deck)
        known = here & ~np.isnan(ground)
        surface[known], above[known] = ground[known], 0
