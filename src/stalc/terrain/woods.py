"""What is at each height under the surface, from the returns of a point cloud.

A layer's density follows from the share of the pulses that enter it and stop there (MacArthur and
Horn's estimate). Where few pulses get so far it is put low, and so the robot is taken to be seen.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.raster import Grid, Raster
from stalc.terrain.ground_filter import fill_gaps
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.model import DENSITY_STEP, FOLIAGE_LEVELS, FOLIAGE_POOL, Woods
from stalc.terrain.sources.tile import Heights

Mask = NDArray[np.bool_]

COLUMN = 2.0
"""Metres across a column of foliage, about. A finer one would get no pulse on most surveys."""
DOUBT = 1.0
"""Standard errors by which the returns in a layer are counted short, so that luck hides nothing."""
CLUMPING, _UNDERGROWTH = 0.45, 4.0
"""The share that counts of the leaves under so many metres: shrubs have gaps between them."""
ENOUGH_PULSES = 3.0
"""In a pool, at a robot's height. With fewer, what grows there is not known."""
_BUILDING, _BRIDGE = 6, 17
"""ASPRS classes."""
_ROUGHEST_ROOF, _STEEPEST_ROOF = 0.3, 1.5
"""In cells: how far an unclassified roof's returns lie off a plane, and apart in one cell."""
_TALLEST_THICKET, _THICKET_RETURNS = 3.0, 4
"""What stops so many pulses in a cell under so many metres, and lets none by, is solid."""


class Survey(NamedTuple):
    """The woods of a site, and how well the cloud shows them."""

    woods: Woods
    wooded: float
    """The share of the site that is under a crown."""
    unknown: float
    """The share of that where too few pulses came down to a robot's height."""


@dataclass
class _Tally:
    """The returns of each cell, by their heights above the ground, and of each column's layers."""

    lowest: Heights
    low_count: NDArray[np.int32]
    standing: Mask
    building: Mask
    bridge: Mask
    porous: Mask
    """Where a pulse returned more than once, as from leaves or from an edge."""
    pulses: NDArray[np.float32]
    """The shares of pulses that stopped in each layer, and last in all above those."""


def survey(
    layer: ElevationLayer, grid: Grid, ground: Heights, above: Heights, heights: tuple[float, float]
) -> Survey:
    """`above` is the surface's height over the ground, and a robot fills the two `heights`."""
    span = max(1, round(COLUMN / grid.cell))
    rows, cols = (math.ceil(size / span) for size in grid.shape)
    columns = Grid(grid.west, grid.north, span * grid.cell, rows, cols, grid.crs)
    tally, tall = _tally(layer, grid, columns, ground, heights), above > heights[0]
    reached = ndimage.maximum_filter(np.isfinite(tally.lowest), 3)  # Else a raster's tile is there.
    built = tall & (_roofs(tally, above, grid.cell, heights[0]) | ~reached)
    thicket = (tally.low_count >= _THICKET_RETURNS) & (tally.lowest > heights[0])
    solid = ground + np.where(built, above, np.where(thicket, tally.lowest, 0))

    pool = FOLIAGE_POOL, FOLIAGE_POOL, 1
    pooled = math.prod(pool) * ndimage.uniform_filter(tally.pulses, pool, mode="constant")
    density, roofed = _density(pooled), _any_in(built, span)
    density[roofed] = 0  # A roof's returns are no leaves beside it.
    dark = pooled[..., : np.searchsorted(FOLIAGE_LEVELS, heights[1])].sum(-1) < ENOUGH_PULSES
    crowns = _any_in(tall, span) & ~roofed
    standing = tally.standing | (tall & (ndimage.maximum_filter(built, 3) | (above <= heights[1])))
    woods = Woods(solid.astype(np.float32), standing, Raster(columns, density), layers_in(density))
    unknown = float(dark[crowns].mean()) if crowns.any() else 0.0
    return Survey(woods, float(np.mean(tall & ~built)), unknown)


