"""How fast a robot may drive near people, and near anything else that has been seen to move."""

from collections.abc import Sequence

import numpy as np

from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.obstacles.movers import LAST_RESORT
from stalc.robot.perception.costmap import Mover

PERSONAL_SPACE = 1.0
"""Metres from a mover within which a robot stands."""
_PASSING, _PER_METRE = 0.5, 1.0
"""m/s at which a robot may pass just outside that space, and more for each metre further off."""
_ELBOW_ROOM = 0.5
"""Metres more that a detour keeps from someone who stands, so that they need not stand still."""
_NO_NEARER = 0.15
"""Metres by which a path may seem to close on a mover as it turns away."""
_TIMES = np.arange(0.0, 4.01, 0.2)
"""Seconds ahead at which the robot and the movers are compared."""
_VEER = 0.15
"""The share of its way by which a mover may leave its line."""
_SHARES = np.array([1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.15])
"""The shares of the top speed that are tried."""


def speed_among(
    movers: Sequence[Mover],
    now: float,
    state: State,
    path: Points,
    vehicle: VehicleSettings,
) -> float:
    """The highest steady speed along a path that gives every mover its room; 0 if there is none."""
    speeds, line = vehicle.max_speed * _SHARES[:, None], Polyline(path)
    change = vehicle.braking.gentle.deceleration * _TIMES
    profiles = abs(state.speed) + np.clip(speeds - abs(state.speed), -change, change)
    along = (profiles.cumsum(axis=1) - profiles[:, :1]) * _TIMES[1]
    places = line.points_at(along.ravel()).reshape(*along.shape, 2) - path[0] + state.pose.position
    still_moving = along <= line.length
    allowed = np.ones(len(speeds), bool)
    for mover in movers:
        gaps = np.linalg.norm(places - mover.at(now + _TIMES), axis=-1)
        gaps -= vehicle.footprint.radius + mover.radius + _VEER * mover.speed * _TIMES
        limits = (gaps > PERSONAL_SPACE) * (_PASSING + _PER_METRE * (gaps - PERSONAL_SPACE))
        if not mover.speed and gaps[0, 0] > LAST_RESORT:  # It may edge away from one who stands.
            limits = np.maximum(limits, _PASSING * (gaps > gaps[0, 0] - _NO_NEARER))
        allowed &= ((speeds <= limits) | ~still_moving).all(axis=1)
    return float(speeds[allowed].max(initial=0.0))


def berths(movers: Sequence[Mover], vehicle: VehicleSettings) -> list[tuple[Point, float]]:
    """For each mover that stands: its place, and the metres that a path keeps from there."""
    room = vehicle.footprint.radius + PERSONAL_SPACE + _ELBOW_ROOM
    return [(mover.position, mover.radius + room) for mover in movers if not mover.speed]


def is_in_the_way(movers: Sequence[Mover], path: Points, vehicle: VehicleSettings) -> bool:
    """Whether a path runs through the personal space of someone who stands."""
    circles = berths(movers, vehicle)
    return any(np.hypot(*(path - at).T).min() < berth - _ELBOW_ROOM / 2 for at, berth in circles)
