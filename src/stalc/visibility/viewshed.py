"""Everything that one eye sees."""

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Point
from stalc.terrain.model import Terrain
from stalc.visibility.sight import curvature_drop
from stalc.visibility.sweep import Quarter, sweep


def viewshed(
    terrain: Terrain, eye: Point, eye_height: float, target_height: float
) -> NDArray[np.bool_]:
    """The cells at which a target is seen: `sight.sees` for all of them, far faster.

    Heights are above the ground.
    """
    (rows, cols), (row, col) = terrain.grid.shape, map(int, terrain.grid.index(eye))
    seen = np.zeros((rows, cols), bool)
    seen[row, col] = True
    layers = terrain.surface.ravel(), terrain.ground.ravel(), seen.ravel()
    level, drop = float(terrain.ground[row, col]) + eye_height, curvature_drop(terrain.grid)
    for axes in (
        (cols, rows - 1 - row, 1, -col, cols - 1 - col),
        (-cols, row, 1, -col, cols - 1 - col),
        (1, cols - 1 - col, cols, -row, rows - 1 - row),
        (-1, col, cols, -row, rows - 1 - row),
    ):
        sweep(*layers, Quarter(row * cols + col, *axes), level, float(target_height), drop)
    return seen
