"""Paths over ground on which other robots stand."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from stalc.geometry import Floats, Point, Points, arc_lengths, points_along
from stalc.graph.search import least_cost_path, nearest_open
from stalc.mission.model import Mission
from stalc.raster import Grid, Raster

STRIDE = 0.5
"""Metres between the points at which paths are compared."""
TRACKING_ERROR = 0.45
"""Metres by which two robots together may be off their paths and places."""


def touching_distance(mission: Mission) -> float:
    """Metres between centres below which two robots, however they are turned, may not come."""
    return 2 * mission.vehicle.radius + mission.vehicle.margin + mission.safety.position_error


def passing_distance(mission: Mission) -> float:
    """Metres between centres at which a plan lets two robots pass."""
    reach = mission.vehicle.radius + mission.vehicle.margin + mission.safety.position_error
    return 2 * reach + TRACKING_ERROR


def line_spacing(mission: Mission) -> float:
    """Metres between the centres of robots in a line: as set, if their bodies allow it."""
    return max(mission.coordination.spacing, passing_distance(mission) + STRIDE)


def as_point(point: ArrayLike) -> Point:
    x, y = np.asarray(point, dtype=float).tolist()
    return x, y


def stack(parts: Sequence[ArrayLike]) -> Points:
    """Points and paths, one after another; there may be none."""
    return np.concatenate([np.empty((0, 2)), *(np.reshape(part, (-1, 2)) for part in parts)])


def distinct(path: Points) -> Points:
    """A path without its repeated points."""
    return path[np.append(True, np.diff(arc_lengths(path)) > 1e-6)]


def densify(path: Points) -> Points:
    """The same polyline, corners included, with its points at most `STRIDE` apart."""
    path = distinct(path)
    along = arc_lengths(path)
    counts = np.append(0, np.cumsum(np.ceil(np.diff(along) / STRIDE)))
    return points_along(path, np.interp(np.arange(counts[-1] + 1), counts, along))


def section(path: Points, start: float, end: float) -> Points:
    """The part of a polyline between two distances along it."""
    along, (first, last) = arc_lengths(path), points_along(path, [start, end])
    return distinct(stack([first, path[(start < along) & (along < end)], last]))


def gaps(points: Points, others: Points) -> Floats:
    """Metres from each point to the nearest of the others."""
    if not len(others):
        return np.full(len(points), np.inf)
    return np.asarray(KDTree(others).query(points)[0])


def closing_in(path: Points, robot: Point, distance: float) -> np.ndarray:
    """Indices at which a path is too near a robot. Leaving one that is near already is allowed."""
    away = np.hypot(*(path - robot).T)
    return np.flatnonzero(away < min(distance, away[0] - 0.05))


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
    return None if path is None else distinct(stack([path, goal]))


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
    return np.append(0.0, np.cumsum(costs * np.diff(arc_lengths(path))))
