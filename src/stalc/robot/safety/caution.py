"""How fast a robot may go while it is unsure of itself or of the ground, or leans far over."""

import math

import numpy as np

from stalc.core.braking import Braking
from stalc.core.polyline import Polyline
from stalc.mission.robot import RobotSettings
from stalc.robot.motion import Reference
from stalc.robot.perception.costmap import LETHAL, UNKNOWN, Costmap

CAREFUL = 0.4
"""The share of its top speed at which a robot is careful."""
HEADING_ERRORS = (math.radians(7.0), math.radians(20.0))
"""Standard deviations of the heading between which it slows from its top speed to that."""
TILTS = (0.6, 0.85)
"""Shares of `safety.max_tilt` between which it does so, lest a bump tip it over the limit."""
BEND, BEND_AHEAD = 0.1, 3.0
"""A path bends if it leaves a straight line by this share, within so many seconds at top speed."""
ROUGH = (10, 40)
"""Mean costs of the ground between which it slows: short grass, and all but too steep a slope."""
REACTION = 0.3
"""Seconds from a sensor's reading to the command that heeds it."""


def careful_speed(
    reference: Reference,
    settings: RobotSettings,
    heading_error: float,
    tilt: float,
    *,
    turns_known: bool,
) -> float:
    """In m/s. Until it is known how the base turns, it takes bends with care."""
    top, slowing = settings.vehicle.max_speed, (1.0, CAREFUL)
    share = min(
        np.interp(heading_error, HEADING_ERRORS, slowing),
        np.interp(math.degrees(tilt) / settings.safety.max_tilt, TILTS, slowing),
        1.0 if turns_known or not _bends(reference, BEND_AHEAD * top) else CAREFUL,
    )
    return min(reference.speed, float(share) * top)


def speed_on_ground(
    reference: Reference, costmap: Costmap, settings: RobotSettings, braking: Braking
) -> float:
    """In m/s: less on rough ground, and so that it is down to a crawl before unseen ground."""
    vehicle, crawl, path = settings.vehicle, settings.control.unseen_speed, Polyline(reference.path)
    braking, nose = braking._replace(delay=braking.delay + REACTION), vehicle.length / 2
    along = np.arange(0.0, nose + braking.distance(vehicle.max_speed), costmap.cell)
    costs = costmap.at(path.points_at(along))
    unseen, drivable = along[costs == UNKNOWN], costs[costs < LETHAL]
    share = np.interp(drivable.mean(), ROUGH, (1.0, CAREFUL)) if len(drivable) else 1.0
    known = braking.top_speed(max(unseen[0] - nose, 0.0), crawl) if len(unseen) else math.inf
    return float(min(share * vehicle.max_speed, known))


def _bends(reference: Reference, reach: float) -> bool:
    path = Polyline(reference.path)
    start, middle, end = path.points_at(np.array([0.0, 0.5, 1.0]) * min(reach, path.length))
    return math.dist(middle, (start + end) / 2) > BEND * reach / 2
