"""A robot's own estimate of its pose: wheels and gyro, corrected by GPS and by what it sees."""

import cmath
import math

import numpy as np

from stalc.core.geometry import Pose, wrap_angle
from stalc.core.raster import Raster
from stalc.protocol.state import SIGMAS, State, Uncertainty
from stalc.robot.localization.fixes import Fix
from stalc.robot.localization.gps_track import GpsTrack
from stalc.robot.localization.origin import Origin
from stalc.robot.localization.pose_filter import PoseFilter
from stalc.robot.localization.scan_matching import match
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import Drift

OUTLIER, LEAST_JUMP = 4.5, 0.5
"""A fix has jumped if it is off by so many standard deviations, and by so many metres."""
JUMP_PATIENCE = 120.0
"""Seconds after which a jump that has not been undone is believed."""
CONTRADICTION = 0.6
"""Metres for each metre driven by which the fixes' track must differ for the filter to be wrong."""
SLIPPING, SLIP_MEMORY = 0.8, 10
"""The wheels slip if about so many fixes miss along the way by so many standard deviations."""
SLIP, SLIP_UNNOTICED = 0.25, 2.0
"""The share by which they may then slip, and the seconds for which they may have."""
AT_REST = 0.005
"""The m/s and rad/s below which the wheels stand, so that the gyro reads only its bias."""
LEAST_DRIFT = Drift(0.005, 1e-4)
"""Allowed for under GPS even where odometry claims to be exact, so that fixes keep their say."""
GYRO_DRIFT = 2e-4
"""Radians a metre by which a MEMS gyro's noise alone turns a robot, over 100 m at 1 m/s."""
ALIGNED_OVER = 30.0
"""Metres of veer that are as bad as lining a robot up on its start."""
MATCH_EVERY, MATCH_AT_REST = 1.0, 3.0
"""Metres driven, or else seconds, between two matches; a view from the same place is no news."""
REFUTING = 3.0
"""Standard deviations by which a match must differ to overrule the estimate."""


