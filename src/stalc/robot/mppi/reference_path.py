"""The mid-range plan as a table that the samples can look up."""

import math
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, f32, inline, kernel
from stalc.core.geometry import Point, Points

SPACING = 0.1
"""Metres between the rows of the table."""
_SMOOTHING = 4
"""Rows either side over which the direction is taken, so that it turns gradually at a corner."""
_FIRST_LEG = 0.3
"""Metres farther that a row seems for each metre along, lest a robot skip a leg of a hairpin."""


class ReferencePath(NamedTuple):
    """The path that one update follows, in float32 and relative to the robot."""

    table: Floats32
    """Rows of x, y and the unit direction, `SPACING` apart but for the last, which is the goal."""
    length: float
    start: float
    """Metres along it at which the robot is."""


def tabulate(path: Points, position: Point, reach: float) -> ReferencePath:
    """The first `reach` metres of a path, for a robot at `position`."""
    table, length, start = _tabulate(np.require(path, float, ("C", "W")), *position, reach)
    return ReferencePath(table, f32(length), f32(start))


@kernel
def _tabulate(path: Points, x: float, y: float, reach: float) -> tuple[Floats32, float, float]:
    table = np.empty((int(reach / SPACING) + 3, 4), f32)
    rows, length = 0, 0.0
    end_x, end_y = path[0, 0] - x, path[0, 1] - y
    for i in range(1, len(path)):
        dx, dy = path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1]
        whole = math.sqrt(dx * dx + dy * dy)
        if whole < 1e-9 or length >= reach:
            continue
        piece = min(whole, reach - length)
        while rows * SPACING < length + piece:
            share = (rows * SPACING - length) / whole
            table[rows, 0], table[rows, 1] = end_x + share * dx, end_y + share * dy
            rows += 1
        end_x, end_y = end_x + dx * piece / whole, end_y + dy * piece / whole
        length += piece
    table[rows, 0], table[rows, 1] = end_x, end_y

    start, nearest, cos, sin = 0.0, 1e9, 1.0, 0.0
    for row in range(rows + 1):
        before, after = max(row - _SMOOTHING, 0), min(row + _SMOOTHING, rows)
        dx, dy = table[after, 0] - table[before, 0], table[after, 1] - table[before, 1]
        chord = math.sqrt(dx * dx + dy * dy)
        if chord > 1e-6:
            cos, sin = dx / chord, dy / chord
        table[row, 2], table[row, 3] = cos, sin
        along = min(row * SPACING, length)
        away = math.sqrt(table[row, 0] ** 2 + table[row, 1] ** 2) + _FIRST_LEG * along
        if away < nearest:
            start, nearest = along - table[row, 0] * cos - table[row, 1] * sin, away
    return table[: rows + 1], length, start


@inline
def row_at(path: ReferencePath, along: float) -> int:
    """The row of the table that is nearest to so many metres along the path."""
    return min(max(int(along * f32(1 / SPACING) + f32(0.5)), 0), len(path.table) - 1)
