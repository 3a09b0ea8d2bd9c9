"""What cameras and lidars deliver. A transform is a 4 x 4 matrix from child frame to parent."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

from stalc.core.errors import InputError
from stalc.core.geometry import Floats, Pose

Singles = NDArray[np.float32]
Bytes = NDArray[np.uint8]

_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""From x right, y down, z forward to x forward, y left, z up."""


def from_quaternion(position: ArrayLike, xyzw: ArrayLike) -> Floats:
    if not 1e-6 < np.linalg.norm(np.asarray(xyzw, dtype=float)) < math.inf:
        raise InputError(f"the quaternion {xyzw!s} is not a rotation.")
    return _transform(position, Rotation.from_quat(xyzw))


def from_angles(
    position: ArrayLike, roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0
) -> Floats:
    """Radians, as in ROS: a positive pitch lowers the nose."""
    return _transform(position, Rotation.from_euler("xyz", [roll, pitch, yaw]))


def camera_mount(
    position: ArrayLike, roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0
) -> Floats:
    """The optical frame of a camera that looks along +x when all angles are zero."""
    return from_angles(position, roll, pitch, yaw) @ _OPTICAL


def _transform(position: ArrayLike, rotation: Rotation) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation.as_matrix(), position
    return matrix


def planar(transform: Floats) -> Pose:
    """A body's pose as seen from above."""
    x, y = transform[:2, 3].tolist()
    return Pose(x, y, math.atan2(transform[1, 0], transform[0, 0]))


class Intrinsics(NamedTuple):
    """Of a rectified image, in pixels. The first pixel's centre is (0, 0)."""

    fx: float
    fy: float
    cx: float
    cy: float

    @classmethod
    def centred(cls, width: int, height: int, field_of_view: float) -> "Intrinsics":
        """Square pixels, and that many degrees from side to side."""
        focal = width / 2 / math.tan(math.radians(field_of_view) / 2)
        return cls(focal, focal, (width - 1) / 2, (height - 1) / 2)


@dataclass(frozen=True, eq=False)
class Frame:
    """One camera's colour and depth, registered to each other, and where they were taken."""

    stamp: float
    color: Bytes | None
    """Rows, columns, RGB. The geometric layer needs none."""
    depth: Singles
    """Metres along the optical axis; NaN where there is no reading."""
    intrinsics: Intrinsics
    """Of the depth image. The colour image shows the same view, at any size."""
    mount: Floats
    """From the optical frame to the robot's base."""
    base: Floats
    """From the base to `odom`, roll and pitch included."""

    def __post_init__(self) -> None:
        if not (np.isfinite(self.intrinsics).all() and min(self.intrinsics[:2]) > 0):
            raise InputError(f"the camera is not calibrated: it reports {self.intrinsics}.")
        if self.depth.ndim != 2 or min(self.depth.shape) < 2:
            raise InputError(f"a depth image cannot have the shape {self.depth.shape}.")
        _check_placing(self.stamp, self.mount, self.base)

    @property
    def sensor(self) -> Floats:
        """From the optical frame to `odom`."""
        return self.base @ self.mount

    def rays(self, rotation: Floats) -> Singles:
        """Each pixel's step for a metre of depth, turned by `rotation`: 3 by rows by columns."""
        fx, fy, cx, cy = self.intrinsics
        rows, cols = self.depth.shape
        right, down, forward = rotation[:3, :3].T[:, :, None, None]
        across = right * ((np.arange(cols) - cx) / fx) + forward
        along = down * ((np.arange(rows)[:, None] - cy) / fy)
        return across.astype(np.float32) + along.astype(np.float32)

    def thinned(self, rows: int, cols: int) -> "Frame":
        """With every so many depth pixels, to leave at most `rows` by `cols`."""
        down, across = -(-self.depth.shape[0] // rows), -(-self.depth.shape[1] // cols)
        fx, fy, cx, cy = self.intrinsics
        intrinsics = Intrinsics(fx / across, fy / down, cx / across, cy / down)
        return replace(self, depth=self.depth[::down, ::across], intrinsics=intrinsics)

    def beside(self, unwanted: NDArray[np.bool_]) -> "Frame | None":
        """The largest part to one side of those pixels, given at any size; None if it is small."""
        rows, cols = (np.flatnonzero(unwanted.any(axis)) for axis in (1, 0))
        if not rows.size or self.color is None:
            return self
        top, bottom = np.array([rows[0] - 2, rows[-1] + 3]) / unwanted.shape[0]
        left, right = np.array([cols[0] - 2, cols[-1] + 3]) / unwanted.shape[1]
        parts = np.array([[0, top, 0, 1], [bottom, 1, 0, 1], [0, 1, 0, left], [0, 1, right, 1]])
        shares = (parts[:, 1] - parts[:, 0]) * (parts[:, 3] - parts[:, 2])
        if shares.max() < 0.25:
            return None
        (y0, y1, x0, x1), (v0, v1, u0, u1) = (
            np.rint(parts[shares.argmax()] * np.repeat(image.shape[:2], 2)).astype(int).tolist()
            for image in (self.depth, self.color)
        )
        fx, fy, cx, cy = self.intrinsics
        color, depth = self.color[v0:v1, u0:u1], self.depth[y0:y1, x0:x1]
        return replace(
            self, color=color, depth=depth, intrinsics=Intrinsics(fx, fy, cx - x0, cy - y0)
        )


@dataclass(frozen=True, eq=False)
class Sweep:
    """How the base moved while a lidar turned."""

    ages: Singles
    """For each point, from 1 for the first that was taken to 0 for the last."""
    base: Floats
    """From the base to `odom`, at the first point."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """One sweep of a lidar, or any other set of points."""

    stamp: float
    points: Singles
    """Rows of x, y, z in the sensor's frame. Rows that are not finite are ignored."""
    mount: Floats
    """From the sensor to the robot's base."""
    base: Floats
    """From the base to `odom`, at the last point."""
    sweep: Sweep | None = None
    """None if all points are of one moment."""
    sensor: str = ""
    """Tells one lidar's clouds from another's."""

    def __post_init__(self) -> None:
        if self.points.ndim != 2 or self.points.shape[1] != 3:
            raise InputError(f"a point cloud cannot have the shape {self.points.shape}.")
        _check_placing(self.stamp, self.mount, self.base)


def _check_placing(stamp: float, mount: Floats, base: Floats) -> None:
    if not math.isfinite(stamp):
        raise InputError(f"a sensor's stamp cannot be {stamp}.")
    for name, transform in (("sensor's mounting", mount), ("robot's pose", base)):
        if transform.shape != (4, 4) or not np.isfinite(transform).all():
            raise InputError(f"the {name} is not a finite 4 x 4 transform.")
