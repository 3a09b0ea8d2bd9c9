"""A local costmap cut from the mission's map, for a robot that has no obstacle sensor."""

import math
from dataclasses import dataclass

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.robot.perception.costmap import Costmap


@dataclass(frozen=True)
class KnownGround:
    """Stands in for an obstacle sensor, and sees exactly what is mapped."""

    obstacles: Raster
    """True where no part of a robot may be."""
    reach: float = 14.0
    """Metres from the robot to each side of the costmap."""

    def costmap(self, now: float, pose: Pose) -> Costmap:
        """The map's own cells round `pose`, in the grid's frame. Off the map all is lethal."""
        grid = self.obstacles.grid
        half = math.ceil(self.reach / grid.cell)
        row = int((grid.north - pose.y) // grid.cell)
        col = int((pose.x - grid.west) // grid.cell)
        rows, cols = (range(middle - half, middle + half + 1) for middle in (row, col))
        return Costmap.from_map(self.obstacles, now, rows, cols)
