"""Where a robot is on the map. Corrections are eased in, so that a jump causes no jerk."""

import math

from stalc.core.geometry import Pose, wrap_angle
from stalc.core.raster import Grid
from stalc.mission.safety import SafetySettings
from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.localization.gps import GpsAlignment
from stalc.robot.readings import GpsFix, MapTransform

EASE_SPEED, EASE_TURN_RATE = 0.4, math.radians(4.0)
"""m/s and rad/s at which a correction is taken in: slowly enough for the controller to follow."""
DRIFT = 0.03
"""Metres of error assumed for each metre driven since the last fix."""
GROSS_ERROR = 5.0
"""Metres past which a robot holds although the mission sets no `position_error`."""

_LACKS = {
    "start": "its odometry did not begin at its start, or has been reset since. Put it on its "
    "start, reset its odometry and restart its nodes.",
    "map": "there is no transform from odom to map yet.",
    "gps": "it has no good fix yet, or no heading: driving it 5 m by remote gives one.",
}


class Localizer:
    """`odom` is the origin of odometry on the grid, or None while that is not known."""

    def __init__(self, settings: SafetySettings, grid: Grid, origin: Pose | None) -> None:
        self._source = settings.localization
        self._tolerance = settings.position_error or GROSS_ERROR
        self.odom = self._target = origin if self._source == "start" else None
        self._gps = None
        if self._source == "gps":
            self._datum = Datum(grid, settings.gps_crs)
            self._gps = GpsAlignment(self._datum, origin.yaw if origin else None)
        self._odometry: State | None = None
        self._fix_error = 0.0
        self._pending = 0.0

    @property
    def trusted(self) -> bool:
        return self.odom is not None and max(self._fix_error, self._pending) <= self._tolerance

    @property
    def lacks(self) -> str:
        """What keeps the robot from having any position; empty once it has one."""
        return "" if self.odom else _LACKS[self._source]

    def correct(self, reading: MapTransform | GpsFix) -> None:
        if isinstance(reading, MapTransform):
            if self._source == "map" and math.isfinite(sum(reading.odom)):
                self._target, self._fix_error = reading.odom, 0.0
        elif self._gps and self._odometry:
            error = self._datum.error(reading)
            if error <= self._tolerance and (target := self._gps.add(reading, self._odometry)):
                self._target, self._fix_error = target, error
            else:
                self._fix_error = math.inf
        self.odom = self.odom or self._target

    def advance(self, odometry: State) -> None:
        before, self._odometry = self._odometry, odometry
        if self._source == "start" or not (before and self.odom and self._target):
            return
        self._fix_error += DRIFT * math.dist(before.pose.position, odometry.pose.position)
        # Eased at the robot: far from odometry's origin, a small turn there is a long way here.
        dt = max(odometry.stamp - before.stamp, 0.0)
        here, there = self.odom.compose(odometry.pose), self._target.compose(odometry.pose)
        self._pending = math.dist(here.position, there.position)
        share = min(1.0, EASE_SPEED * dt / self._pending) if self._pending else 0.0
        turn = min(max(wrap_angle(there.yaw - here.yaw), -EASE_TURN_RATE * dt), EASE_TURN_RATE * dt)
        eased = Pose(
            here.x + share * (there.x - here.x),
            here.y + share * (there.y - here.y),
            here.yaw + turn,
        )
        self.odom = eased.compose(odometry.pose.inverse())

    @property
    def state(self) -> State | None:
        """The latest odometry, on the grid."""
        if not (self.odom and (odometry := self._odometry)):
            return None
        pose = self.odom.compose(odometry.pose)
        return State(odometry.stamp, pose, odometry.speed, odometry.turn_rate)
