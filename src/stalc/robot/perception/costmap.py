"""The local costmap: what a robot knows about the ground around it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Points, Pose

LETHAL = 200
"""From this cost up to `OBSTACLE`, no part of the body may touch the cell."""
OBSTACLE = 254
UNKNOWN = 255
"""Ground that has not been seen."""


@dataclass(frozen=True, eq=False)
class Costmap:
    """Costs of the ground itself, not grown by any footprint. Teammates are left out.

    As in an occupancy grid, columns run along the x axis of `origin` and rows along its y axis,
    from the outer corner of cell (0, 0).
    """

    stamp: float
    origin: Pose
    cell: float
    costs: NDArray[np.uint8]

    @property
    def lethal(self) -> NDArray[np.bool_]:
        return (self.costs >= LETHAL) & (self.costs != UNKNOWN)

    def moved(self, transform: Pose) -> "Costmap":
        """The same ground, seen from the frame that `transform` leads to."""
        return replace(self, origin=transform.compose(self.origin))

    def centres(self, rows: ArrayLike, cols: ArrayLike) -> Points:
        return self.origin.apply((np.stack([cols, rows], axis=-1) + 0.5) * self.cell)
