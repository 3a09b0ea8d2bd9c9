"""Paths between two places, and round the robots that stand on the way."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Point, Points, stack
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.pathfinding.search import JOIN_WITHIN, least_cost_path, nearest_open
from stalc.pathfinding.slopes import Travel

Map = TypeVar("Map", bound=Raster)

WORST_SWERVE = 40.0
"""Extra cost, in metres, above which a standing robot makes way instead of being driven round."""
_WINDOWS = (15.0, 80.0, 1e6)
"""Metres round two ends within which a path is sought, in turn; the last is the whole map."""
_OFF_CENTRE = 0.6
"""Cells by which a blocked disc grows, since a path may run anywhere in an open cell."""
_WAY_OUT = 0.75
"""The share of a blocked disc's radius that stays open round an end, leading away from the disc."""


def crop_around(raster: Map, points: ArrayLike, margin: float, cell: float = math.inf) -> Map:
    """The part of a raster within `margin` of the points' box, in cells no wider than `cell`."""
    corners = np.reshape(points, (-1, 2))
    (west, south), (east, north) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    parts = max(1, math.ceil(raster.grid.cell / cell - 1e-6))
    return raster.crop((west, south, east, north)).split(parts)


def occupied(travel: Map, robots: Sequence[tuple[Point, float]], ends: Sequence[Point]) -> Map:
    """A copy of the costs with a disc blocked round each robot, given as its centre and a radius.

    A way out is left from each of the `ends` that lies in a disc.
    """
    grid, costs = travel.grid, travel.values.copy()
    if not robots:
        return replace(travel, values=costs)
    places = np.array([place for place, _ in robots])
    radius = np.array([distance for _, distance in robots])[:, None, None] + _OFF_CENTRE * grid.cell
    reach = math.ceil(radius.max() / grid.cell)
    rows, cols = np.array(grid.index(places))[:, :, None] + np.arange(-reach, reach + 1)
    rows, cols = rows.clip(0, grid.rows - 1), cols.clip(0, grid.cols - 1)
    x, y = np.moveaxis(grid.centres(rows, cols), -1, 0)
    away = np.sqrt((y - places[:, 1:])[:, :, None] ** 2 + (x - places[:, :1])[:, None] ** 2)
    blocked = away < radius
    for end in ends:
        centre = grid.centres(*grid.index(end))
        to_end = np.maximum(np.hypot(*(places - centre).T), np.hypot(*(places - end).T))
        for near in np.flatnonzero(to_end < 2 * radius.ravel()):
            beside = np.hypot(y[near, :, None] - centre[1], x[near] - centre[0])
            way_out = (beside < _WAY_OUT * radius[near]) & (away[near] >= to_end[near] - 1e-6)
            blocked[near] &= ~way_out & (beside > grid.cell / 2)
    costs.flat[(rows[:, :, None] * grid.cols + cols[:, None])[blocked]] = np.inf
    return replace(travel, values=costs)


def path_between(travel: Raster, start: Point, goal: Point) -> Points | None:
    """The least-cost path; either end may be nearer an obstacle than a path may run."""
    open_end = nearest_open(travel, goal, JOIN_WITHIN)
    path = None if open_end is None else least_cost_path(travel, start, open_end)
    return None if path is None else Polyline(stack([path, goal])).distinct()


def path_near_first(travel: Travel, start: Point, goal: Point) -> Points | None:
    """A path as from `path_between`, sought near its two ends before the whole map is searched."""
    for margin in _WINDOWS:
        path = path_between(crop_around(travel, [start, goal], margin), start, goal)
        if path is not None and not travel.side_slope(path):
            break
    return path


def path_cost(travel: Raster, path: Points) -> Floats:
    """The cost up to each point of a dense path. Blocked ground counts as the cheapest."""
    costs = np.nan_to_num(travel.at(path[1:]), posinf=1.0)
    return np.append(0.0, np.cumsum(costs * np.diff(Polyline(path).distances)))
