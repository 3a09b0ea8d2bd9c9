"""Where odometry's origin lies, from GPS fixes."""

import cmath
import math

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.readings import GpsFix

BASELINE = 5.0
"""Metres driven between the two fixes that give one estimate of heading."""
HEADING_GAIN, POSITION_GAIN = 0.3, 0.2
"""The share of a new estimate that is believed, so that a few are averaged."""
SLIP = 0.15
"""The share by which fixes and wheels may disagree on a baseline that gives a heading."""
OUTLIER = 5.0
"""Stated errors by which a fix must be off to have jumped."""
JUMP = 0.3
"""Metres between a fix and the one before, beyond odometry, that say nothing about heading."""

Pair = tuple[complex, complex]
"""One place: on the grid, and in odometry."""


class GpsAlignment:
    """Heading comes from a compass where there is one, else from the start and then the track."""

    def __init__(self, datum: Datum, yaw: float | None) -> None:
        """`yaw` is that of odometry's axes on the grid, if it is known."""
        self._datum = datum
        self._turn, self._oriented = cmath.rect(1.0, yaw or 0.0), yaw is not None
        self._mark: Pair | None = None
        self._raw: Pair | None = None
        self._last: Pair | None = None

    def add(self, fix: GpsFix, odometry: State) -> Pose | None:
        """The origin of `odom` on the grid, or None while the fixes do not give it."""
        seen = complex(*self._datum.position(fix.lat, fix.lon))
        if not cmath.isfinite(seen):
            return None
        travelled = odometry.speed * (fix.stamp - odometry.stamp)
        reckoned = complex(*odometry.pose.position) + cmath.rect(travelled, odometry.pose.yaw)
        if fix.heading is not None and math.isfinite(fix.heading):
            heading = fix.heading + self._datum.convergence(fix.lat, fix.lon)
            self._blend(cmath.rect(1.0, heading - odometry.pose.yaw), outright=self._last is None)
        else:
            self._follow_track(seen, reckoned, fix.error)
        self._raw = seen, reckoned
        if not self._oriented:
            return None
        if self._last:
            expected = self._carried(self._last, reckoned)
            seen = expected + POSITION_GAIN * (seen - expected)
        self._last = seen, reckoned
        origin = seen - self._turn * reckoned
        return Pose(origin.real, origin.imag, cmath.phase(self._turn))

    def _carried(self, earlier: Pair, reckoned: complex) -> complex:
        """An earlier position, moved on by odometry."""
        return earlier[0] + self._turn * (reckoned - earlier[1])

    def _follow_track(self, seen: complex, reckoned: complex, error: float) -> None:
        jumped = False
        if self._raw:  # a wrong heading explains up to twice the way driven, but no more
            surprise = abs(seen - self._carried(self._raw, reckoned))
            jumped = surprise > max(JUMP, OUTLIER * error, 2 * abs(reckoned - self._raw[1]))
        if self._mark is None or jumped:
            self._mark = seen, reckoned
        elif abs(reckoned - self._mark[1]) >= BASELINE:
            turn = (seen - self._mark[0]) / (reckoned - self._mark[1])
            if abs(abs(turn) - 1) < SLIP:
                self._blend(turn, outright=not self._oriented)
            self._mark = seen, reckoned

    def _blend(self, turn: complex, outright: bool) -> None:
        gain, self._oriented = 1.0 if outright else HEADING_GAIN, True
        self._turn *= cmath.rect(1.0, gain * cmath.phase(turn / self._turn))
