"""Bends a mid-range plan round small things that stand on it, such as a rock or a parked robot.

Left to itself, MPPI stops in front of them: over a few seconds a swerve gains too little.
"""

import math

import numpy as np

from stalc.control.compiled import Floats32, inline, kernel
from stalc.control.course import SPACING
from stalc.control.layers import Layer, value_at
from stalc.geometry import Points

REACH = 3.5
"""Metres that a robot may stray from its path. A longer way round is the mid-range plan's job."""
_ROWS, _SHIFT = 5, 0.25
"""The lattice that is searched: rows of the table between stations, and metres between lines."""
_MIDDLE = round(REACH / _SHIFT)
_BLOCKED = 1e3


@kernel
def detour(
    table: Floats32, start: float, distance: Layer, seen: Layer, rules: tuple[float, float, float]
) -> tuple[Points, float]:
    """A clear path from the robot on, and its side (1 is left); empty if none is needed or found.

    `rules` are the room that the robot's centre needs, the weight of being seen, and the side to
    prefer. Where the end of the course is itself blocked, the path stops short of it.
    """
    room, shyness, side = rules
    first = min(max(int(start / SPACING + 0.5), 0), len(table) - 1)
    last, blocked = first, False
    for row in range(first, len(table)):
        if value_at(distance, table[row, 0], table[row, 1]) >= room:
            last, blocked = row, blocked or row > last + 1
    if not blocked:
        return np.empty((0, 2)), side

    stations, lines = (last - first + _ROWS - 1) // _ROWS + 1, 2 * _MIDDLE + 1
    nodes = np.empty((stations * lines, 3))  # x, y and cost a metre
    for node in range(len(nodes)):
        row, left = min(first + node // lines * _ROWS, last), (node % lines - _MIDDLE) * _SHIFT
        x, y = table[row, 0] - left * table[row, 3], table[row, 1] + left * table[row, 2]
        spare = value_at(distance, x, y) - room
        cost = 1 + (0.25 if left * side > 0 else 0.3) * abs(left) + 8 * max(0.6 - spare, 0) ** 2
        cost += shyness * value_at(seen, x, y) * min(abs(left), 1.0)
        near = x * x + y * y < 0.25  # A robot may start too close to something.
        nodes[node, 0], nodes[node, 1] = x, y
        nodes[node, 2] = _BLOCKED if spare < 0 and not near else cost

    totals, parents = np.full(len(nodes), 1e30), np.full(len(nodes), -1)
    aside = table[first, 0] * table[first, 3] - table[first, 1] * table[first, 2]
    totals[min(max(int(aside / _SHIFT + _MIDDLE + 0.5), 0), lines - 1)] = 0
    for base in range(0, len(nodes), lines):
        for line in range(lines if base else 0):
            for before in range(max(line - 2, 0), min(line + 3, lines)):
                _relax(nodes, totals, parents, base - lines + before, base + line)
        for line in range(1, lines):
            _relax(nodes, totals, parents, base + line - 1, base + line)
            _relax(nodes, totals, parents, base + lines - line, base + lines - line - 1)

    node = len(nodes) - lines + _MIDDLE
    if totals[node] > 1e29:
        return np.empty((0, 2)), side
    path, count, lean = np.empty((len(nodes), 2)), 0, 0
    while node >= 0:
        count += 1
        path[-count, 0], path[-count, 1] = nodes[node, 0], nodes[node, 1]
        lean, node = lean + node % lines - _MIDDLE, parents[node]
    for _ in range(3):
        for i in range(len(path) - count + 1, len(path) - 1):
            for axis in range(2):
                path[i, axis] = (path[i - 1, axis] + 2 * path[i, axis] + path[i + 1, axis]) / 4
    return path[len(path) - count :], math.copysign(1.0, lean)


@inline
def _relax(nodes: Points, totals: Points, parents: Points, source: int, target: int) -> None:
    dx, dy = nodes[target, 0] - nodes[source, 0], nodes[target, 1] - nodes[source, 1]
    total = totals[source] + (math.sqrt(dx * dx + dy * dy) + 0.01) * nodes[target, 2]
    if nodes[target, 2] < _BLOCKED and total < totals[target]:
        totals[target], parents[target] = total, source
