"""Where the team's own robots are in what a sensor sees."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.footprint import Footprint
from stalc.core.geometry import Pose
from stalc.robot.perception.kernels import Mask


class Nearby(NamedTuple):
    """A teammate, in `odom`.

    It is left out of the map if its place is sure. If not, it is drawn in, but leaves no trail.
    """

    pose: Pose
    margin: float = 0.0
    """Metres within which it surely is there."""


class Bodies(NamedTuple):
    """The robot and its teammates at one moment."""

    body: Footprint
    own: Pose
    teammates: Sequence[Nearby]
    sure: float
    """The margin up to which a teammate's place is sure, and by which its body is then grown."""
    sensor_height: float
    """Metres above the base. The robots are alike, so a teammate is about as tall."""

    def cover(self, x: NDArray, y: NDArray, blur: float = 0.0) -> Mask:
        """Which places are on the robot, or on a teammate whose place is sure."""
        covered = on_body(self.body, self.own, x, y, 0.0)
        for pose, margin in self.teammates:
            if margin <= self.sure:
                covered |= on_body(self.body, pose, x, y, self.sure + blur)
        return covered

    def may_cover(self, x: NDArray, y: NDArray, blur: float) -> Mask:
        """Those, and the places that any other teammate may be on."""
        covered = self.cover(x, y, blur)
        for mate in self.teammates:
            if mate.margin > self.sure:
                covered |= np.hypot(x - mate.pose.x, y - mate.pose.y) < self.reach(mate) + blur
        return covered

    def reach(self, mate: Nearby) -> float:
        """Metres from where a teammate says it is within which all of it lies."""
        return self.body.radius + self.sure + mate.margin


def on_body(body: Footprint, pose: Pose, x: NDArray, y: NDArray, margin: float) -> Mask:
    x, y = x - float(pose.x), y - float(pose.y)
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return body.covers(cos * x + sin * y, cos * y - sin * x, margin)
