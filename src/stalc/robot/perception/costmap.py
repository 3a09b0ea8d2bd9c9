"""The local costmap: what a robot knows about the ground around it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Point, Points, Pose, as_point
from stalc.core.raster import Raster

LETHAL = 200
"""From this cost up to `OBSTACLE`, no part of the body may touch the cell."""
OBSTACLE = 254
UNKNOWN = 255
"""Ground that has not been seen."""
WALKING = 0.3
"""m/s below which a mover stands."""
SEEN_LATE = 0.5
"""Seconds for which a costmap may still show a mover or a teammate where it was."""


class Mover(NamedTuple):
    """Something that has been seen to move and is no teammate: a person, an animal or a vehicle."""

    stamp: float
    position: Point
    velocity: Point
    radius: float

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)

    def at(self, times: ArrayLike) -> Points:
        """Where it is at each of those times, if it goes on as it does."""
        return self.position + np.multiply.outer(np.subtract(times, self.stamp), self.velocity)

    def moved(self, transform: Pose) -> "Mover":
        velocity = as_point(Pose(0.0, 0.0, transform.yaw).apply(self.velocity))
        return self._replace(position=as_point(transform.apply(self.position)), velocity=velocity)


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
    movers: tuple[Mover, ...] = ()
    """In the frame that `origin` is in. Their cells are lethal too."""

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
        movers = tuple(mover.moved(transform) for mover in self.movers)
        return replace(self, origin=transform.compose(self.origin), movers=movers)

    def at(self, points: Points) -> NDArray[np.uint8]:
        """The cost under each point; `UNKNOWN` beyond the edge."""
        cols, rows = np.floor(self.origin.inverse().apply(points) / self.cell).astype(int).T
        height, width = self.costs.shape
        inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
        return np.where(inside, self.costs[rows * inside, cols * inside], np.uint8(UNKNOWN))

    def centres(self, rows: ArrayLike, cols: ArrayLike) -> Points:
        """Where those cells are."""
        return self.origin.apply((np.stack([cols, rows], axis=-1) + 0.5) * self.cell)
