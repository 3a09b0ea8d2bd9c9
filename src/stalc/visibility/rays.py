"""Single sight lines: the reference against which every faster method is measured."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Floats
from stalc.core.raster import Grid
from stalc.terrain.model import FOLIAGE_POOL, Terrain
from stalc.visibility.foliage_kernels import Foliage, light_along
from stalc.visibility.kernels import cast_rays

EARTH_RADIUS = 6_371_000.0 * 7 / 6
"""Metres; a sixth more than the true one, because air bends light downward."""
PEEPING = 3.0
"""Metres round an eye within which foliage hides nothing, since whoever looks finds a gap."""
CLEAR_VIEW = 0.5
"""The share of the light that must come through foliage for a robot to keep watch through it."""


def curvature_drop(grid: Grid) -> float:
    """Metres by which level ground has fallen away, for each squared cell of distance."""
    return grid.cell**2 / (2 * EARTH_RADIUS)


def clearness(
    terrain: Terrain,
    eyes: ArrayLike,
    eye_height: ArrayLike,
    targets: ArrayLike,
    target_height: ArrayLike,
    platform: float = 0.0,
) -> Floats:
    """The share of the light that gets from each target to its eye, between their cells' centres.

    Heights are above the ground. Points and heights broadcast against each other, so either side
    may be a single point. Nothing hides within `platform` metres of an eye.
    """
    ends = *_stand(terrain, eyes, eye_height), *_stand(terrain, targets, target_height)
    shaped = np.broadcast_arrays(*ends)
    rays = eye_cells, eye_levels, target_cells, target_levels = [a.flatten() for a in shaped]
    drop, skipped = curvature_drop(terrain.grid), round(platform / terrain.grid.cell)
    seen = cast_rays(
        terrain.solid, eye_cells, eye_levels, target_cells, target_levels, drop, skipped
    )
    light = seen.astype(float)
    if terrain.woods:
        eye_cells, eye_levels, target_cells, target_levels = (array[seen] for array in rays)
        foliage, clear = foliage_of(terrain), peeping_cells(terrain, platform)
        light[seen] = light_along(
            foliage, eye_cells, eye_levels, target_cells, target_levels, clear
        )
    return light.reshape(shaped[0].shape)


def sees(
    terrain: Terrain,
    eyes: ArrayLike,
    eye_height: ArrayLike,
    targets: ArrayLike,
    target_height: ArrayLike,
) -> NDArray[np.bool_]:
    """Whether each eye has a clear view of its target. The arguments are those of `clearness`."""
    return clearness(terrain, eyes, eye_height, targets, target_height) >= CLEAR_VIEW


def peeping_cells(terrain: Terrain, platform: float) -> float:
    """Cells round an eye within which foliage hides nothing."""
    return max(PEEPING, platform) / terrain.grid.cell


def foliage_of(terrain: Terrain) -> Foliage:
    """The woods of a terrain that has some, as the kernels take them."""
    assert terrain.woods
    grid, columns, density = terrain.grid, terrain.woods.foliage.grid, terrain.woods.foliage.values
    span = round(columns.cell / grid.cell)
    top, left = columns.north - grid.north, grid.west - columns.west
    rows, cols = (
        (np.arange(size) + round(metres / grid.cell)) // span
        for size, metres in zip(grid.shape, (top, left), strict=True)
    )
    layers, drop = terrain.woods.layers, curvature_drop(grid)
    return Foliage(
        terrain.ground, density, layers, rows, cols, FOLIAGE_POOL * span, float(grid.cell), drop
    )


def _stand(
    terrain: Terrain, points: ArrayLike, height: ArrayLike
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    shape = np.shape(points)[:-1] or (1,)
    rows, cols = (index.reshape(shape) for index in terrain.grid.index(np.reshape(points, (-1, 2))))
    return rows * terrain.grid.cols + cols, terrain.ground[rows, cols] + np.asarray(height, float)
