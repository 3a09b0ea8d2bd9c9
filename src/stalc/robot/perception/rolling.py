"""Layers of cells that follow a robot through `odom` and remember what it has seen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Points, Pose
from stalc.robot.perception.classes import GROUND_CLASSES
from stalc.robot.perception.costmap import UNKNOWN

Cells = dict[str, NDArray[Any]]
"""Layers by name, in rows by columns. Change them in place, since they may be views."""

_LAYERS: dict[str, tuple[type, Any]] = {
    "ground": (np.float32, np.nan),  # Height in odom, as are the next three.
    "top": (np.float32, np.nan),  # Of the ground, or of what was last seen to stand there.
    "bottom": (np.float32, np.nan),  # Of that; the ground's, unless it hangs in the air.
    "empty_above": (np.float32, np.inf),  # Of the lowest ray that last passed over and round it.
    "empty_at": (np.float64, -np.inf),  # When that was.
    "evidence": (np.float32, 0.0),  # Of an obstacle.
    "solid": (np.bool_, False),  # The evidence has been enough, and is not yet used up.
    "newcomer": (np.bool_, False),  # What stands there has come into space that was seen empty.
    "first_hit": (np.float64, -np.inf),  # When that was first seen.
    "last_hit": (np.float64, -np.inf),
    "glimpsed_at": (np.float64, -np.inf),  # When something was there that will move on.
    "landed": (np.bool_, False),  # A ray has ended on its ground, so it is no hole.
    "drop": (np.bool_, False),
    "shape_cost": (np.uint8, UNKNOWN),
    "outside_cost": (np.uint8, UNKNOWN),
    "chances": (np.float32, [0.0] * len(GROUND_CLASSES)),
    "weight": (np.float32, 0.0),  # Of the views behind `chances`.
    "judged_at": (np.float64, -np.inf),  # When the last of them was taken.
}


class RollingMap:
    """A square along the axes of `odom`. It moves by whole cells, so nothing is ever resampled."""

    def __init__(self, size: float, cell: float) -> None:
        self.cell, self._side = cell, round(size / cell)
        self.cells = self._blank()
        self._corner = np.zeros(2, int)
        indices = np.indices((self._side, self._side))[::-1]
        self.centres: Points = (np.moveaxis(indices, 0, -1).copy() + 0.5) * cell
        """Rows by columns by x, y."""

    @property
    def origin(self) -> Pose:
        return Pose(*(self._corner * self.cell).tolist())

    def follow(self, pose: Pose) -> None:
        """Centre on the robot, forgetting what falls off the edge."""
        side = self._side
        corner = np.floor(np.array(pose.position) / self.cell).astype(int) - side // 2
        cols, rows = (corner - self._corner).clip(-side, side).tolist()
        if rows or cols:
            old, self.cells, self._corner = self.cells, self._blank(), corner
            for name, layer in self.cells.items():
                kept = old[name][_overlap(rows, side), _overlap(cols, side)]
                layer[_overlap(-rows, side), _overlap(-cols, side)] = kept
            x, y = (np.arange(side) + 0.5 + corner[:, None]) * self.cell
            self.centres[..., 0], self.centres[..., 1] = x, y[:, None]

    def lift(self, metres: float) -> None:
        """Odometry's height has changed by so much, and the ground has not."""
        for layer in ("ground", "top", "bottom", "empty_above"):
            self.cells[layer] += metres

    def clear(self) -> None:
        self.cells = self._blank()

    def window(self, low: Points, high: Points) -> tuple[Cells, Points]:
        """Views of the cells, and their centres, between two corners in metres from the origin."""
        left, bottom = (low / self.cell).clip(0, self._side - 1).astype(int)
        right, top = (high / self.cell).clip(0, self._side - 1).astype(int) + 1
        cut = slice(bottom, top), slice(left, right)
        return {name: layer[cut] for name, layer in self.cells.items()}, self.centres[cut]

    def _blank(self) -> Cells:
        shape = self._side, self._side
        return {name: np.full(shape + np.shape(v), v, kind) for name, (kind, v) in _LAYERS.items()}


def _overlap(shift: int, side: int) -> slice:
    return slice(max(shift, 0), side + min(shift, 0))
