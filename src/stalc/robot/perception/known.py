"""A local costmap cut from the mission's map, for a robot that has no obstacle sensor."""

from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.robot.perception.costmap import OBSTACLE, Costmap


@dataclass(frozen=True)
class KnownGround:
    obstacles: Raster
    """True where no part of a robot may be."""
    reach: float = 14.0
    """Metres from the robot to each side of the costmap."""

    def costmap(self, now: float, pose: Pose) -> Costmap:
        """The map's own cells round `pose`, in the grid's frame. Off the map all is lethal."""
        grid = self.obstacles.grid
        half = int(np.ceil(self.reach / grid.cell))
        row = int((grid.north - pose.y) // grid.cell)
        col = int((pose.x - grid.west) // grid.cell)
        rows = np.arange(row + half, row - half - 1, -1)  # A costmap's rows run north.
        cols = np.arange(col - half, col + half + 1)
        inside_rows, inside_cols = rows.clip(0, grid.rows - 1), cols.clip(0, grid.cols - 1)
        blocked = self.obstacles.values[np.ix_(inside_rows, inside_cols)].astype(bool)
        blocked |= (rows != inside_rows)[:, None] | (cols != inside_cols)
        west = grid.west + (col - half) * grid.cell
        south = grid.north - (row + half + 1) * grid.cell
        return Costmap(now, Pose(west, south), grid.cell, blocked * np.uint8(OBSTACLE))
