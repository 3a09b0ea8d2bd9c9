"""All the ground that can be driven to from one point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Point, Points
from stalc.core.raster import Raster
from stalc.pathfinding.search import (
    JOIN_WITHIN,
    Tree,
    cells_at,
    centres_of,
    dijkstra,
    nearest_open,
    smooth,
)


@dataclass(frozen=True, eq=False)
class ReachableArea:
    """The cells that a robot can get to from `origin`, with the least-cost path to each."""

    travel: Raster
    origin: Point
    tree: Tree

    @classmethod
    def of(cls, travel: Raster, origin: Point) -> "ReachableArea":
        """Search the whole of a raster of costs, so crop it first."""
        open_end = nearest_open(travel, origin, JOIN_WITHIN)
        sources = np.empty(0, np.intp) if open_end is None else cells_at(travel.grid, open_end)
        return cls(travel, origin, dijkstra(travel, sources))

    def places(self) -> Points:
        """The centres of the cells that can be reached."""
        return centres_of(self.travel.grid, np.flatnonzero(np.isfinite(self.tree.cost())))

    def cost(self, points: Points) -> NDArray[np.float32]:
        """The cost of driving to each point; infinite where there is no way."""
        grid = self.travel.grid
        return np.where(grid.contains(points), self.tree.cost(cells_at(grid, points)), np.inf)

    def path_to(self, point: Point) -> Points:
        """The smoothed path from the origin to a point, whose cost must be finite."""
        cells = self.tree.way_back(int(cells_at(self.travel.grid, point)))
        corners = smooth(self.travel, cells)[::-1]
        inside = np.isfinite(self.travel.at(self.origin))
        return np.vstack([self.origin, corners[1 if inside else 0 : -1], point])
