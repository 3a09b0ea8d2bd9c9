"""The obstacles that a robot has seen and that are not on its map."""

from collections.abc import Sequence

import numpy as np

from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.polyline import STRIDE
from stalc.core.raster import Raster
from stalc.robot.perception.costmap import SEEN_LATE, UNKNOWN, Costmap

_CORNERS = 0.75 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
"""Cells from a centre to just beyond each corner of its cell, however the costmap is turned."""
MOST_REPORTED = 300
"""Points in a report of a blockage, which has to fit in a status."""
_COARSER = 1.3
"""The factor by which their spacing grows until they do."""


class ObstacleMemory:
    """Points on unmapped obstacles, kept out of view until their place is seen to be clear."""

    def __init__(self, mapped: Raster) -> None:
        self.points = stack([])
        self._mapped = mapped

    def update(self, costmap: Costmap, teammates: Sequence[tuple[Point, float]] = ()) -> None:
        """What is seen in the discs of `teammates`, each a centre and a radius, will move on.

        So will the costmap's movers, whatever was remembered of them before they moved.
        """
        self.points = self.points[costmap.at(self.points) == UNKNOWN]
        cells = np.divmod(np.flatnonzero(costmap.lethal), costmap.costs.shape[1])
        if len(cells[0]):
            seen = self._unmapped(costmap, *cells)
            for centre, radius in teammates:
                seen = seen[np.hypot(*(seen - centre).T) > radius]
            self.points = np.concatenate([self.points, seen])
        for mover in costmap.movers:
            away = np.hypot(*(self.points - mover.position).T)
            self.points = self.points[away > mover.radius + costmap.cell + SEEN_LATE * mover.speed]

    def _unmapped(self, costmap: Costmap, rows: np.ndarray, cols: np.ndarray) -> Points:
        points = costmap.centres(rows, cols)
        points = points[~self._mapped.at(points).astype(bool) & self._mapped.grid.contains(points)]
        if not len(points):
            return points
        # A cell that straddles the edge of a mapped obstacle is no news.
        corners = (points[:, None] + costmap.cell * _CORNERS).reshape(-1, 2)
        return points[~self._mapped.at(corners).reshape(-1, 4).any(axis=1)]

    def near(self, position: Point, reach: float) -> Points:
        return self.points[abs(self.points - position).max(axis=1) < reach]


def thinned(points: Points) -> tuple[Point, ...]:
    """An even spread of the points, few enough for a status."""
    spacing = STRIDE
    while True:
        _, kept = np.unique(np.floor(points / spacing), axis=0, return_index=True)
        if len(kept) <= MOST_REPORTED:
            return tuple(map(as_point, points[kept]))
        spacing *= _COARSER
