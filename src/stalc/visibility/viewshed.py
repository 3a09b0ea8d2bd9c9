"""Everything that one eye sees."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Point
from stalc.terrain.model import Terrain
from stalc.visibility.foliage_kernels import fan_of, spread
from stalc.visibility.rays import curvature_drop, foliage_of, peeping_cells
from stalc.visibility.sweep import Quarter, sweep


def viewshed(
    terrain: Terrain, eye: Point, eye_height: float, target_height: float, platform: float = 0.0
) -> NDArray[Any]:
    """How clearly a target is seen in each cell: `rays.clearness` for all of them, far faster.

    That is true or false, or in woods a share. Heights are above the ground, and nothing hides
    within `platform` metres of the eye.
    """
    (rows, cols), (row, col) = terrain.grid.shape, map(int, terrain.grid.index(eye))
    seen = np.zeros((rows, cols), bool)
    seen[row, col] = True
    layers = terrain.solid.ravel(), terrain.ground.ravel(), seen.ravel()
    heights = float(terrain.ground[row, col]) + eye_height, float(target_height)
    drop, skipped = curvature_drop(terrain.grid), round(platform / terrain.grid.cell)
    for axes in (
        (cols, rows - 1 - row, 1, -col, cols - 1 - col),
        (-cols, row, 1, -col, cols - 1 - col),
        (1, cols - 1 - col, cols, -row, rows - 1 - row),
        (-1, col, cols, -row, rows - 1 - row),
    ):
        sweep(*layers, Quarter(row * cols + col, *axes), *heights, drop, skipped)
    if not terrain.woods:
        return seen
    foliage, clear = foliage_of(terrain), peeping_cells(terrain, platform)
    south, north, east, west = (
        fan_of(foliage, (row, col), ahead, *heights, clear)
        for ahead in ((1, 0), (-1, 0), (0, 1), (0, -1))
    )
    return spread((south, north, east, west), seen, (row, col), foliage.span)
