"""Town blocks, squares and parks on a tilted street plan, watched along its avenues."""

import itertools
import math

import numpy as np
import shapely
from rasterio.features import rasterize
from shapely import affinity

from stalc.core.geometry import Floats, Point
from stalc.simulation.landscape.canvas import Canvas, Layout, disc
from stalc.terrain.georeference import transform_of

_STREET, _AVENUE = 13.0, 28.0
_HOUSE_DEPTH = 13.0
_Bounds = tuple[float, float, float, float]


def draw_urban(land: Canvas) -> Layout:
    size, tilt = land.size, land.random.uniform(8, 16)
    land.ground += 1.2 * min(1, size / 400) * land.noise(400, octaves=2)

    def tilted(shape: shapely.Geometry) -> shapely.Geometry:
        return affinity.rotate(shape, tilt, origin=(size / 2, size / 2))

    def place(x: float, y: float) -> Point:
        point = tilted(shapely.Point(x, y))
        return float(round(point.x)), float(round(point.y))

    xs, ys = _streets(land), _streets(land)
    avenue_x, avenue_y = (_nearest(streets, size / 2) for streets in (xs, ys))
    houses, parks, verges = [], [], []
    for (west, east), (south, north) in itertools.product(
        _between(xs, avenue_x), _between(ys, avenue_y)
    ):
        block = tilted(shapely.box(west, south, east, north))
        if land.random.random() < 0.14 and size > 250:
            parks.append(block.buffer(-3))
        else:
            verges.append(block.buffer(-_HOUSE_DEPTH - 4))
            houses += [
                (tilted(plot), top) for plot, top in _terraces(land, (west, south, east, north))
            ]
    land.plant(land.scatter(land.inside(parks) & (land.noise(45) > -0.1), 7.5), (7, 16))
    land.plant(land.scatter(land.inside(verges), 10, share=0.5), (4, 11))
    roofs = rasterize(houses, land.grid.shape, transform=transform_of(land.grid), dtype="float32")
    land.canopy = np.where(roofs > 0, roofs, land.canopy)

    start = place(_nearest(xs, 0.17 * size, avenue_x), _nearest(ys, 0.2 * size, avenue_y))
    goal = place(_nearest(xs, 0.83 * size, avenue_x), _nearest(ys, 0.8 * size, avenue_y))
    observers = [
        place(avenue_x, avenue_y),
        place(_nearest(xs, 0.3 * size, avenue_x), ys[ys > avenue_y][0]),
    ]
    land.clear(disc(end, 11) for end in (start, goal))
    return Layout(start, [(goal, 3)], [(observer, 2.0) for observer in observers], robots=3)


def _streets(land: Canvas) -> Floats:
    """Centre lines, outward from the middle and past the edges, since the plan is tilted."""
    block = min(70.0, land.size / 3.2)
    count = math.ceil(0.75 * land.size / block)
    before, after = np.cumsum(block * land.random.uniform(0.85, 1.2, (2, count)), axis=1)
    return land.size / 2 + np.concatenate([-before[::-1], [0.0], after])


def _nearest(streets: Floats, wanted: float, besides: float | None = None) -> float:
    others = streets[streets != besides]
    return float(others[np.argmin(np.abs(others - wanted))])


def _between(streets: Floats, avenue: float) -> list[tuple[float, float]]:
    """From kerb to kerb of each row of blocks."""
    half = np.where(streets == avenue, _AVENUE, _STREET) / 2
    return list(zip((streets + half)[:-1], (streets - half)[1:], strict=True))


def _terraces(land: Canvas, block: _Bounds) -> list[tuple[shapely.Polygon, float]]:
    """Houses round the edge of a block, with their heights, and here and there a gap."""
    west, south, east, north = block
    xs, ys = (
        np.linspace(low, high, max(2, round((high - low) / _HOUSE_DEPTH) + 1))
        for low, high in ((west, east), (south, north))
    )
    storeys = land.random.integers(2, 7)
    houses = []
    for i, j in itertools.product(range(len(xs) - 1), range(len(ys) - 1)):
        on_street = i in (0, len(xs) - 2) or j in (0, len(ys) - 2)
        if on_street and land.random.random() < 0.88:
            top = 3.1 * int(storeys + land.random.integers(-1, 2)) + 1
            houses.append((shapely.box(xs[i], ys[j], xs[i + 1], ys[j + 1]), top))
    return houses
