"""Paths between two places, and round the robots that stand on the way."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Point, Points, stack
from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.pathfinding.search import least_cost_path, nearest_open

WORST_SWERVE = 40.0
"""Extra cost, in metres, above which a standing robot makes way instead of being driven round."""


def around(raster: Raster, points: ArrayLike, margin: float, cell: float = math.inf) -> Raster:
    """The part of a raster within `margin` of the points' box, in cells no wider than `cell`."""
    corners = np.reshape(points, (-1, 2))
    (west, south), (east, north) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    part = raster.crop((west, south, east, north))
    grid, split = part.grid, max(1, math.ceil(part.grid.cell / cell - 1e-6))
    finer = Grid(grid.west, grid.north, grid.cell / split, grid.rows * split, grid.cols * split)
    return Raster(finer, part.values.repeat(split, axis=0).repeat(split, axis=1))


def occupied(
    travel: Raster, robots: Sequence[tuple[Point, float]], ends: Sequence[Point]
) -> Raster:
    """Block the ground within a distance of each robot, but leave a way out from the `ends`."""
    grid, costs = travel.grid, travel.values.copy()
    for (x, y), distance in robots:
        reach = distance + 0.6 * grid.cell  # A path may run anywhere in an open cell.
        part, cut = grid.window((x - reach, y - reach, x + reach, y + reach))
        centres = part.centres(*np.indices(part.shape))
        away = np.linalg.norm(centres - (x, y), axis=-1)
        blocked = away < reach
        for end in ends:
            centre = grid.centres(*grid.index(end))
            beside = np.linalg.norm(centres - centre, axis=-1) < 0.75 * reach
            blocked &= ~(beside & (away >= math.dist(centre, (x, y)) - 1e-6))
        costs[cut][blocked] = np.inf
    return Raster(grid, costs)


def path_between(travel: Raster, start: Point, goal: Point) -> Points | None:
    """The least-cost path; either end may be nearer an obstacle than a path may run."""
    door = nearest_open(travel, goal, 2.0)
    path = None if door is None else least_cost_path(travel, start, door)
    return None if path is None else Polyline(stack([path, goal])).distinct()


def join(travel: Raster, start: Point, goal: Point) -> Points | None:
    """`path_between`, searching near the two ends before it searches the whole map."""
    for margin in (15.0, 80.0, 1e6):
        path = path_between(around(travel, [start, goal], margin), start, goal)
        if path is not None:
            return path
    return None


def path_cost(travel: Raster, path: Points) -> Floats:
    """The cost up to each point of a dense path. Blocked ground counts as the cheapest."""
    costs = np.nan_to_num(travel.at(path[1:]), posinf=1.0)
    return np.append(0.0, np.cumsum(costs * np.diff(Polyline(path).distances)))
