"""Everything that one eye sees."""

import numpy as np
from numpy.typing import NDArray

from stalc.geometry import Point
from stalc.terrain.model import Terrain
from stalc.visibility.sight import curvature_drop
from stalc.visibility.sweep import sweep_quarter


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
    level = float(terrain.ground[row, col]) + eye_height
    view = row * cols + col, level, float(target_height), curvature_drop(terrain.grid)
    sweep_quarter(*layers, *view, cols, rows - 1 - row, 1, -col, cols - 1 - col)
    sweep_quarter(*layers, *view, -cols, row, 1, -col, cols - 1 - col)
    sweep_quarter(*layers, *view, 1, cols - 1 - col, cols, -row, rows - 1 - row)
    sweep_quarter(*layers, *view, -1, col, cols, -row, rows - 1 - row)
    return seen
