"""What the shape of the land says about driving and hiding."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.raster import Grid, Raster
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.model import Terrain
from stalc.terrain.sources.tile import Heights

_TALLER_THAN_A_WALL = 4.0
"""Metres of height below which a thin thing is a wall or a hedge; wires hang higher."""
_STRIP = 512


def steep_cells(ground: Heights, cell: float, max_slope: float) -> NDArray[np.bool_]:
    """The cells too steep to drive. Beside a hole or the map's edge, the known side counts."""
    limit = (math.tan(math.radians(max_slope)) * cell) ** 2
    steep = np.empty(ground.shape, bool)
    padded = np.pad(ground, 1, constant_values=np.nan)
    for first in range(0, len(ground), _STRIP):
        strip = padded[first : first + _STRIP + 2]
        steep[first : first + _STRIP] = _rise(strip) ** 2 + _rise(strip.T).T ** 2 > limit
    return steep


def worst_slope(ground: Heights, cell: float, length: float) -> Heights:
    """Rise over run under a body of that length, wherever it stands in each cell.

    Each axis counts its steeper side, since the mean of the two hides a crest or a step.
    """
    span = max(1, round(length / 1.5 / cell))
    padded, squares = np.pad(ground, span, mode="edge"), np.zeros_like(ground)
    for strip, total in ((padded[:, span:-span], squares), (padded[span:-span].T, squares.T)):
        rises = abs(strip[span:] - strip[:-span])
        total += np.maximum(rises[span:], rises[:-span]) ** 2
    return np.sqrt(squares / (span * cell) ** 2, dtype=np.float32)


def landmarks(terrain: Terrain, spec: TerrainSpec, part: Grid | None = None) -> Raster:
    """The obstacles that stand up or are steep, so that a robot's sensors can see them.

    `part` is a window of the terrain's grid.
    """
    grid, cut = part or terrain.grid, (slice(None), slice(None))
    if part:
        row, col = map(int, terrain.grid.index(part.centres(0, 0)))
        cut = slice(row, row + part.rows), slice(col, col + part.cols)
    ground = np.where(terrain.holes[cut], np.nan, terrain.ground[cut])
    raised = terrain.surface[cut] - ground > spec.obstacle_height
    if terrain.woods:
        raised &= terrain.woods.standing[cut]
    seen = (raised | steep_cells(ground, grid.cell, spec.max_slope)) & ~terrain.holes[cut]
    return Raster(grid, terrain.obstacles[cut] & seen)


def under_crowns(terrain: Terrain, spec: TerrainSpec) -> NDArray[np.bool_]:
    """The ground that may be driven under crowns, whose trunks are on no map."""
    if not spec.under_trees:
        return np.zeros(terrain.grid.shape, bool)
    return ~terrain.obstacles & (terrain.surface - terrain.ground > spec.obstacle_height)


def _rise(padded: Heights) -> Heights:
    steps = np.diff(padded[:, 1:-1], axis=0)
    before, after = steps[:-1], steps[1:]
    mean = (np.fmin(before, after) + np.fmax(before, after)) / 2
    return np.nan_to_num(mean, copy=False)


def thin_spikes(above: Heights, cell: float, width: float) -> NDArray[np.bool_]:
    """Wires, poles and stray returns: tall, thin, and not the fringe of anything solid.

    In a surface raster they are curtains down to the ground. `above` is height over the ground.
    """
    cells = math.ceil(width / cell - 0.1)
    standing = above > 0.5
    if cells < 2 or not standing.any():
        return np.zeros(above.shape, bool)
    around = 4 * cells + 1
    solid = ndimage.minimum_filter(standing, cells, mode="nearest")
    if cells > 2:  # A little thinner will do for a wall, known by its even top.
        lowest = ndimage.minimum_filter(above, math.ceil(cells * 2 / 3))
        highest = ndimage.maximum_filter(above, math.ceil(cells * 2 / 3))
        even = (lowest > 0.5) & (lowest > 0.97 * highest)
        solid |= even & (_share(even, 2 * cells + 1) > 0.06)
    thin = standing & ~ndimage.maximum_filter(solid, 2 * cells + 1)
    return thin & ndimage.maximum_filter(thin & (above > _TALLER_THAN_A_WALL), around)


def _share(cells: NDArray[np.bool_], size: int) -> Heights:
    return ndimage.uniform_filter(cells, size, output=np.float32, mode="constant")
