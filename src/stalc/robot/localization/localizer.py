"""Where a robot is on the map, and how sure that is. Small corrections are eased in."""

import cmath
import math

from stalc.core.geometry import Pose, wrap_angle
from stalc.core.raster import Grid, Raster
from stalc.mission.safety import SafetySettings
from stalc.protocol.state import SIGMAS, State, Uncertainty
from stalc.robot.localization.estimator import Estimator
from stalc.robot.localization.fixes import on_grid
from stalc.robot.localization.geodesy import Datum
from stalc.robot.localization.gyro import Gyro
from stalc.robot.localization.origin import Origin, has_jumped
from stalc.robot.localization.outside_map import OutsideMap
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import GpsFix, Imu, MapTransform, Odometry

EASE_SPEED, EASE_TURN_RATE = 0.4, math.radians(4.0)
"""m/s and rad/s at which a correction is taken in: slowly enough for the controller to follow."""
TURN_LAG = math.radians(5.0)
"""Radians of a correction that may wait to be eased in, besides twice the heading's own error."""
GROSS_ERROR = 5.0
"""Metres past which a robot holds although the mission sets no `position_error`."""
FIX_EXPECTED = 2.0
"""Seconds without a usable fix after which that is the cause of a poor position."""

_LACKS = {
    "start": "its odometry did not begin at its start, or has been reset since. Put it on its "
    "start, reset its odometry and restart its nodes",
    "map": "there is no transform from odom to map yet",
}


class Localizer:
    """`odom` is the origin of odometry on the grid, or None while that is not known."""

    def __init__(
        self, settings: SafetySettings, grid: Grid, origin: Origin | None, odometry: Odometry
    ) -> None:
        self._source, self._odometry = settings.localization, odometry.state
        self._tolerance = settings.position_error or GROSS_ERROR
        by_gps = self._source == "gps"
        self._datum = (
            Datum(grid, settings.gps_crs) if by_gps else Datum.if_any(grid, settings.gps_crs)
        )
        self._estimator: Estimator | OutsideMap = (
            OutsideMap(odometry.state)
            if self._source == "map"
            else Estimator(origin, odometry.state, odometry.drift, by_gps=by_gps)
        )
        self._gyro = Gyro()
        self._fixed_at, self._no_fix = -math.inf, "it has no GPS fix"
        self._mast = 0.0
        self._error, self._lost = 0.0, False
        """The estimate's standard deviation; and whether that has been too much since a correction
        last changed it. Standing lowers it a little too, but must not start the robot again."""
        self._estimate: Pose | None = None
        self._behind = 0j, 0.0
        """The shift and turn from the estimate to the pose that is driven by."""
        self.odom: Pose | None = None
        self._take_correction()

    @property
    def state(self) -> State | None:
        """The latest odometry, on the grid."""
        if not self.odom:
            return None
        stamp, odometry = self._odometry.stamp, self._odometry
        return State(stamp, self.odom.compose(odometry.pose), odometry.speed, odometry.turn_rate)

    @property
    def uncertainty(self) -> Uncertainty:
        """Of `state`, so with the correction that is still to be eased in."""
        return self._estimator.uncertainty.widened(abs(self._behind[0]) / SIGMAS)

    @property
    def heading_error(self) -> float:
        """The standard deviation of the heading, in radians."""
        return self._estimator.heading_error

    @property
    def trouble(self) -> str:
        """Why the position is not good enough to drive on; empty if it is."""
        if not self.odom:
            return _LACKS.get(self._source, self._no_fix)
        if not (self._lost or self._is_too_much(abs(self._behind[0]))):
            return ""
        doubt = f"its position is in doubt by over {self._tolerance:g} m"
        if self._source == "start":
            return f"{doubt}, since nothing corrects its odometry under `localization: start`"
        unfixed = self._source == "gps" and self._odometry.stamp - self._fixed_at > FIX_EXPECTED
        return f"{doubt}, since {self._no_fix}" if unfixed else doubt

    def found_stuck(self) -> bool:
        """Whether, since the last call, the wheels were seen to turn while the robot stood."""
        stuck, self._estimator.stuck = self._estimator.stuck, False
        return stuck

    def advance(self, odometry: State) -> None:
        before, self._odometry = self._odometry, odometry
        turned = self._gyro.turned(odometry.stamp)
        if has_jumped(before, odometry):
            self._estimator.rebase(odometry)
        else:
            self._estimator.move(odometry, turned)
        self._error = self._estimator.uncertainty.on_map
        self._lost |= self._is_too_much(self._error)
        self._ease(max(odometry.stamp - before.stamp, 0.0))

    def correct(self, reading: Imu | MapTransform | GpsFix) -> None:
        match reading:
            case Imu():
                if reading.is_sound:
                    self._gyro.add(reading)
                return
            case MapTransform() if isinstance(self._estimator, OutsideMap):
                self._estimator.take_transform(reading)
            case GpsFix() if self._datum:
                self._take_fix(reading, self._datum)
        self._take_correction()

    def look(self, costmap: Costmap, landmarks: Raster) -> None:
        """Correct the position by a costmap, in `odom`, that the robot's own sensors have made."""
        self._estimator.look(costmap, landmarks)
        self._take_correction()

    def _is_too_much(self, error: float) -> bool:
        """Only driving tells the heading, and so which way the centre lies from the antenna."""
        return error > self._tolerance + self._mast * min(self.heading_error, 1.0)

    def _take_fix(self, reading: GpsFix, datum: Datum) -> None:
        fix, error = on_grid(reading, datum, self._odometry, self._gyro.up), datum.error(reading)
        if fix and error <= self._tolerance:
            self._estimator.take_fix(fix)
            self._mast = math.hypot(*(reading.antenna or (0.0, 0.0))[:2])
            self._fixed_at, self._no_fix = fix.stamp, "it has no GPS fix"
        elif fix:
            self._no_fix = (
                f"its GPS fix is good to only {error:.1f} m, where {self._tolerance:g} m is needed"
            )

    def _take_correction(self) -> None:
        """The estimate may have changed, though the robot has not moved."""
        old, new = self._estimate, self._estimator.pose
        error = self._estimator.uncertainty.on_map
        if error != self._error:
            self._error, self._lost = error, self._is_too_much(error)
        if old and new:
            shift, turn = self._behind
            shift += complex(old.x - new.x, old.y - new.y)
            self._behind = shift, wrap_angle(turn + old.yaw - new.yaw)
        self._ease(0.0)

    def _ease(self, seconds: float) -> None:
        """Eased at the robot: far from odometry's origin, a small turn there is a long way here."""
        self._estimate = there = self._estimator.pose
        (shift, turn), lag = self._behind, self._estimator.lag
        turn_lag = TURN_LAG + 2 * self.heading_error if lag < math.inf else math.inf
        shift = cmath.rect(
            min(max(abs(shift) - EASE_SPEED * seconds, 0.0), lag), cmath.phase(shift)
        )
        turn = math.copysign(min(max(abs(turn) - EASE_TURN_RATE * seconds, 0.0), turn_lag), turn)
        self._behind = shift, turn
        eased = there and Pose(there.x + shift.real, there.y + shift.imag, there.yaw + turn)
        self.odom = eased and eased.compose(self._odometry.pose.inverse())
