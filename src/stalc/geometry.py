"""Points, poses and polylines in the plane. Metres, and radians counter-clockwise from +x."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]
Floats = NDArray[np.float64]
Points = NDArray[np.float64]
"""Shape (n, 2)."""


def wrap_angle(angle: float) -> float:
    """The same direction, within [-pi, pi]."""
    return math.remainder(angle, math.tau)


class Pose(NamedTuple):
    """A position and heading; equally, the rigid transform from that body's frame."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def position(self) -> Point:
        return self.x, self.y

    def apply(self, points: ArrayLike) -> Points:
        """Points given in this pose's own frame, seen from the frame that the pose is in."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        turned = np.asarray(points, dtype=float) @ np.array([[cos, sin], [-sin, cos]])
        return turned + np.array(self.position)

    def compose(self, other: "Pose") -> "Pose":
        """`apply`, for a pose."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * other.x - sin * other.y,
            self.y + sin * other.x + cos * other.y,
            wrap_angle(self.yaw + other.yaw),
        )

    def inverse(self) -> "Pose":
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)


def arc_lengths(path: Points) -> Floats:
    """Distance along a polyline to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])


def path_length(path: Points) -> float:
    return float(arc_lengths(path)[-1])


def points_along(path: Points, distances: ArrayLike) -> Points:
    """The points at those distances along a polyline, held at its ends."""
    along, wanted = arc_lengths(path), np.asarray(distances, dtype=float)
    return np.column_stack([np.interp(wanted, along, path[:, axis]) for axis in (0, 1)])


def resample(path: Points, spacing: float) -> Points:
    """Evenly spaced points from end to end of a polyline, at most `spacing` apart."""
    length = path_length(path)
    return points_along(path, np.linspace(0.0, length, math.ceil(length / spacing) + 1))
