"""A square of ground and what stands on it."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from stalc.core.geometry import Floats, Point, Pose
from stalc.robot.perception.frames import Bytes, Singles
from stalc.simulation.camera.shapes import NOTHING, Shapes

SIDE = 48.0
"""Metres along each side of the square."""
NODES = 97
"""Heights along each side, the edges included."""
TEXELS = 384
"""Cells of ground cover along each side."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A square of ground and what stands on it. Rows run north and columns east, from `corner`."""

    corner: Point
    heights: Floats
    cover: Bytes
    """The `Label` of the ground itself: dirt, grass, tall grass or water."""
    shapes: Shapes = field(default_factory=NOTHING.copy)

    def height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        at = np.stack([np.subtract(y, self.corner[1]), np.subtract(x, self.corner[0])])
        nodes = at.reshape(2, -1) * (NODES - 1) / SIDE
        heights = ndimage.map_coordinates(self.heights, nodes, order=1, mode="nearest")
        return heights.reshape(at.shape[1:])

    def texel(self, x: NDArray, y: NDArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows, cols = (y - self.corner[1]) * (TEXELS / SIDE), (x - self.corner[0]) * (TEXELS / SIDE)
        return rows.clip(0, TEXELS - 1).astype(np.intp), cols.clip(0, TEXELS - 1).astype(np.intp)

    def rest(self, pose: Pose, span: float = 0.6) -> Floats:
        """The transform of something that lies on the ground, `span` metres to each side."""
        x, y = pose.apply([[span, 0], [-span, 0], [0, span], [0, -span]]).T
        front, back, left, right = self.height(x, y)
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        ahead = np.array([cos, sin, (front - back) / (2 * span)])
        up = np.cross(ahead, [-sin, cos, (left - right) / (2 * span)])
        ahead, up = ahead / np.linalg.norm(ahead), up / np.linalg.norm(up)
        origin = [pose.x, pose.y, (front + back + left + right) / 4]
        return np.vstack([np.column_stack([ahead, np.cross(up, ahead), up, origin]), [0, 0, 0, 1]])


def nodes(corner: Point) -> tuple[Floats, Floats]:
    """The x and y of a scene's heights."""
    x, y = np.meshgrid(*[np.linspace(0, SIDE, NODES)] * 2)
    return x + corner[0], y + corner[1]


def texels(corner: Point) -> tuple[Floats, Floats]:
    """The x and y of the centres of a scene's cover."""
    x, y = np.meshgrid(*[(np.arange(TEXELS) + 0.5) * SIDE / TEXELS] * 2)
    return x + corner[0], y + corner[1]


def noise(x: NDArray, y: NDArray, grain: float) -> Singles:
    """A fixed pattern of unit variance, with blotches from `grain` metres to thirty times that."""
    rows, cols = (y / grain).astype(np.int32) & 511, (x / grain).astype(np.int32) & 511
    return _pattern().take(rows * 512 + cols)


@cache
def _pattern() -> Singles:
    white = np.random.default_rng(0).normal(size=(512, 512))
    pattern = sum(s * ndimage.gaussian_filter(white, s, mode="wrap") for s in (1.2, 3, 8))
    return (pattern / np.std(pattern)).astype(np.float32).ravel()
