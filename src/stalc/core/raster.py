"""Values on a metric, north-up grid."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Points

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""
HALF_DIAGONAL = 0.71
"""Cells from a cell's centre to its corner, rounded up."""


@dataclass(frozen=True)
class Grid:
    """Square cells, row 0 to the north. `west` and `north` are the outer edges of cell (0, 0)."""

    west: float
    north: float
    cell: float
    rows: int
    cols: int
    crs: str = ""
    """WKT of a CRS whose unit is the metre on the ground; empty where there is no georeference."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def bounds(self) -> Bounds:
        south, east = self.north - self.rows * self.cell, self.west + self.cols * self.cell
        return self.west, south, east, self.north

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        x, y = np.asarray(points, dtype=float).T
        west, south, east, north = self.bounds
        return np.asarray((west <= x) & (x <= east) & (south <= y) & (y <= north))

    def index(self, points: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Row and column under a point or under each of several; off the grid, the nearest."""
        x, y = np.asarray(points, dtype=float).T
        rows = np.clip((self.north - y) / self.cell, 0, self.rows - 1).astype(np.intp)
        cols = np.clip((x - self.west) / self.cell, 0, self.cols - 1).astype(np.intp)
        return rows, cols

    def centres(self, rows: ArrayLike, cols: ArrayLike) -> Points:
        x = self.west + (np.asarray(cols) + 0.5) * self.cell
        y = self.north - (np.asarray(rows) + 0.5) * self.cell
        return np.stack([x, y], axis=-1)

    def distinct_centres(self, points: Points) -> tuple[Points, NDArray[np.intp]]:
        """The centres of the cells that hold the points, and the index of each point's."""
        flat = np.ravel_multi_index(self.index(points), self.shape)
        cells, which = np.unique(flat, return_inverse=True)
        return self.centres(*np.unravel_index(cells, self.shape)), which

    def window(self, bounds: Bounds) -> tuple["Grid", tuple[slice, slice]]:
        """The part of this grid that covers `bounds`, and the slices that cut it out."""
        (top, bottom), (left, right) = (
            map(int, pair) for pair in self.index([(bounds[0], bounds[3]), (bounds[2], bounds[1])])
        )
        west, north = self.west + left * self.cell, self.north - top * self.cell
        part = Grid(west, north, self.cell, bottom - top + 1, right - left + 1, self.crs)
        return part, (slice(top, bottom + 1), slice(left, right + 1))


@dataclass(frozen=True, eq=False)
class Raster:
    """One value for each cell of a grid."""

    grid: Grid
    values: NDArray[Any]

    def at(self, points: ArrayLike) -> NDArray[Any]:
        """The value of the cell under a point, or under each of several."""
        return np.asarray(self.values[self.grid.index(points)])

    def crop(self, bounds: Bounds) -> Self:
        part, cut = self.grid.window(bounds)
        return replace(self, grid=part, values=self.values[cut])

    def split(self, parts: int) -> Self:
        """A copy in which each cell is cut into so many along each side."""
        grid, values = self.grid, self.values.repeat(parts, axis=0).repeat(parts, axis=1)
        finer = Grid(grid.west, grid.north, grid.cell / parts, *values.shape[:2])
        return replace(self, grid=finer, values=values)
