"""What the last few fixes say beside odometry, whatever the filter believes."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from stalc.robot.localization.pose_filter import WANDER_TIME

STUCK = 0.35
"""The share of what its wheels count below which a robot is getting nowhere."""
_KEPT = 20.0
"""Seconds of fixes that are kept: enough to tell that a crawling robot gets nowhere."""
_LONGEST_GAP = 2.5
"""Seconds between two fixes beyond which they are not of one track."""
_SHORTEST, _CLEAR = 2.5, 8.0
"""A fit needs so many metres of odometry, and so many times what the fixes may be off."""
_LEAST_NOISE = 0.04
"""Metres that even the best fix is off anew each time, as the mast sways and stamps jitter."""
_NOISE_SAMPLES = 25
"""Steps from fix to fix by which the noise is judged."""
_MEDIAN_STEP = 1.665
"""The median step between two fixes, in standard deviations of the noise in each."""
_SMOOTH = 7.0
"""Noises by which one step may miss a fit without being a jump."""


class _Fix(NamedTuple):
    stamp: float
    on_grid: complex
    in_odom: complex
    error: float


class Fit(NamedTuple):
    """How a stretch of fixes compares with odometry."""

    turn: complex
    """What takes a step of odometry to a step of the fixes."""
    length: float
    """Metres of the stretch, by odometry."""

    @property
    def is_stuck(self) -> bool:
        return abs(self.turn) < STUCK


class GpsTrack:
    """Recent places of the antenna, each by GPS and by odometry."""

    def __init__(self) -> None:
        self._fixes: deque[_Fix] = deque()
        self._steps: deque[float] = deque(maxlen=_NOISE_SAMPLES)
        """How far each fix lay from the one before and the way driven, in stated errors."""

    def add(
        self, stamp: float, on_grid: complex, in_odom: complex, error: float, turn: complex
    ) -> None:
        """`turn` takes a step of odometry to one on the grid."""
        fixes = self._fixes
        if fixes and 0 <= stamp - fixes[-1].stamp < _LONGEST_GAP:
            driven = turn * (in_odom - fixes[-1].in_odom)
            self._steps.append(abs(on_grid - fixes[-1].on_grid - driven) / error)
        else:
            fixes.clear()
        fixes.append(_Fix(stamp, on_grid, in_odom, error))
        while stamp - fixes[0].stamp > _KEPT:
            fixes.popleft()

    def clear(self) -> None:
        self._fixes.clear()

    def noise(self, error: float) -> float:
        """Of a fix that states `error`, the metres that are new in each: at first, all of it."""
        count = len(self._steps)
        share = median(self._steps) / _MEDIAN_STEP * (1 + 4 / count) if count > 2 else 1.0
        return math.hypot(min(share, 1.0) * error, _LEAST_NOISE)

    def fit(self) -> Fit | None:
        """Of the shortest stretch that is long enough; None if there is none, or it jumps."""
        if not self._fixes:
            return None
        last, error = self._fixes[-1], 0.0
        noise = self.noise(last.error)
        for count, first in enumerate(reversed(self._fixes), 1):
            error = max(error, first.error)
            off = math.sqrt(2 * (noise**2 + error**2 * (last.stamp - first.stamp) / WANDER_TIME))
            length = abs(last.in_odom - first.in_odom)
            if count > 3 and length >= max(_SHORTEST, _CLEAR * off):
                stretch = np.array([fix[1:3] for fix in self._fixes][-count:])
                seen, driven = (stretch - stretch.mean(axis=0)).T
                turn = np.vdot(driven, seen) / np.vdot(driven, driven)
                smooth = abs(np.diff(seen - turn * driven)).max() < _SMOOTH * noise
                return Fit(complex(turn), length) if smooth else None
        return None
