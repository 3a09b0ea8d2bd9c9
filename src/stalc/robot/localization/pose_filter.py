"""The Kalman filter behind a robot's position.

Heading and wheel slip are one complex number, `turn`, which takes a step of odometry to a step on
the grid. Position is linear in it, so the filter finds a heading however wrong its first guess.
"""

import cmath
import math

import numpy as np

from stalc.core.geometry import Floats, Pose, wrap_angle
from stalc.protocol.state import Uncertainty
from stalc.robot.readings import Drift

WANDER_TIME = 60.0
"""Seconds over which a receiver's error changes. Averaging for less does not remove it."""
ANY_HEADING = 0.7
"""The standard deviation of each part of `turn` when the robot may face any way."""
ANYWHERE = 100.0
"""The standard deviation, in metres, of a position that only the next fix will tell."""
_HEADING_FOUND = 0.2
"""Radians within which the heading is known before `turn` is held to a length of about 1."""
_SLIP = 0.05
"""The standard deviation of that length: how far any sound base's wheels are from the truth."""
_CHANGE_OVER = 100.0
"""Metres over which slip and veer change by as much as their whole size, as the ground changes."""
_SKID_EVERY = 4.0
"""Metres over which random skids add up to as much as steady slip does."""
_GYRO_BIAS, _GYRO_BIAS_TIME = math.radians(0.1), 1000.0
"""A MEMS gyro's bias in rad/s, and the seconds over which it changes by as much."""
_GYRO_NOISE, _GYRO_SCALE = 0.002, 0.01
"""Radians that a gyro's angle wanders in one second, and for each radian turned."""

_POSITION, _TURN, _WANDER, _SHIFT, _JUMP = (slice(first, first + 2) for first in range(0, 10, 2))
_VEER, _BIAS, _SIZE = 10, 11, 12
_EYE = np.eye(2)


