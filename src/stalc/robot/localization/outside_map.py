"""A robot's pose as an outside localizer gives it, in a transform from `map` to `odom`."""

import cmath
import math

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.protocol.state import State, Uncertainty
from stalc.robot.localization.fixes import Fix
from stalc.robot.localization.gps_track import GpsTrack
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import MapTransform

DRIFT = 0.03
"""Metres of error assumed for each metre driven since the last transform."""
APART, APART_SIGMAS = 5.0, 4.0
"""The localizer contradicts a fix beyond so many metres, and so many of the fix's errors more."""


def contradicts(gap: float, error: float) -> bool:
    """Whether a localizer that is `gap` metres from a fix of that error cannot be right."""
    return gap > APART + APART_SIGMAS * error


class OutsideMap:
    """Follows the transform, and checks it against the robot's fixes if it has any.

    A `map` that no one has placed is taken to be STALC's own. If the first fix says otherwise, it
    is one that `robot_localization` began wherever it was started, facing true north.
    """

    heading_error = 0.0

    def __init__(self, odometry: State) -> None:
        self.stuck = False
        """The wheels turn, and the fixes show that the robot gets nowhere. Clear it once read."""
        self.lag = math.inf
        """Metres of a correction that may wait to be eased in: all, but for placing the `map`."""
        self._odometry, self._track = odometry, GpsTrack()
        self._transform: MapTransform | None = None
        self._anchor: Pose | None = None
        """What takes the transform's poses to the grid; None until a fix has been compared."""
        self._driven = self._fix_error = self._gap = 0.0

    @property
    def pose(self) -> Pose | None:
        if not self._transform:
            return None
        pose = self._transform.odom.compose(self._odometry.pose)
        return self._anchor.compose(pose) if self._anchor else pose

    @property
    def uncertainty(self) -> Uncertainty:
        """A transform states none. Its localizer is taken to be as good as the fixes."""
        error = max(self._fix_error + DRIFT * self._driven, self._gap)
        return Uncertainty(error, error)

    def move(self, odometry: State, gyro: float | None) -> None:
        self._driven += math.dist(self._odometry.pose.position, odometry.pose.position)
        self._odometry, self.lag = odometry, math.inf

    def rebase(self, odometry: State) -> None:
        """Odometry has been reset, so the last transform no longer holds."""
        self._odometry, self._transform = odometry, None
        self._track.clear()

    def take_transform(self, transform: MapTransform) -> None:
        if math.isfinite(sum(transform.odom)):
            self._transform, self._driven = transform, 0.0

    def take_fix(self, fix: Fix) -> None:
        if not (self._transform and (pose := self.pose)):
            return
        odometry = self._odometry.pose
        turn = cmath.rect(1.0, pose.yaw - odometry.yaw)
        self._track.add(
            fix.stamp, fix.place, complex(*odometry.position) + fix.lever, fix.error, turn
        )
        if (fit := self._track.fit()) and fit.is_stuck:
            self.stuck = True
            self._track.clear()
        antenna = complex(*pose.position) + turn * fix.lever
        gap, self._fix_error = abs(fix.place - antenna), fix.error
        apart = contradicts(gap, math.hypot(fix.error, fix.shift_error))
        if self._anchor:
            self._gap = gap * apart
        elif apart and not self._transform.placed:
            corner = fix.place - antenna * cmath.rect(1.0, fix.north)
            self._anchor, self.lag = Pose(corner.real, corner.imag, fix.north), 0.0
        else:
            self._anchor = Pose(0.0, 0.0)

    def look(self, costmap: Costmap, landmarks: Raster) -> None:
        """Correcting the pose is the outside localizer's job."""
