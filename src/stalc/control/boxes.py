"""Obstacles as oriented boxes, for the controller and the guard alike.

A box is a row of x, y, the cosine and sine of its heading, half its length and half its width.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.control.compiled import kernel
from stalc.geometry import Floats, Point, Pose
from stalc.perception.costmap import LETHAL, OBSTACLE, UNKNOWN, Costmap
from stalc.raster import Bounds, Raster


def fenced(obstacles: Raster) -> Costmap:
    """Mapped obstacles as a costmap, with a lethal border for all that lies beyond them."""
    west, south, _, _ = obstacles.grid.bounds
    cell = obstacles.grid.cell
    border = math.ceil(1.0 / cell)
    lethal = np.pad(obstacles.values[::-1].astype(bool), border, constant_values=True)
    origin = Pose(west - border * cell, south - border * cell)
    return Costmap(0.0, origin, cell, np.ascontiguousarray(lethal * np.uint8(OBSTACLE)))


def obstacle_boxes(costmap: Costmap, centre: Point, window: Bounds) -> Floats:
    """The lethal cells within a window. The window and the boxes are relative to `centre`."""
    x, y, yaw = costmap.origin
    return _merge_cells(
        np.ascontiguousarray(costmap.costs),
        (x - centre[0], y - centre[1], math.cos(yaw), math.sin(yaw)),
        float(costmap.cell),
        window,
    )


@kernel
def _merge_cells(
    costs: NDArray[np.uint8], origin: tuple[float, ...], cell: float, window: Bounds
) -> Floats:
    """Join lethal cells into runs along rows, and equal runs of successive rows into boxes."""
    x, y, cos, sin = origin
    west, south, east, north = window
    dx, dy = (west + east) / 2 - x, (south + north) / 2 - y
    col, row = (dx * cos + dy * sin) / cell, (dy * cos - dx * sin) / cell
    cols = (abs(cos) * (east - west) + abs(sin) * (north - south)) / (2 * cell)
    rows = (abs(sin) * (east - west) + abs(cos) * (north - south)) / (2 * cell)
    left, right = max(int(col - cols), 0), min(int(col + cols) + 1, costs.shape[1])
    low, high = max(int(row - rows), 0), min(int(row + rows) + 1, costs.shape[0])
    width, height = max(right - left, 0), max(high - low, 0)

    spans = np.empty(((width + 1) // 2 * height, 4), np.int32)  # first and past-last col, row
    started_at = np.full(width, -1, np.int32)
    count = 0
    for r in range(low, low + height):
        line, c = costs[r, left : left + width], 0
        while c < width:
            first = c
            while c < width and LETHAL <= line[c] < UNKNOWN:
                c += 1
            if c > first:
                above = started_at[first]
                if above < 0 or spans[above, 1] != c or spans[above, 3] != r:
                    above = started_at[first] = count
                    spans[above, 0], spans[above, 1], spans[above, 2] = first, c, r
                    count += 1
                spans[above, 3] = r + 1
            c += 1

    boxes = np.empty((count, 6))
    for i in range(count):
        u = (left + (spans[i, 0] + spans[i, 1]) / 2) * cell
        v = (spans[i, 2] + spans[i, 3]) / 2 * cell
        boxes[i, 0], boxes[i, 1] = x + u * cos - v * sin, y + u * sin + v * cos
        boxes[i, 2], boxes[i, 3] = cos, sin
        boxes[i, 4] = (spans[i, 1] - spans[i, 0]) * cell / 2
        boxes[i, 5] = (spans[i, 3] - spans[i, 2]) * cell / 2
    return boxes
