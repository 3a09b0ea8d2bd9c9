"""A receiver's fixes, put on the mission's grid and tied to the robot's odometry."""

import cmath
import math
from typing import NamedTuple

from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.readings import GpsFix

OLDEST = 1.0
"""Seconds between a fix and the odometry beyond which the two cannot be compared."""
ON_THE_BODY = 0.5
"""Metres of error that an antenna adds whose place on the robot is not known."""
BEST = 0.01
"""Metres; the least error that is believed of any fix."""


class Fix(NamedTuple):
    """Where the antenna was. Places are complex numbers, x + iy."""

    stamp: float
    place: complex
    """On the grid."""
    lever: complex
    """From the robot's centre at the last odometry to the antenna at `stamp`, in `odom`."""
    error: float
    """The standard deviation of the receiver's own error, in metres."""
    shift_error: float
    """That of the shift between its datum and the map's, which the whole team shares."""
    north: float
    """Radians that turn a direction from true east into one from the grid's east."""


def on_grid(
    reading: GpsFix, datum: Datum, odometry: State, up: tuple[float, float, float]
) -> Fix | None:
    """None if there is no fix, or it is not of this moment. `up` is the vertical, on the robot."""
    seconds = reading.stamp - odometry.stamp
    if not (reading.error < math.inf and abs(seconds) <= OLDEST):
        return None
    place = complex(*datum.position(reading.lat, reading.lon))
    ahead, left, height = reading.antenna or (0.0, 0.0, 0.0)
    mast = complex(ahead - height * up[0], left - height * up[1])
    turned = odometry.turn_rate * seconds
    lever = cmath.rect(odometry.speed * seconds, turned / 2) + mast * cmath.rect(1.0, turned)
    lever *= cmath.rect(1.0, odometry.pose.yaw)
    if not cmath.isfinite(place + lever):
        return None
    error = math.hypot(max(reading.error, BEST), 0.0 if reading.antenna else ON_THE_BODY)
    north = datum.convergence(reading.lat, reading.lon)
    return Fix(reading.stamp, place, lever, error, datum.shift_error(reading), north)
