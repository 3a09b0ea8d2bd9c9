"""Choosing where to stand. Every drawback of a place is priced in metres of driving."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stalc.coordination.ground import around, gaps
from stalc.geometry import Floats, Point, Points
from stalc.graph.search import Tree, cells_at, centres_of, nearest_open, smooth, spread
from stalc.graph.travel import least_clearance
from stalc.mission.model import Mission
from stalc.raster import Raster
from stalc.scenario.model import Goal

IN_THE_OPEN = 150.0
"""For a place that is not in cover, and as much again for a sure sighting."""
IN_TRAFFIC = 40.0
"""For a place that a teammate's path runs over."""
CRAMPED = 3000.0
"""For a place where a robot that turns would touch an obstacle."""
OFF_GOAL = 2000.0
"""For a place that does not count as being at the robot's goal."""
GOAL_MARGIN = 1.0
"""Metres by which a place is inside a goal's radius, to allow for stopping short."""

_NEIGHBOURS = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)])


@dataclass(frozen=True, eq=False)
class Reach:
    """The ground that a robot can get to from one point."""

    travel: Raster
    origin: Point
    tree: Tree

    @classmethod
    def of(cls, travel: Raster, origin: Point) -> "Reach":
        door = nearest_open(travel, origin, 2.0)
        sources = np.empty(0, np.intp) if door is None else cells_at(travel.grid, door)
        return cls(travel, origin, spread(travel, sources))

    def places(self) -> Points:
        return centres_of(self.travel.grid, np.flatnonzero(np.isfinite(self.tree.cost())))

    def cost(self, points: Points) -> NDArray[np.float32]:
        grid = self.travel.grid
        return np.where(grid.contains(points), self.tree.cost(cells_at(grid, points)), np.inf)

    def path_to(self, point: Point) -> Points:
        """To a point whose cost is finite."""
        cells = self.tree.way_back(int(cells_at(self.travel.grid, point)))
        corners = smooth(self.travel, cells)[::-1]
        inside = np.isfinite(self.travel.at(self.origin))
        return np.vstack([self.origin, corners[1 if inside else 0 : -1], point])


def exposure_price(places: Points, visibility: Raster, mission: Mission) -> Floats:
    """Also counts the ground next to each place, since no robot stops exactly on its mark."""
    chance, stray = visibility.at(places), 0.8 + mission.safety.position_error
    beside = np.max([visibility.at(places + stray * side) for side in _NEIGHBOURS], axis=0)
    seen = chance >= mission.graph.cover_threshold
    return np.asarray(IN_THE_OPEN * (seen + chance + 0.2 * beside), dtype=float)


def cramped_price(places: Points, obstacles: Raster, mission: Mission) -> Floats:
    """A path may run anywhere in an open cell, but only near its centre is there room to turn."""
    near = around(obstacles, places, least_clearance(mission))
    cells = near.grid.centres(*np.nonzero(near.values))
    if not len(cells):
        return np.zeros(len(places))
    offsets = abs(places - cells[KDTree(cells).query(places)[1]]) - near.grid.cell / 2
    return CRAMPED * (np.hypot(*np.maximum(offsets, 0).T) < least_clearance(mission) - 0.05)


def traffic_price(places: Points, traffic: Points, distance: float) -> Floats:
    """Higher in the middle of the way, so that a place at its side can still be driven round."""
    depth = 1 - gaps(places, traffic) / distance
    return np.where(depth > 0, IN_TRAFFIC * (1 + 0.5 * depth), 0.0)


def goal_price(places: Points, goal: Goal | None) -> Floats:
    if goal is None:
        return np.zeros(len(places))
    return OFF_GOAL * (np.hypot(*(places - goal.position).T) > goal.radius - GOAL_MARGIN)


def cheapest(places: Points, prices: Floats, count: int, distance: float) -> Points:
    """Up to `count` places that are `distance` apart, the cheapest first."""
    prices = prices.copy()
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(prices).any():
        chosen.append(int(prices.argmin()))
        prices[np.hypot(*(places - places[chosen[-1]]).T) < distance] = np.inf
    return places[chosen]
