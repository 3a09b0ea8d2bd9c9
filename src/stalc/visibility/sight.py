"""Single sight lines: the reference against which every faster method is measured."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.raster import Grid
from stalc.terrain.model import Terrain
from stalc.visibility.kernels import cast_rays

EARTH_RADIUS = 6_371_000.0 * 7 / 6
"""Metres; a sixth more than the true one, because air bends light downward."""


def curvature_drop(grid: Grid) -> float:
    """Metres by which level ground has fallen away, for each squared cell of distance."""
    return grid.cell**2 / (2 * EARTH_RADIUS)


def sees(
    terrain: Terrain,
    eyes: ArrayLike,
    eye_height: ArrayLike,
    targets: ArrayLike,
    target_height: ArrayLike,
) -> NDArray[np.bool_]:
    """Whether each eye sees its target, from the centre of one's cell to that of the other's.

    Heights are above the ground. Either side may be a single point, and either height a number.
    """
    eye_cells, eye_levels = _stand(terrain, eyes, eye_height)
    target_cells, target_levels = _stand(terrain, targets, target_height)
    rays = np.broadcast_arrays(eye_cells, eye_levels, target_cells, target_levels)
    return cast_rays(terrain.surface, *map(np.array, rays), curvature_drop(terrain.grid))


def _stand(
    terrain: Terrain, points: ArrayLike, height: ArrayLike
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    rows, cols = terrain.grid.index(np.reshape(points, (-1, 2)))
    return rows * terrain.grid.cols + cols, terrain.ground[rows, cols] + np.asarray(height, float)
