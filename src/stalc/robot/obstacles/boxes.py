"""Obstacles as oriented boxes, for the controller and the collision monitor alike.

A box is a row of x, y, the cosine and sine of its heading, half its length and half its width.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import clip, inline, kernel
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats, Point
from stalc.core.raster import Bounds
from stalc.robot.perception.costmap import LETHAL, UNKNOWN, Costmap

_GAP = 0.02
"""Metres of clearance that count as contact."""
_ROUNDING = 1e-6
"""Metres by which a move along a wall may seem to bring the body closer to it."""


def obstacle_boxes(costmap: Costmap, centre: Point, window: Bounds) -> Floats:
    """The lethal cells within a window. The window and the boxes are relative to `centre`."""
    x, y, yaw = costmap.origin
    return _merge_cells(
        np.require(costmap.costs, np.uint8, ("C", "W")),  # Any other kind would compile afresh.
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


@inline
def separation(box: Floats, x: float, y: float, yaw: float, body: Footprint) -> float:
    """The widest gap between the body and a box along their axes; negative if they overlap."""
    cos, sin, dx, dy = math.cos(yaw), math.sin(yaw), box[0] - x, box[1] - y
    along, across = abs(cos * box[2] + sin * box[3]), abs(cos * box[3] - sin * box[2])
    nose, side = body.length / 2, body.width / 2
    return max(
        abs(dx * cos + dy * sin) - nose - along * box[4] - across * box[5],
        abs(dy * cos - dx * sin) - side - across * box[4] - along * box[5],
        abs(dx * box[2] + dy * box[3]) - box[4] - along * nose - across * side,
        abs(dy * box[2] - dx * box[3]) - box[5] - across * nose - along * side,
    )


@inline
def least_separations(boxes: Floats, yaw: float, body: Footprint) -> tuple[Floats, float]:
    """How close a robot at the origin may come to each box, and how close it is to any."""
    least, room = np.empty(len(boxes)), 1e9
    for i in range(len(boxes)):
        least[i] = separation(boxes[i], 0.0, 0.0, yaw, body)
        room = min(room, least[i])
    for i in range(len(boxes)):
        least[i] = min(least[i], clip(room, 0.0, _GAP)) - _ROUNDING
    return least, room