class Estimator:
    """Decides what its `PoseFilter` is told. It has no pose until it has a start or a fix."""

    lag = 0.5
    """Metres of a correction that may wait to be eased in. What the filter takes in is real."""

    def __init__(
        self, origin: Origin | None, odometry: State, drift: Drift, *, by_gps: bool
    ) -> None:
        """Under GPS, the `origin` gives only a guess at the heading."""
        self.stuck = False
        """The wheels turn, and the fixes show that the robot gets nowhere. Clear it once read."""
        self._by_gps, self._odometry = by_gps, odometry
        self._drift = Drift(*np.maximum(drift, LEAST_DRIFT)) if by_gps else drift
        self._guess = origin.odom.yaw if origin else 0.0
        self._filter: PoseFilter | None = None
        self._track = GpsTrack()
        self._jumped_at, self._fixed_at = 0.0, -math.inf
        self._spinning, self._lead = False, 0.0
        """Whether the wheels still turn in vain; and the mean miss of the fixes along the way."""
        self._matched = -math.inf, odometry.pose
        if origin and not by_gps:
            self._filter = PoseFilter(origin.odom.compose(odometry.pose), odometry.pose, drift)
            # An error that it had before a restart came of a veer, which goes on.
            veered = math.sqrt(2 * origin.error * drift.heading)
            self._filter.doubt(
                origin.error, heading=math.hypot(ALIGNED_OVER * drift.heading, veered)
            )

    @property
    def pose(self) -> Pose | None:
        return self._filter.pose if self._filter else None

    @property
    def heading_error(self) -> float:
        return self._filter.heading_error if self._filter else math.pi

    @property
    def uncertainty(self) -> Uncertainty:
        """The longer a jump lasts, the likelier it is that the fixes before it were wrong."""
        if not self._filter:
            return Uncertainty()
        lasted = (self._odometry.stamp - self._jumped_at) / JUMP_PATIENCE
        return self._filter.uncertainty.widened(abs(self._filter.jump) * min(lasted, 1.0) / SIGMAS)

    def move(self, odometry: State, gyro: float | None) -> None:
        """`gyro` is the radians turned since the last odometry, if they are known.

        They count unless odometry is stated to keep its heading better than a gyro can.
        """
        before, self._odometry = self._odometry, odometry
        if not self._filter:
            return
        gyro = gyro if self._drift.heading > GYRO_DRIFT else None
        seconds = max(odometry.stamp - before.stamp, 0.0)
        motion = (before.speed, before.turn_rate, odometry.speed, odometry.turn_rate)
        at_rest = max(map(abs, motion)) < AT_REST
        self._spinning &= abs(odometry.speed) > AT_REST
        if self._spinning:
            self.rebase(odometry)
        elif at_rest and gyro is not None and seconds:
            self._filter.stand(seconds, gyro)
            self._filter.rebase(odometry.pose)
        elif gyro is not None or odometry.pose != before.pose:
            self._filter.move(odometry.pose, seconds, gyro)

    def rebase(self, odometry: State) -> None:
        """Odometry has been reset or has counted in vain, and the robot is where it was."""
        self._odometry = odometry
        self._track.clear()
        if self._filter:
            self._filter.rebase(odometry.pose)

    def take_fix(self, fix: Fix) -> None:
        """Under any localization, a fix can show that the robot is stuck."""
        odometry = self._odometry.pose
        if not self._filter and self._by_gps:
            start = Pose(fix.place.real, fix.place.imag, self._guess + odometry.yaw)
            self._filter = PoseFilter(start, odometry, self._drift, shift_error=fix.shift_error)
            self._filter.forget(self._filter.turn)
        if not (found := self._filter):
            return
        antenna = complex(*odometry.position) + fix.lever
        self._track.add(fix.stamp, fix.place, antenna, fix.error, found.turn)
        if self._by_gps:
            self._correct(found, fix)
        fit = self._track.fit()
        if not fit or not (fit.is_stuck or abs(fit.turn - found.turn) > CONTRADICTION):
            return
        self.stuck, self._spinning = self.stuck or fit.is_stuck, fit.is_stuck
        self._track.clear()
        if self._by_gps:
            self._start_again(found, found.turn if fit.is_stuck else fit.turn)
            self._correct(found, fix)
        elif fit.is_stuck:
            found.doubt(fit.length)

    def look(self, costmap: Costmap, landmarks: Raster) -> None:
        """Correct the pose by a costmap, in `odom`, that the robot's own sensors have made."""
        found, odometry, (matched_at, matched_from) = self._filter, self._odometry, self._matched
        waited = abs(odometry.stamp - matched_at) >= MATCH_AT_REST
        driven = math.dist(odometry.pose.position, matched_from.position) >= MATCH_EVERY
        if not (found and any(self._drift) and (waited or driven)):
            return
        self._matched, before = (odometry.stamp, odometry.pose), found.pose
        placed = costmap.moved(before.compose(odometry.pose.inverse()))
        errors = found.uncertainty.on_map, found.heading_error
        for axis, miss, error in match(landmarks, placed, before, *errors):
            now = found.pose
            taken_in = now.x - before.x, now.y - before.y, wrap_angle(now.yaw - before.yaw)
            miss -= float(axis @ taken_in)
            own = found.error_along(axis)
            refutes = abs(miss) > REFUTING * math.hypot(own, error)
            if refutes or own > error:  # The same wall, seen again, makes the map no finer.
                found.take_pose(axis, miss, error, refutes=refutes)

    def _correct(self, found: PoseFilter, fix: Fix) -> None:
        """Fixes that have jumped still show how the robot moves, so they count but for the jump."""
        found.wander(abs(fix.stamp - self._fixed_at), fix.error)
        self._fixed_at, noise = fix.stamp, self._track.noise(fix.error)
        if found.jump and fix.stamp - self._jumped_at > JUMP_PATIENCE:
            self._start_again(found, found.turn)
        miss, plain = found.fix_miss(fix.place, fix.lever, noise, jumped=False)
        jumped = (
            found.fix_miss(fix.place, fix.lever, noise, jumped=True)[1] if found.jump else plain
        )
        if min(plain, jumped) > OUTLIER and abs(miss) > LEAST_JUMP:
            if not found.jump:  # Jump upon jump is for the track to explain.
                self._jumped_at = fix.stamp
                self._track.clear()
            found.set_jump(unknown=True)
        elif plain < jumped:
            found.set_jump(unknown=False)
            self._track.clear()
        elif miss and not found.jump:
            self._watch_slip(found, miss / abs(miss) * plain)
        found.take_fix(fix.place, fix.lever, noise)

    def _watch_slip(self, found: PoseFilter, miss: complex) -> None:
        """Sand or a slope can make the wheels slip far more than the filter expects."""
        speed, along = abs(self._odometry.speed), (miss / cmath.rect(1.0, found.pose.yaw)).real
        self._lead += (along * (speed > AT_REST) - self._lead) / SLIP_MEMORY
        if abs(self._lead) > SLIPPING:
            self._lead = 0.0
            found.doubt(SLIP * speed * SLIP_UNNOTICED, slip=SLIP)

    def _start_again(self, found: PoseFilter, turn: complex) -> None:
        found.forget(cmath.rect(1.0, cmath.phase(turn)))
        self._track.clear()