def layers_in(density: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For each column, the number of layers up to the last that has any foliage."""
    return np.asarray(((density > 0) * np.arange(1, density.shape[2] + 1, dtype="u1")).max(axis=2))


def cleared(woods: Woods, cells: Raster) -> Woods:
    """Without the foliage over the marked cells."""
    foliage = woods.foliage
    span = round(foliage.grid.cell / cells.grid.cell)
    density = foliage.values * ~_any_in(cells.values, span)[..., None]
    return Woods(woods.solid, woods.standing, Raster(foliage.grid, density), layers_in(density))


def lowest_returns(layer: ElevationLayer, grid: Grid) -> Heights:
    """The height of each cell's lowest return, or NaN. A lone one far under the rest is false."""
    lowest = np.full(grid.shape, np.inf, np.float32)
    for chunk in layer.returns(grid):
        np.minimum.at(lowest, grid.index(chunk.places), chunk.z.astype(np.float32))
    floor = ndimage.rank_filter(lowest, 2, 9) - max(2.0, 2 * grid.cell)
    return np.where(np.isfinite(lowest) & (lowest >= floor), lowest, np.float32(np.nan))


def _tally(
    layer: ElevationLayer, grid: Grid, columns: Grid, ground: Heights, heights: tuple[float, float]
) -> _Tally:
    standing, building, bridge, porous = np.zeros((4, *grid.shape), bool)
    tally = _Tally(
        np.full(grid.shape, np.inf, np.float32),
        np.zeros(grid.shape, np.int32),
        standing,
        building,
        bridge,
        porous,
        np.zeros((*columns.shape, len(FOLIAGE_LEVELS)), np.float32),
    )
    for chunk in layer.returns(grid):
        places = chunk.places
        rows, cols = grid.index(places)
        rise = np.nan_to_num(chunk.z - _ground_at(grid, ground, places)).astype(np.float32)
        np.minimum.at(tally.lowest, (rows, cols), rise)
        np.add.at(tally.low_count, (rows, cols), (rise < _TALLEST_THICKET).astype(np.int32))
        for marks, which in (
            (tally.standing, (heights[0] < rise) & (rise <= heights[1])),
            (tally.building, chunk.classes == _BUILDING),
            (tally.bridge, chunk.classes == _BRIDGE),
            (tally.porous, chunk.shares < 1),
        ):
            marks[rows[which], cols[which]] = True
        level = np.searchsorted(FOLIAGE_LEVELS[1:], rise)
        np.add.at(tally.pulses, (*columns.index(places), level), chunk.shares)
    return tally


def _ground_at(grid: Grid, ground: Heights, places: NDArray) -> NDArray:
    """Between the cells' centres, or the ground's own returns would stand out of a slope."""
    at = np.stack([grid.north - places[:, 1], places[:, 0] - grid.west]) / grid.cell - 0.5
    between = ndimage.map_coordinates(ground, at, order=1, mode="nearest")
    return np.where(np.isnan(between), ground[grid.index(places)], between)


def _roofs(tally: _Tally, above: Heights, cell: float, least: float) -> Mask:
    """Buildings by their class, or else as planes that let no pulse through, which no crown is."""
    empty = np.isinf(tally.lowest)
    lowest = np.nan_to_num(fill_gaps(np.where(empty, np.nan, tally.lowest)))
    shut = (lowest > least) & ~tally.bridge
    thin = shut & (empty | (above - lowest < _STEEPEST_ROOF * cell))
    squares, means = (ndimage.uniform_filter(values, 3) for values in (lowest**2, lowest))
    tilts = sum((ndimage.prewitt(lowest, axis) / 6) ** 2 for axis in (0, 1))
    even = squares - means**2 - tilts * 2 / 3 < (_ROUGHEST_ROOF * cell) ** 2
    even &= ndimage.minimum_filter(thin & ~tally.porous, 3)
    even &= ndimage.uniform_filter(empty, 3, np.float32) < 0.5
    planes = ndimage.binary_opening(even, np.ones((3, 3), bool))
    roofs = ndimage.binary_dilation(planes, np.ones((3, 3), bool), 3, mask=thin)
    return np.asarray(roofs | tally.building | (empty & ndimage.maximum_filter(tally.building, 3)))


def _density(pooled: NDArray[np.float32]) -> NDArray[np.uint8]:
    density = np.zeros((*pooled.shape[:2], len(FOLIAGE_LEVELS) - 1), np.uint8)
    entering = pooled[..., 0].copy()
    for level, depth in list(enumerate(np.diff(FOLIAGE_LEVELS)))[1:]:
        stopped = pooled[..., level].clip(0)
        entering += stopped
        sure = (stopped - DOUBT * np.sqrt(stopped)).clip(0)
        per_metre = -np.log1p(-sure / (entering + 1)) / depth
        per_metre *= CLUMPING if FOLIAGE_LEVELS[level] < _UNDERGROWTH else 1
        density[..., level] = np.rint(per_metre / DENSITY_STEP).clip(0, 255)
    return density


def _any_in(cells: Mask, span: int) -> Mask:
    """For each column of `span` cells to a side, whether any of them is marked."""
    for _ in range(2):
        cells = np.logical_or.reduceat(cells, np.arange(0, len(cells), span)).T
    return cells
