"""The local costmap: what a robot knows about the ground around it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Points, Pose
from stalc.core.raster import Raster

LETHAL = 200
"""From this cost up to `OBSTACLE`, no part of the body may touch the cell."""
OBSTACLE = 254
UNKNOWN = 255
"""Ground that has not been seen."""


@dataclass(frozen=True, eq=False)
class Costmap:
    """Costs of the ground itself, not grown by any footprint.

    Teammates whose positions are sure are left out.

    As in an occupancy grid, columns run along the x axis of `origin` and rows along its y axis,
    from the outer corner of cell (0, 0).
    """

    stamp: float
    origin: Pose
    cell: float
    costs: NDArray[np.uint8]

    @classmethod
    def from_map(cls, obstacles: Raster, stamp: float, rows: range, cols: range) -> "Costmap":
        """Those rows and columns of the mapped obstacles. Any that lie off the map are lethal."""
        grid = obstacles.grid
        northward, eastward = np.array(rows[::-1]), np.array(cols)
        on_rows, on_cols = northward.clip(0, grid.rows - 1), eastward.clip(0, grid.cols - 1)
        blocked = obstacles.values[np.ix_(on_rows, on_cols)].astype(bool)
        blocked |= (northward != on_rows)[:, None] | (eastward != on_cols)
        corner = Pose(grid.west + cols.start * grid.cell, grid.north - rows.stop * grid.cell)
        return cls(stamp, corner, grid.cell, blocked * np.uint8(OBSTACLE))

    @property
    def lethal(self) -> NDArray[np.bool_]:
        """The cells that no part of the body may touch."""
        return (self.costs >= LETHAL) & (self.costs != UNKNOWN)

    def moved(self, transform: Pose) -> "Costmap":
        """The same ground, seen from the frame that `transform` leads to."""
        return replace(self, origin=transform.compose(self.origin))

    def centres(self, rows: ArrayLike, cols: ArrayLike) -> Points:
        """Where those cells are."""
        return self.origin.apply((np.stack([cols, rows], axis=-1) + 0.5) * self.cell)
