"""Bringing colour, depth and pose together, though they arrive apart and out of step."""

import math
from bisect import bisect_left
from collections import deque

import numpy as np
from scipy.spatial.transform import Rotation

from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import (
    Bytes,
    Cloud,
    Frame,
    Intrinsics,
    Singles,
    Sweep,
    from_angles,
)

POSE_SLACK = 0.03
"""Seconds around its stamp for which a pose stands: about one period of the odometry."""
LONGEST_GAP = 0.5
"""Seconds between two poses across which none is made up."""
PAIR_SLACK = 0.02
"""Seconds between a colour and a depth image that show the same moment: under a frame at 30 Hz."""
_PLANAR = 1e-6
"""Radians of tilt that are only rounding. Odometry that knows its attitude is never so level."""


class PoseHistory:
    """The base's recent poses in `odom`. Where odometry is planar, an IMU gives roll and pitch."""

    def __init__(self, *, with_imu: bool = False) -> None:
        self._odometry, self._attitudes = _Transforms(), _Transforms() if with_imu else None

    def add(self, stamp: float, base: Floats) -> None:
        self._odometry.add(stamp, base)

    def add_attitude(self, stamp: float, up: tuple[float, float, float]) -> None:
        """`up` is the vertical, as a unit vector forward, left and up on the robot."""
        if self._attitudes and np.isfinite(up).all():
            roll, pitch = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(*up[1:]))
            self._attitudes.add(stamp, from_angles((0, 0, 0), roll, pitch))

    def at(self, stamp: float) -> Floats | None:
        """The pose at that time, or None if it is not known, or not yet."""
        base = self._odometry.at(stamp)
        if base is None or not self._attitudes or abs(base[2, :2]).max() > _PLANAR:
            return base
        attitude = self._attitudes.at(stamp)
        return None if attitude is None else base @ attitude


class _Transforms:
    """Stamped transforms, between which others are interpolated."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Floats]] = deque(maxlen=400)

    def add(self, stamp: float, base: Floats) -> None:
        if not (np.isfinite(stamp) and np.isfinite(base).all()):
            return
        if self._poses and stamp <= self._poses[-1][0]:
            if stamp > self._poses[-1][0] - LONGEST_GAP:
                return
            self._poses.clear()  # The clock has jumped back.
        self._poses.append((stamp, base))

    def at(self, stamp: float) -> Floats | None:
        index = bisect_left(self._poses, stamp, key=lambda pose: pose[0])
        around = [self._poses[i] for i in (index - 1, index) if 0 <= i < len(self._poses)]
        if len(around) == 2 and around[1][0] - around[0][0] <= LONGEST_GAP:
            (start, before), (end, after) = around
            return _between(before, after, (stamp - start) / (end - start))
        return next((base for time, base in around if abs(time - stamp) <= POSE_SLACK), None)


def placed_cloud(points: Singles, times: Floats, mount: Floats, poses: PoseHistory) -> Cloud | None:
    """Points that were taken at those times; None while the poses for them are not known."""
    first, last = times.min(), times.max()
    if not last - first <= LONGEST_GAP:
        raise InputError(f"the times of a cloud's points span {last - first:.3g} s.")
    before, after = poses.at(first), poses.at(last)
    if before is None or after is None:
        return None
    ages = ((last - times) / (last - first or 1)).astype(np.float32)
    return Cloud(float(last), points, mount, after, Sweep(ages, before) if last > first else None)


def _between(before: Floats, after: Floats, share: float) -> Floats:
    turn = Rotation.from_matrix(before[:3, :3].T @ after[:3, :3]).as_rotvec()
    pose = before + share * (after - before)
    pose[:3, :3] = before[:3, :3] @ Rotation.from_rotvec(share * turn).as_matrix()
    return pose


class FrameSync:
    """Pairs one camera's images, and gives the newest pair whose pose is known."""

    def __init__(self, poses: PoseHistory, *, color: bool = True) -> None:
        self._poses, self._needs_color = poses, color
        self._colors: deque[tuple[float, Bytes]] = deque(maxlen=10)
        self._depths: deque[tuple[float, Singles]] = deque(maxlen=10)

    def add_color(self, stamp: float, color: Bytes) -> None:
        self._colors.append((stamp, color))

    def add_depth(self, stamp: float, depth: Singles) -> None:
        self._depths.append((stamp, depth))

    def take(self, intrinsics: Intrinsics, mount: Floats) -> Frame | None:
        """Each frame is given once. Older ones are dropped, so a slow mapper never lags."""
        for index in reversed(range(len(self._depths))):
            stamp, depth = self._depths[index]
            base, color = self._poses.at(stamp), self._color_at(stamp)
            if base is not None and (color is not None or not self._needs_color):
                for _ in range(index + 1):
                    self._depths.popleft()
                return Frame(stamp, color, depth, intrinsics, mount, base)
        return None

    def _color_at(self, stamp: float) -> Bytes | None:
        nearest = min(self._colors, key=lambda image: abs(image[0] - stamp), default=None)
        return nearest[1] if nearest and abs(nearest[0] - stamp) <= PAIR_SLACK else None
