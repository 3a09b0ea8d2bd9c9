"""Choosing where to stand. Every drawback of a place is priced in metres of driving."""

import numpy as np
from scipy.spatial import KDTree

from stalc.core.geometry import Floats, Points
from stalc.core.proximity import gaps
from stalc.core.raster import Raster
from stalc.mission.robot import RobotSettings
from stalc.pathfinding.paths import around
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


def exposure_price(places: Points, visibility: Raster, settings: RobotSettings) -> Floats:
    """Also counts the ground next to each place, since no robot stops exactly on its mark."""
    chance, stray = visibility.at(places), 0.8 + settings.safety.position_error
    beside = np.max([visibility.at(places + stray * side) for side in _NEIGHBOURS], axis=0)
    seen = chance >= settings.cover_threshold
    return np.asarray(IN_THE_OPEN * (seen + chance + 0.2 * beside), dtype=float)


def cramped_price(places: Points, obstacles: Raster, settings: RobotSettings) -> Floats:
    """A path may run anywhere in an open cell, but only near its centre is there room to turn."""
    near = around(obstacles, places, settings.least_clearance)
    cells = near.grid.centres(*np.nonzero(near.values))
    if not len(cells):
        return np.zeros(len(places))
    offsets = abs(places - cells[KDTree(cells).query(places)[1]]) - near.grid.cell / 2
    return CRAMPED * (np.hypot(*np.maximum(offsets, 0).T) < settings.least_clearance - 0.05)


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