class PoseFilter:
    """Estimates the pose, wheel slip, odometry's veer, the gyro's bias and three errors of GPS.

    Those are the receiver's own, which wanders; a jump, as by multipath; and the fixed shift
    between its datum and the map.
    """

    def __init__(
        self, pose: Pose, odometry: Pose, drift: Drift, *, shift_error: float = 0.0
    ) -> None:
        """Starts sure that the robot is at `pose`; `doubt` says how far that is to be believed."""
        self.odometry = odometry
        """The robot's pose in `odom` at the moment that the estimate is for."""
        self._drift, self._scaled, self._fix_error = drift, True, 0.0
        self._x, self._p = np.zeros(_SIZE), np.zeros((_SIZE, _SIZE))
        self._x[_POSITION] = pose.position
        self._x[_TURN] = _parts(cmath.rect(1.0, pose.yaw - odometry.yaw))
        self._p[_TURN, _TURN] = _spread(self.turn, drift.distance, 0.0)
        self._p[_SHIFT, _SHIFT] = shift_error**2 * _EYE
        self._p[_VEER, _VEER], self._p[_BIAS, _BIAS] = drift.heading**2, _GYRO_BIAS**2

    @property
    def turn(self) -> complex:
        """Its angle is that of odometry's axes on the grid; its length, metres for each counted."""
        return complex(self._x[2], self._x[3])

    @property
    def jump(self) -> complex:
        """Metres by which the fixes have jumped; exactly 0 if they have not."""
        return complex(*self._x[_JUMP])

    @property
    def pose(self) -> Pose:
        yaw = wrap_angle(cmath.phase(self.turn) + self.odometry.yaw)
        return Pose(float(self._x[0]), float(self._x[1]), yaw)

    @property
    def heading_error(self) -> float:
        """The standard deviation of the heading, in radians."""
        across = self._heading_row()
        return min(math.sqrt(max(float(across @ self._p @ across), 0.0)), math.pi)

    @property
    def uncertainty(self) -> Uncertainty:
        p = self._p
        own, both = p[_POSITION, _POSITION], p[_POSITION, _SHIFT]
        on_gps = own + both + both.T + p[_SHIFT, _SHIFT]
        return Uncertainty(_widest(own), _widest(on_gps), *self._x[_SHIFT].tolist())

    def doubt(self, position: float, *, heading: float = 0.0, slip: float = 0.0) -> None:
        """Add independent errors, as standard deviations: metres, radians and a share."""
        self._p[_POSITION, _POSITION] += position**2 * _EYE
        self._p[_TURN, _TURN] += _spread(self.turn, slip, heading)

    def forget(self, turn: complex) -> None:
        """Begin again: anywhere, and facing any way, though `turn` is the likeliest."""
        self._p[:4], self._p[:, :4] = 0.0, 0.0
        self._p[_POSITION, _POSITION] = ANYWHERE**2 * _EYE
        self._p[_TURN, _TURN] = ANY_HEADING**2 * _EYE
        self._x[_TURN], self._scaled = _parts(turn), False
        self.set_jump(unknown=False)

    def set_jump(self, *, unknown: bool) -> None:
        """Either there is no jump, or one whose size the next fixes will tell."""
        self._x[_JUMP] = self._p[_JUMP] = self._p[:, _JUMP] = 0.0
        self._p[_JUMP, _JUMP] = unknown * ANYWHERE**2 * _EYE

    def rebase(self, odometry: Pose) -> None:
        """Odometry now reads so, though the robot has not moved."""
        change = np.eye(_SIZE)
        change[_TURN, _TURN] = _times(cmath.rect(1.0, self.odometry.yaw - odometry.yaw))
        self._x, self._p, self.odometry = change @ self._x, change @ self._p @ change.T, odometry

    def move(self, odometry: Pose, seconds: float, gyro: float | None) -> None:
        """Follow odometry. Where a gyro gives the radians turned, they count instead of its own."""
        before, self.odometry = self.odometry, odometry
        step = complex(odometry.x - before.x, odometry.y - before.y)
        turned, driven, drift = wrap_angle(odometry.yaw - before.yaw), abs(step), self._drift
        turn, change = self.turn, np.eye(_SIZE)
        if gyro is None:
            extra, cause, span = 0.0, _VEER, driven
            wobble = drift.heading**2 * driven * _SKID_EVERY
        else:
            extra, cause, span = gyro - turned, _BIAS, seconds
            wobble = _GYRO_NOISE**2 * seconds + _GYRO_SCALE**2 * abs(gyro)
        rotation = cmath.rect(1.0, extra - self._x[cause] * span)
        change[_POSITION, _TURN], change[_TURN, _TURN] = _times(step), _times(rotation)
        change[_TURN, cause] = _parts(-1j * turn * span)
        self._x[_POSITION] += _parts(turn * step)
        self._x[_TURN] = _parts(turn * rotation)
        p = self._p = change @ self._p @ change.T
        p[_POSITION, _POSITION] += drift.distance**2 * _SKID_EVERY * (driven + abs(turned)) * _EYE
        slip = drift.distance * math.sqrt(driven / _CHANGE_OVER)
        p[_TURN, _TURN] += _spread(turn, slip, math.sqrt(wobble))
        p[_VEER, _VEER] += drift.heading**2 * driven / _CHANGE_OVER**2
        p[_BIAS, _BIAS] += _GYRO_BIAS**2 * seconds / _GYRO_BIAS_TIME

    def stand(self, seconds: float, gyro: float) -> None:
        """All the radians that the gyro counts while the robot stands are its bias and noise."""
        self._p[_BIAS, _BIAS] += _GYRO_BIAS**2 * seconds / _GYRO_BIAS_TIME
        rate = gyro / seconds - self._x[_BIAS]
        self._update(np.eye(_SIZE)[[_BIAS]], np.array([rate]), _GYRO_NOISE**2 / seconds)

    def wander(self, seconds: float, error: float) -> None:
        """Let the receiver's error change, up to a fix that states a standard deviation `error`."""
        old, self._fix_error = self._fix_error, error
        alike = math.exp(-seconds / WANDER_TIME) * min(old, error) / max(old, error)
        kept = alike * error / old if old else 0.0
        self._x[_WANDER] *= kept
        self._p[_WANDER] *= kept
        self._p[:, _WANDER] *= kept
        self._p[_WANDER, _WANDER] += error**2 * (1 - alike**2) * _EYE

    def fix_miss(
        self, fix: complex, lever: complex, noise: float, *, jumped: bool
    ) -> tuple[complex, float]:
        """By how many metres, and standard deviations, a fix misses with or without the jump.

        `lever` leads from the robot to the antenna in `odom`, and `noise` is new in each fix.
        """
        rows = self._fix_rows(lever)
        rows[:, _JUMP] *= jumped
        miss = _parts(fix) - rows @ self._x
        expected = rows @ self._p @ rows.T + noise**2 * _EYE
        return complex(*miss), math.sqrt(miss @ np.linalg.solve(expected, miss))

    def take_fix(self, fix: complex, lever: complex, noise: float) -> None:
        rows = self._fix_rows(lever)
        self._update(rows, _parts(fix) - rows @ self._x, noise**2)
        self._hold_scale()

    def take_pose(self, axis: Floats, miss: float, error: float, *, refutes: bool) -> None:
        """Take in that the pose is off by `miss` along a mix of x, y and yaw, give or take `error`.

        One that `refutes` the estimate shows that the map lies further from GPS than was thought.
        """
        row = self._pose_row(axis)
        if refutes:
            apart = np.zeros(_SIZE)
            apart[_POSITION], apart[_SHIFT] = axis[:2], -axis[:2]
            self._p += miss**2 * np.outer(apart, apart)
        self._update(row[None], np.array([miss]), error**2)
        self._hold_scale()

    def error_along(self, axis: Floats) -> float:
        """The standard deviation of a mix of x, y and yaw."""
        row = self._pose_row(axis)
        return math.sqrt(max(float(row @ self._p @ row), 0.0))

    def _fix_rows(self, lever: complex) -> Floats:
        rows = np.zeros((2, _SIZE))
        rows[:, _POSITION] = rows[:, _WANDER] = rows[:, _SHIFT] = rows[:, _JUMP] = _EYE
        # Slip shortens the way driven, but not the robot.
        rows[:, _TURN] = _times(lever / max(abs(self.turn), 0.5) if self._scaled else lever)
        return rows

    def _pose_row(self, axis: Floats) -> Floats:
        row = axis[2] * self._heading_row()
        row[_POSITION] = axis[:2]
        return row

    def _heading_row(self) -> Floats:
        row, turn = np.zeros(_SIZE), self.turn
        row[_TURN] = _parts(1j * turn / max(abs(turn) ** 2, 1e-12))
        return row

    def _hold_scale(self) -> None:
        if not self._scaled and self.heading_error < _HEADING_FOUND:
            row, length = np.zeros((1, _SIZE)), abs(self.turn)
            row[0, _TURN], self._scaled = _parts(self.turn / length), True
            self._update(row, np.array([1 - length]), _SLIP**2)

    def _update(self, rows: Floats, miss: Floats, variance: float) -> None:
        expected = rows @ self._p @ rows.T + variance * np.eye(len(rows))
        gain = np.linalg.solve(expected, rows @ self._p).T
        kept = np.eye(_SIZE) - gain @ rows
        self._x += gain @ miss
        self._p = kept @ self._p @ kept.T + variance * gain @ gain.T


def _parts(value: complex) -> Floats:
    return np.array([value.real, value.imag])


def _times(value: complex) -> Floats:
    """Multiplication by a complex number, as a matrix."""
    return np.array([[value.real, -value.imag], [value.imag, value.real]])


def _spread(direction: complex, along: float, across: float) -> Floats:
    """The covariance of errors of those standard deviations along and across a direction."""
    axes = _times(direction) * (along, across)
    return axes @ axes.T


def _widest(covariance: Floats) -> float:
    """The standard deviation in the direction in which it is largest."""
    (xx, xy), (_, yy) = covariance.tolist()
    return math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0))
