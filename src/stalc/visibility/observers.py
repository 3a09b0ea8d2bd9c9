"""Where an observer may stand, and how far each place is from there."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Floats, Points
from stalc.core.raster import Grid
from stalc.scenario.model import Gaussian, Observer, Samples, Uniform
from stalc.terrain.model import Terrain

SPARE = 8
"""Positions drawn for each one wanted, so that some are left when most fall inside a building."""
STEPS_PER_RANGE = 100
"""Distances from an area are interpolated at this many steps a range, so within 1% of it."""
MAX_TRIES = 1_000_000
"""Most points drawn in an area's bounding box, which limits the work for a very thin area."""
_GOLDEN = (5**0.5 - 1) / 2
"""The step round a unit circle that leaves every first few places the most evenly spread."""


def eye_positions(
    terrain: Terrain, observer: Observer, count: int, seed: int = 0
) -> tuple[Points, Floats]:
    """Up to `count` equally likely positions, and the eye's height above the ground at each.

    Positions inside a building, off the map or in a hole of the data would see too little, so they
    are left out. If that leaves none, the observer is put on the roof, or on the map's edge.
    """
    points = _draw(observer.whereabouts, SPARE * count, np.random.default_rng(seed))
    for mapped in (
        terrain.grid.contains,
        lambda points: ~terrain.holes[terrain.grid.index(points)] | (observer.stands_on == "air"),
    ):
        points = points[kept] if (kept := mapped(points)).any() else points
    cells = terrain.grid.index(points)
    tops = terrain.surface if observer.on_surface else terrain.solid
    roofs = (tops[cells] - terrain.ground[cells]).astype(float)
    free = (roofs <= observer.height) | (observer.stands_on == "tower")
    if observer.on_surface or not free.any():
        return points[:count], roofs[:count] + observer.height
    points = points[free][:count]
    return points, np.full(len(points), observer.height)


def in_view(observer: Observer, east: NDArray, north: NDArray) -> NDArray[np.bool_]:
    """Whether what lies so far east and north of an observer's eye is in its field of view."""
    ahead = east * math.cos(observer.facing) + north * math.sin(observer.facing)
    aside = north * math.cos(observer.facing) - east * math.sin(observer.facing)
    half = observer.field_of_view / 2
    return np.asarray(ahead * math.sin(half) - abs(aside) * math.cos(half) >= -1e-6)


def _draw(
    whereabouts: Gaussian | Uniform | Samples, count: int, rng: np.random.Generator
) -> Points:
    match whereabouts:
        case Gaussian(mean):
            u, v = _even_pairs(count, rng).T
            radius, angle = np.sqrt(-2 * np.log1p(-u)), math.tau * v
            normal = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
            return np.asarray(mean + normal @ _axes(whereabouts))
        case Uniform(area) if area.area:
            return _scatter(area, count, rng)
        case Uniform(line):
            shares = (rng.random() + np.arange(count) * _GOLDEN) % 1
            return shapely.get_coordinates(line.interpolate(shares, normalized=True))
        case Samples(points):
            return rng.permutation(np.array(points, float))


def _even_pairs(count: int, rng: np.random.Generator) -> Points:
    """Random points in the unit square of which every first few are spread evenly (R2)."""
    plastic = 1.324717957244746
    return (rng.random(2) + np.arange(count)[:, None] * [1 / plastic, 1 / plastic**2]) % 1


def _scatter(area: BaseGeometry, count: int, rng: np.random.Generator) -> Points:
    west, south, east, north = area.bounds
    box = (east - west) * (north - south)
    tries = min(math.ceil(count * box / area.area), MAX_TRIES)
    points = (west, south) + _even_pairs(tries, rng) * (east - west, north - south)
    points = points[shapely.contains_xy(area, *points.T)]
    return points if len(points) else shapely.get_coordinates(area.representative_point())


def _axes(gaussian: Gaussian) -> Floats:
    """The semi-axes of the 1-sigma ellipse, as rows."""
    variances, directions = np.linalg.eigh(gaussian.covariance)
    return np.asarray((directions * np.sqrt(np.maximum(variances, 0))).T)


def outline(observer: Observer) -> tuple[BaseGeometry, float]:
    """Where distances are measured from: a shape, and metres round it. For a Gaussian, 2 sigma."""
    match observer.whereabouts:
        case Gaussian(mean, ((xx, xy), (_, yy))) if xx == yy and xy == 0:
            return shapely.Point(mean), 2 * math.sqrt(xx)
        case Gaussian(mean) as gaussian:
            turn = np.linspace(0, math.tau, 64, endpoint=False)
            rim = mean + 2 * np.column_stack([np.cos(turn), np.sin(turn)]) @ _axes(gaussian)
            return shapely.MultiPoint(rim).convex_hull, 0.0
        case Uniform(area):
            return area, 0.0
        case Samples(points):
            return shapely.MultiPoint(points), 0.0


def distances_at(observer: Observer, points: ArrayLike) -> Floats:
    """Metres from the observer's outline to each point; 0 within it."""
    shape, pad = outline(observer)
    distance = shapely.distance(shape, shapely.points(np.reshape(points, (-1, 2))))
    return np.asarray(np.maximum(distance - pad, 0))


def gaps_to(observer: Observer, points: Points) -> Floats:
    """Metres to each point from the mean of a Gaussian, or else from the observer's outline."""
    if isinstance(observer.whereabouts, Gaussian):
        return np.hypot(*(points - observer.centre).T)
    return distances_at(observer, points)


def distances_over(observer: Observer, grid: Grid) -> NDArray[np.float32]:
    """`distances_at` for every cell of a grid."""
    shape, pad = outline(observer)
    if isinstance(shape, shapely.Point):
        east = (grid.west + (np.arange(grid.cols) + 0.5) * grid.cell - shape.x).astype(np.float32)
        north = (grid.north - (np.arange(grid.rows) + 0.5) * grid.cell - shape.y).astype(np.float32)
        return np.maximum(np.sqrt(east**2 + north[:, None] ** 2) - pad, 0)
    step = max(int(observer.range / STEPS_PER_RANGE / grid.cell), 1)
    rows, cols = np.mgrid[0 : grid.rows + step : step, 0 : grid.cols + step : step]
    metres = distances_at(observer, grid.centres(rows, cols)).reshape(rows.shape)
    for size in grid.shape:
        below, part = np.divmod(np.arange(size), step)
        share = (part / step).astype(np.float32)[:, None]
        metres = metres.astype(np.float32)
        metres = (metres[below] * (1 - share) + metres[below + 1] * share).T
    return np.ascontiguousarray(metres, np.float32)
