"""Layers of cells that follow a robot through `odom` and remember what it has seen."""

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Points, Pose
from stalc.robot.perception.classes import GROUND_CLASSES
from stalc.robot.perception.costmap import UNKNOWN

_LAYERS = {
    "ground": (np.float32, np.nan),  # Height in odom.
    "top": (np.float32, np.nan),  # Height in odom of the ground or of the obstacle on it.
    "evidence": (np.int8, 0),  # Of an obstacle: the clear views that it would take to remove it.
    "glimpsed_at": (np.float64, -np.inf),  # When something stood there that may be a teammate.
    "drop": (np.bool_, False),
    "shape_cost": (np.uint8, UNKNOWN),
    "outside_cost": (np.uint8, UNKNOWN),
    "chances": (np.dtype((np.float32, len(GROUND_CLASSES))), 0.0),
    "weight": (np.float32, 0.0),  # Of the views behind `chances`.
}


class RollingMap:
    """A square along the axes of `odom`. It moves by whole cells, so nothing is ever resampled."""

    def __init__(self, size: float, cell: float) -> None:
        self.cell, side = cell, round(size / cell)
        self._blank = np.zeros((), [(name, kind) for name, (kind, _) in _LAYERS.items()])
        for name, (_, value) in _LAYERS.items():
            self._blank[name] = value
        self.cells: NDArray[np.void] = np.full((side, side), self._blank)
        self._corner = np.zeros(2, int)
        self._offsets = (np.moveaxis(np.indices((side, side))[::-1], 0, -1).copy() + 0.5) * cell

    @property
    def origin(self) -> Pose:
        return Pose(*(self._corner * self.cell).tolist())

    @property
    def centres(self) -> Points:
        """Rows by columns by x, y."""
        return self._offsets + self._corner * self.cell

    def follow(self, pose: Pose) -> None:
        """Centre on the robot, forgetting what falls off the edge."""
        side = len(self.cells)
        corner = np.floor(np.array(pose.position) / self.cell).astype(int) - side // 2
        cols, rows = (corner - self._corner).clip(-side, side).tolist()
        if rows or cols:
            moved = np.full((side, side), self._blank)
            kept = self.cells[_overlap(rows, side), _overlap(cols, side)]
            moved[_overlap(-rows, side), _overlap(-cols, side)] = kept
            self.cells, self._corner = moved, corner

    def clear(self) -> None:
        self.cells[:] = self._blank

    def window(self, low: Points, high: Points) -> tuple[slice, slice]:
        """The cells between two corners, given in metres from the origin."""
        left, bottom = (low / self.cell).clip(0, len(self.cells) - 1).astype(int)
        right, top = (high / self.cell).clip(0, len(self.cells) - 1).astype(int) + 1
        return slice(bottom, top), slice(left, right)


def _overlap(shift: int, side: int) -> slice:
    return slice(max(shift, 0), side + min(shift, 0))
