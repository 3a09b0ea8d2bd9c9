"""Small grids, painted once an update, in which each sample looks up its surroundings."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import Floats32, f32, inline, kernel
from stalc.core.geometry import Floats
from stalc.core.raster import Bounds

_FINE = (0.1, 0.05, 0.025)
"""Metres that a cell of the distance to obstacles may be across. The first is a Warthog's."""
COARSE = 0.25
"""Metres across a cell of the teammates' lanes."""
_RUN = 16
"""Cells painted in one go: a fixed number, so that the loop compiles to vector instructions."""


class LookupGrid(NamedTuple):
    """A grid placed relative to the robot, with rows as in a costmap. Its edge cells go on."""

    values: NDArray[Any]
    """A single cell where there is nothing to look up."""
    placement: tuple[float, ...]
    """The column as a·x + b·y + c, then the row likewise."""


def fine_cell(scale: float) -> float:
    """Metres across a cell of the distance to obstacles, for a vehicle of that `scale`."""
    return min(_FINE, key=lambda cell: abs(math.log(cell / _FINE[0] / scale)))


def place(x: float, y: float, yaw: float, cell: float) -> tuple[float, ...]:
    """The `placement` of a grid with the corner of its first cell at (x, y), turned by `yaw`."""
    cos, sin = math.cos(yaw) / cell, math.sin(yaw) / cell
    return cos, sin, -x * cos - y * sin, -sin, cos, x * sin - y * cos


@kernel
def value_at(layer: LookupGrid, x: float, y: float) -> float:
    """The value of the cell under a point."""
    col_x, col_y, col_0, row_x, row_y, row_0 = layer.placement
    rows, cols = layer.values.shape
    row = min(max(int(row_x * x + row_y * y + row_0), 0), rows - 1)
    return layer.values[row, min(max(int(col_x * x + col_y * y + col_0), 0), cols - 1)]


@inline
def _canvas(window: Bounds, cell: float, value: float) -> Floats32:
    rows, cols = int((window[3] - window[1]) / cell), int((window[2] - window[0]) / cell)
    return np.full((rows, (cols // _RUN + 1) * _RUN), value, f32)


@inline
def _span(centre: float, radius: float, cell: float, cells: int) -> tuple[int, int]:
    return max(int((centre - radius) / cell), 0), min(int((centre + radius) / cell) + 1, cells)


@kernel
def paint_distances(boxes: Floats, window: Bounds, far: float, cell: float) -> Floats32:
    """Metres from each cell's centre to the nearest box, negative inside it, and at most `far`."""
    field = _canvas(window, cell, far)
    rows, cols = field.shape
    cells = field.reshape(-1)
    for i in range(len(boxes)):
        x, y = f32(boxes[i, 0] - window[0]), f32(boxes[i, 1] - window[1])
        cos, sin, length, width = (
            f32(boxes[i, 2]),
            f32(boxes[i, 3]),
            f32(boxes[i, 4]),
            f32(boxes[i, 5]),
        )
        left, right = _span(x, abs(cos) * length + abs(sin) * width + far, cell, cols)
        low, high = _span(y, abs(sin) * length + abs(cos) * width + far, cell, rows)
        for col in range(left // _RUN * _RUN, right if left < right else 0, _RUN):
            dx0 = f32((col + 0.5) * cell) - x
            for row in range(low, high):
                dy, first = f32((row + 0.5) * cell) - y, np.uint64(row * cols + col)
                for k in range(_RUN):
                    dx = dx0 + f32(k) * f32(cell)
                    u, v = abs(dx * cos + dy * sin) - length, abs(dy * cos - dx * sin) - width
                    outer = math.sqrt(max(u, f32(0)) ** 2 + max(v, f32(0)) ** 2)
                    at = first + np.uint64(k)
                    cells[at] = min(cells[at], outer + min(max(u, v), f32(0)))
    # Nothing is known of what lies outside the window.
    for row in range(rows):
        field[row, 0] = field[row, -1] = 0
    for col in range(cols):
        field[0, col] = field[-1, col] = 0
    return field


@kernel
def paint_lanes(lanes: Floats, window: Bounds, radius: float) -> tuple[Floats32, Floats32]:
    """For each cell, how many metres inside a lane it is, and when the last robot leaves it."""
    depths, vacated = _canvas(window, COARSE, 0.0), _canvas(window, COARSE, 0.0)
    rows, cols = depths.shape
    depth_cells, vacated_cells = depths.reshape(-1), vacated.reshape(-1)
    for i in range(len(lanes)):
        x, y = f32(lanes[i, 0] - window[0]), f32(lanes[i, 1] - window[1])
        reach, time = f32(radius + lanes[i, 2]), f32(lanes[i, 3])
        left, right = _span(x, reach, COARSE, cols)
        low, high = _span(y, reach, COARSE, rows)
        for col in range(left // _RUN * _RUN, right if left < right else 0, _RUN):
            dx0 = f32((col + 0.5) * COARSE) - x
            for row in range(low, high):
                dy, first = f32((row + 0.5) * COARSE) - y, np.uint64(row * cols + col)
                for k in range(_RUN):
                    dx, at = dx0 + f32(k) * f32(COARSE), first + np.uint64(k)
                    depth = reach - math.sqrt(dx * dx + dy * dy)
                    depth_cells[at] = max(depth_cells[at], depth)
                    vacated_cells[at] = max(vacated_cells[at], time if depth > 0 else f32(0))
    return depths, vacated
