"""Points and poses in the plane. Metres, and radians counter-clockwise from +x."""

import math
from collections.abc import Sequence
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


COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
"""Directions, counter-clockwise from east."""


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


def as_point(point: ArrayLike) -> Point:
    x, y = np.asarray(point, dtype=float).tolist()
    return x, y


def stack(parts: Sequence[ArrayLike]) -> Points:
    """Points and paths, one after another; there may be none."""
    return np.concatenate([np.empty((0, 2)), *(np.reshape(part, (-1, 2)) for part in parts)])
