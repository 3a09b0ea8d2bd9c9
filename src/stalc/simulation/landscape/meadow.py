"""Rolling grass with copses, hedges and a pond, watched from a knoll."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Point
from stalc.simulation.landscape.canvas import Canvas, Layout, disc, toward


def draw_meadow(land: Canvas) -> Layout:
    size = land.size
    observer, start, goal = land.spot(0.17, 0.5), land.spot(0.6, 0.11), land.spot(0.64, 0.89)
    land.ground += 1.1 * min(1, size / 400) * land.noise(260, octaves=4)
    land.ground += 0.02 * size * land.bump(observer, 0.2 * size)

    # Each copse casts a shadow away from the knoll; the gaps between shadows are the crossings.
    stones = [land.spot(0.6, 0.32), land.spot(0.66, 0.51), land.spot(0.61, 0.69)]
    shelters = [toward(end, observer, 24) for end in (start, goal)]
    copses = [land.blob(centre, 0.036 * size) for centre in stones]
    copses += [land.blob(centre, 18) for centre in shelters]
    view = shapely.MultiPoint([observer, start, goal]).convex_hull.buffer(0.05 * size)
    woods = (land.noise(130, octaves=3) > 0.85) & ~land.inside([view])
    land.plant(land.scatter(woods | land.inside(copses), 4.0), (7, 16))
    land.plant(land.scatter(land.inside(_hedges(land, view)), 1.8), (2, 5))
    land.plant(land.scatter(~land.inside([view]), 40, share=0.4), (6, 14))
    land.plant(land.scatter(land.noise(90) > 0.8, 12, share=0.3), (0.8, 2.2))

    pond = _dig_pond(land, land.spot(0.8, 0.42))
    behind = [toward(stone, observer, -0.07 * size) for stone in stones]
    track = land.winding([start, *behind, goal], 5).buffer(3.5)
    land.clear([pond.buffer(3), track, disc(observer, 25), disc(start, 11), disc(goal, 11)])
    water = pond.difference(track.buffer(2))
    return Layout(start, [(goal, 4)], [(observer, 3.0)], robots=4, water=[water])


def _hedges(land: Canvas, view: BaseGeometry) -> list[BaseGeometry]:
    """Field boundaries, broken by gates, and absent from the open view."""
    hedges = []
    for _ in range(round((land.size / 130) ** 2)):
        corner = land.random.uniform(0, land.size, 2)
        angle = land.random.choice([0.3, 0.3 + np.pi / 2]) + land.random.normal(0, 0.08)
        end = corner + land.random.uniform(60, 150) * np.array([np.cos(angle), np.sin(angle)])
        line = land.winding([corner, end], 2.5)
        gate = disc(line.interpolate(land.random.random(), normalized=True), 7)
        hedges.append(line.buffer(1.8).difference(gate).difference(view))
    return hedges


def _dig_pond(land: Canvas, centre: Point) -> shapely.Polygon:
    """Level, and so as drivable as grass to anyone who has only the elevation."""
    radius = 0.035 * land.size
    blend = np.minimum(1, 1.8 * land.bump(centre, 1.9 * radius))
    land.ground += blend * (land.ground[land.grid.index(centre)] - 0.5 - land.ground)
    return land.blob(centre, radius)
