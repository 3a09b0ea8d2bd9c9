"""Choosing where to stand. Every drawback of a place is priced in metres of driving."""

import numpy as np
from scipy.spatial import KDTree

from stalc.core.geometry import Floats, Points
from stalc.core.proximity import gaps
from stalc.core.raster import Raster
from stalc.mission.robot import RobotSettings
from stalc.pathfinding.paths import crop_around
from stalc.scenario.model import Goal

IN_THE_OPEN = 150.0
"""The price of a place out of cover, and as much again for a sure sighting: a long detour."""
IN_TRAFFIC = 40.0
"""The price of a place on a teammate's path: about what making way and coming back costs."""
OFF_GOAL = 2000.0
"""The price of a place outside the robot's goal, above any sum of the lesser drawbacks."""
CRAMPED = 3000.0
"""The price of a place where a turning robot would touch an obstacle, the worst drawback of all."""
GOAL_MARGIN = 1.0
"""Metres by which a place is inside a goal's radius, to allow for stopping short."""
PARKING_ERROR = 0.8
"""Metres by which a robot that knows its position may come to rest off its mark."""
BESIDE_THE_OPEN = 0.2
"""The share of the price of being seen that a place pays for ground within the parking error."""
MID_TRAFFIC = 0.5
"""The share by which the middle of a teammate's path costs more than its side."""
_CLEARANCE_TOLERANCE = 0.05
"""Metres by which a place may lack the least clearance, so that rounding rules none out."""

_NEIGHBOURS = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)])


def exposure_price(places: Points, visibility: Raster, settings: RobotSettings) -> Floats:
    """The price of being seen at each place, or beside it: no robot stops exactly on its mark."""
    chance, stray = visibility.at(places), PARKING_ERROR + settings.safety.position_error
    beside = np.max([visibility.at(places + stray * side) for side in _NEIGHBOURS], axis=0)
    seen = chance >= settings.cover_threshold
    return np.asarray(IN_THE_OPEN * (seen + chance + BESIDE_THE_OPEN * beside), dtype=float)


def cramped_price(places: Points, obstacles: Raster, settings: RobotSettings) -> Floats:
    """The price of each place at which a robot has no room to turn on the spot.

    A path may run anywhere in an open cell, but only near the cell's centre is there that room.
    """
    near = crop_around(obstacles, places, settings.least_clearance)
    cells = near.grid.centres(*np.nonzero(near.values))
    if not len(cells):
        return np.zeros(len(places))
    offsets = abs(places - cells[KDTree(cells).query(places)[1]]) - near.grid.cell / 2
    room = np.hypot(*np.maximum(offsets, 0).T)
    return CRAMPED * (room < settings.least_clearance - _CLEARANCE_TOLERANCE)


def traffic_price(places: Points, traffic: Points, distance: float) -> Floats:
    """The price of each place within `distance` of the `traffic`, the points of others' paths.

    It is higher in the middle of a path, since a robot at the side can still be driven round.
    """
    depth = 1 - gaps(places, traffic) / distance
    return np.where(depth > 0, IN_TRAFFIC * (1 + MID_TRAFFIC * depth), 0.0)


def goal_price(places: Points, goal: Goal | None) -> Floats:
    """The price of each place that is not well inside the goal, if the robot has one."""
    if goal is None:
        return np.zeros(len(places))
    return OFF_GOAL * (np.hypot(*(places - goal.position).T) > parking_radius(goal))


def parking_radius(goal: Goal) -> float:
    """Metres from a goal within which a robot is sent to park."""
    return max(goal.radius - GOAL_MARGIN, goal.radius / 2)


def cheapest(places: Points, prices: Floats, count: int, distance: float) -> Points:
    """Up to `count` places that are `distance` apart, the cheapest first."""
    prices = prices.copy()
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(prices).any():
        chosen.append(int(prices.argmin()))
        prices[np.hypot(*(places - places[chosen[-1]]).T) < distance] = np.inf
    return places[chosen]
