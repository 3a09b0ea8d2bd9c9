"""Least-cost paths over a raster of costs a metre, in which infinity means blocked."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Point, Points
from stalc.core.raster import Bounds, Grid, Raster
from stalc.pathfinding import kernels
from stalc.pathfinding.kernels import Cells, Costs, Slopes
from stalc.pathfinding.slopes import Travel

JOIN_WITHIN = 2.0
"""Metres over which a blocked end is joined to open ground: a cell or two of a usual map."""
_HOOK_LENGTH = 1.5
"""Cells of length from which a path's last line is bent early, and not just moved, to its end."""


@dataclass(frozen=True, eq=False)
class Tree:
    """The cheapest ways from a search's sources to every cell that it settled."""

    grid: Grid
    totals: NDArray[np.float32]
    """For each cell that was reached, the cost of the way there, with lengths in cells."""
    moves: NDArray[np.uint8]
    """For each cell, the move that reached it and whether it is settled, as `kernels` codes it."""
    origins: NDArray[np.int32]
    """For each settled cell, the index of its source."""
    found: int
    """The last wanted cell that was settled, or -1."""

    def cost(self, cells: ArrayLike | slice = slice(None)) -> NDArray[np.float32]:
        """The cost of the way to each of those cells; infinite where the search did not get."""
        index = cells if isinstance(cells, slice) else np.asarray(cells)
        settled = self.moves[index] >= kernels.SETTLED
        totals = np.where(settled, self.totals[index], np.inf)
        return np.asarray(totals * self.grid.cell, np.float32)

    def way_back(self, cell: int) -> Cells:
        """The cells from a settled cell to its source."""
        return kernels.trace(self.moves, self.grid.cols, cell)


def cells_at(grid: Grid, points: ArrayLike) -> Cells:
    """The flat number of the cell under a point, or under each of several."""
    rows, cols = grid.index(points)
    return rows * grid.cols + cols


def centres_of(grid: Grid, cells: ArrayLike) -> Points:
    """The centres of cells that are given by their flat numbers."""
    return grid.centres(*np.divmod(cells, grid.cols))


def square_around(point: Point, reach: float) -> Bounds:
    """The square that extends `reach` metres to each side of a point."""
    return point[0] - reach, point[1] - reach, point[0] + reach, point[1] + reach


def length_costs(grid: Grid, drivable: NDArray[np.bool_]) -> Raster:
    """A raster on which the cost of a path is its length."""
    return Raster(grid, np.where(drivable, np.float32(1), np.float32(np.inf)))


def dijkstra(
    travel: Raster,
    sources: ArrayLike,
    *,
    targets: ArrayLike = (),
    first_of: NDArray[np.bool_] | None = None,
    limit: float = math.inf,
) -> Tree:
    """Search from the `sources` cells up to a cost of `limit`.

    It ends early once all `targets` cells are settled, or any one cell of the mask `first_of`.
    """
    grid, ground = travel.grid, _ground(travel)
    goals = np.unique(np.asarray(targets, np.intp))
    wanted = np.zeros(grid.shape, bool) if first_of is None else np.ascontiguousarray(first_of)
    wanted.flat[goals] = True
    aim = (int(goals[0]), float(ground[0].min())) if len(goals) == 1 else (0, 0.0)
    starts, count = np.array(sources, np.intp, ndmin=1), max(len(goals), 1)
    return Tree(grid, *kernels.expand(*ground, starts, wanted, count, limit / grid.cell, *aim))


def _ground(travel: Raster) -> tuple[Costs, Slopes, float]:
    """As the kernels take it. A plain raster is level."""
    costs = np.ascontiguousarray(travel.values, np.float32)
    if isinstance(travel, Travel):
        return costs, np.ascontiguousarray(travel.slopes).reshape(-1, 2), travel.limit
    return costs, np.zeros((0, 2), np.int8), math.inf


def smooth(travel: Raster, cells: Cells) -> Points:
    """A path of neighbouring cells as a polyline with few corners, which costs no more."""
    ground = _ground(travel)
    for _ in range(2):  # From both ends: a greedy pass overshoots each corner.
        cells = np.ascontiguousarray(cells[kernels.straighten(*ground, cells)][::-1])
    return centres_of(travel.grid, cells)


def nearest_open(travel: Raster, point: Point, within: float) -> Point | None:
    """The point if it is open, else the nearest open cell's centre `within` metres, else None."""
    if travel.grid.contains(point) and np.isfinite(travel.at(point)):
        return point
    near = travel.crop(square_around(point, within))
    centres = near.grid.centres(*np.nonzero(np.isfinite(near.values)))
    distances = np.hypot(*(centres - point).T)
    if not (distances <= within).any():
        return None
    x, y = centres[distances.argmin()].tolist()
    return x, y


def least_cost_path(travel: Raster, start: Point, goal: Point) -> Points | None:
    """The smoothed A* path from exactly `start` to exactly `goal`; None where there is no way.

    A robot can stand closer to an obstacle than a path may run, so a blocked start is joined in a
    straight line to open ground up to `JOIN_WITHIN` metres away.
    """
    grid, open_end = travel.grid, nearest_open(travel, start, JOIN_WITHIN)
    if open_end is None or not (grid.contains(goal) and np.isfinite(travel.at(goal))):
        return None
    tree = dijkstra(travel, cells_at(grid, goal), targets=cells_at(grid, open_end))
    if tree.found < 0:
        return None
    path = smooth(travel, tree.way_back(tree.found))
    return move_ends(grid, start, path if open_end is start else np.vstack([start, path]), goal)


def move_ends(grid: Grid, start: Point, path: Points, end: Point) -> Points:
    """Let a path between the centres of two cells run between points in those cells instead."""
    if len(path) == 1:
        return np.array([start, end], float)
    return _end_at(grid, _end_at(grid, path[::-1], start)[::-1], end)


def _end_at(grid: Grid, path: Points, end: Point) -> Points:
    last = path[-2] - path[-1]
    length = float(np.hypot(*last))
    # Leaving the line a little early avoids a hook, and keeps the rest of it where it was checked.
    if length > _HOOK_LENGTH * grid.cell and (path[-1] != end).any():
        return np.vstack([path[:-1], path[-1] + last * grid.cell / length, end])
    return np.vstack([path[:-1], end])
