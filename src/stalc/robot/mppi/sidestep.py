"""Bends a mid-range plan round small things that stand on it, such as a rock or a parked robot.

Left to itself, MPPI stops in front of them: over a few seconds a swerve gains too little.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import Floats32, inline, kernel
from stalc.core.geometry import Floats, Points
from stalc.robot.mppi.lookup_grids import LookupGrid, value_at
from stalc.robot.mppi.reference_path import SPACING

REACH = 3.5
"""Metres that a robot may stray from its path. A longer way round is the mid-range plan's job."""
_ROWS, _SHIFT = 5, 0.25
"""The lattice that is searched: rows of the table between stations, and metres between lines."""
_MIDDLE = round(REACH / _SHIFT)
_LINES = 2 * _MIDDLE + 1
_BLOCKED = 1e9

Indices = NDArray[np.int64]
Rules = tuple[float, float, float]
"""The room that the robot's centre needs, the weight of being seen, and the side to prefer."""


@kernel
def detour(
    table: Floats32, start: float, distance: LookupGrid, seen: LookupGrid, rules: Rules
) -> tuple[Points, float]:
    """A clear path from the robot on, and its side (1 is left); empty if none is needed or found.

    Where the end of the course is itself blocked, the path stops short of it.
    """
    room, _, side = rules
    first = min(max(int(start / SPACING + 0.5), 0), len(table) - 1)
    last, blocked = first, False
    for row in range(first, len(table)):
        if value_at(distance, table[row, 0], table[row, 1]) >= room:
            last, blocked = row, blocked or row > last + 1
    if not blocked:
        return np.empty((0, 2)), side

    nodes = _lattice(table, first, last, distance, seen, rules)
    aside = table[first, 0] * table[first, 3] - table[first, 1] * table[first, 2]
    parents = _search(nodes, min(max(int(aside / _SHIFT + _MIDDLE + 0.5), 0), _LINES - 1))
    node = len(nodes) - _LINES + _MIDDLE
    if parents[node] < 0:
        return np.empty((0, 2)), side
    path, count, lean = np.empty((len(nodes), 2)), 0, 0
    while node >= 0:
        count += 1
        path[-count, 0], path[-count, 1] = nodes[node, 0], nodes[node, 1]
        lean, node = lean + node % _LINES - _MIDDLE, parents[node]
    for _ in range(3):
        for i in range(len(path) - count + 1, len(path) - 1):
            for axis in range(2):
                path[i, axis] = (path[i - 1, axis] + 2 * path[i, axis] + path[i + 1, axis]) / 4
    return path[len(path) - count :], math.copysign(1.0, lean)


@inline
def _lattice(
    table: Floats32, first: int, last: int, distance: LookupGrid, seen: LookupGrid, rules: Rules
) -> Floats:
    """Rows of x, y and cost a metre: for each station, its lines from right to left."""
    room, shyness, side = rules
    nodes = np.empty((((last - first + _ROWS - 1) // _ROWS + 1) * _LINES, 3))
    for node in range(len(nodes)):
        row, left = min(first + node // _LINES * _ROWS, last), (node % _LINES - _MIDDLE) * _SHIFT
        x, y = table[row, 0] - left * table[row, 3], table[row, 1] + left * table[row, 2]
        spare = value_at(distance, x, y) - room
        cost = 1 + (0.25 if left * side > 0 else 0.3) * abs(left) + 8 * max(0.6 - spare, 0) ** 2
        cost += shyness * value_at(seen, x, y) * min(abs(left), 1.0)
        near = x * x + y * y < 0.25  # A robot may start too close to something.
        nodes[node, 0], nodes[node, 1] = x, y
        nodes[node, 2] = _BLOCKED if spare < 0 and not near else cost
    return nodes


@inline
def _search(nodes: Floats, source: int) -> Indices:
    """The node before each on its cheapest way, which may go sideways but never back."""
    totals, parents = np.full(len(nodes), 1e30), np.full(len(nodes), -1)
    totals[source] = 0
    for base in range(0, len(nodes), _LINES):
        for line in range(_LINES if base else 0):
            for before in range(max(line - 2, 0), min(line + 3, _LINES)):
                _relax(nodes, totals, parents, base - _LINES + before, base + line)
        for line in range(1, _LINES):
            _relax(nodes, totals, parents, base + line - 1, base + line)
            _relax(nodes, totals, parents, base + _LINES - line, base + _LINES - line - 1)
    return parents


@inline
def _relax(nodes: Floats, totals: Floats, parents: Indices, source: int, target: int) -> None:
    dx, dy = nodes[target, 0] - nodes[source, 0], nodes[target, 1] - nodes[source, 1]
    total = totals[source] + (math.sqrt(dx * dx + dy * dy) + 0.01) * nodes[target, 2]
    if nodes[target, 2] < _BLOCKED and total < totals[target]:
        totals[target], parents[target] = total, source
