"""Bends a mid-range plan round small things that stand on it, such as a rock or a parked robot.

Left to itself, MPPI stops in front of them: over a few seconds a swerve gains too little. The strip
of ground along the path is laid out straight, as a raster, and searched like any other. Its columns
are stations along the path, and its rows are lines beside the path, from right to left.
"""

import math
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, compiled, kernel
from stalc.core.geometry import Floats, Points
from stalc.core.raster import Grid, Raster
from stalc.mission.vehicle import VehicleSettings
from stalc.pathfinding.kernels import Cells
from stalc.pathfinding.search import dijkstra
from stalc.robot.mppi.local_map import LocalMap
from stalc.robot.mppi.lookup_grids import LookupGrid, value_at
from stalc.robot.mppi.reference_path import SPACING, ReferencePath, row_at

_LARGEST = 2.66
"""Metres from the path that an obstacle may reach. Passing a larger one is a planner's job."""
_CELL = 0.25
"""Warthog metres between stations and between lines: fine enough to find a gap that it fits."""
_STRAYING, _STRAYING_ELSEWHERE = 0.25, 0.3
"""Added to a metre's cost for each metre off the path: less on the side that was last taken."""
_ELBOW_ROOM, _SQUEEZE = 0.6, 2.88
"""Metres that a Warthog likes to have to spare, and what a metre with none to spare costs more."""
_SEEN_FROM = 1.0
"""Metres off the path from which seen ground costs in full, as in the visibility cost."""
_OWN_GROUND = 0.5
"""Warthog metres round the robot that are never blocked, as it may start close to something."""
_HOP = 0.8
"""The most Warthog metres between the new path's points, over which its corners are rounded."""
_SMOOTHING = 2
"""Passes of a three-point average: with fewer the commands jerk, and more cut the corners."""


class _Rules(NamedTuple):
    """What makes a way round cheap or dear."""

    room: float
    """Metres that the robot's centre needs."""
    scale: float
    cell: float
    shyness: float
    """The weight of being seen."""
    side: float
    """The side to prefer: 1 is left and -1 right."""


class Sidestep:
    """Finds the way round, and keeps to the side that it last took. At first that is the right."""

    def __init__(self, vehicle: VehicleSettings, visibility_weight: float) -> None:
        room = vehicle.width / 2 + vehicle.margin
        scale, cell = vehicle.scale, max(_CELL * vehicle.scale, SPACING)
        self._rules = _Rules(room, scale, cell, visibility_weight, -1.0)
        self._middle = round((_LARGEST + room) / cell)
        self.reach = self._middle * cell
        """Metres that the robot may stray from its path."""

    def bend(self, path: ReferencePath, local_map: LocalMap) -> Points | None:
        """A clear path from the robot on; None if none is needed, or none is found.

        Where the end of the path is itself blocked, the new one stops short of it.
        """
        distance, middle = local_map.distance, self._middle
        first, last = _blocked_stretch(path, distance, self._rules.room)
        if first == last:
            return None
        table = path.table[first : last + 1]
        places, costs, line = _strip(table, distance, local_map.seen, self._rules, middle)
        lines, stations = costs.shape
        strip = Raster(Grid(0.0, 0.0, self._rules.cell, lines, stations), costs)
        end = middle * stations + stations - 1
        tree = dijkstra(strip, end, targets=line * stations)
        if tree.found < 0:
            return None
        bent, lean = _on_the_ground(places, tree.way_back(tree.found), _HOP * self._rules.scale)
        self._rules = self._rules._replace(side=math.copysign(1.0, lean))
        return bent


@kernel
def _blocked_stretch(path: ReferencePath, distance: LookupGrid, room: float) -> tuple[int, int]:
    """The robot's row and the last free one, if any between is blocked; else twice the same."""
    table, first = path.table, row_at(path, path.start)
    last, blocked = first, False
    for row in range(first, len(table)):
        if value_at(distance, table[row, 0], table[row, 1]) >= room:
            last, blocked = row, blocked or row > last + 1
    return first, last if blocked else first


@compiled(error_model="numpy")  # No fastmath, since a blocked cell costs infinity.
def _strip(
    table: Floats32, distance: LookupGrid, seen: LookupGrid, rules: _Rules, middle: int
) -> tuple[Floats, Floats32, int]:
    """Along some rows of a path's table: each cell's place and cost a metre; the robot's line."""
    last, cell = len(table) - 1, rules.cell
    lines, stations = 2 * middle + 1, math.ceil(last * SPACING / cell) + 1
    places, costs = np.empty((lines, stations, 2)), np.empty((lines, stations), np.float32)
    aside = table[0, 0] * table[0, 3] - table[0, 1] * table[0, 2]
    own_line = min(max(int(aside / cell + middle + 0.5), 0), lines - 1)
    for line in range(lines):
        left = (line - middle) * cell
        straying = (_STRAYING if left * rules.side > 0 else _STRAYING_ELSEWHERE) * abs(left)
        shyness = rules.shyness * min(abs(left) / _SEEN_FROM, 1.0)
        before = 0
        for station in range(stations):
            row = min(int(station * cell / SPACING + 0.5), last)
            x, y = table[row, 0] - left * table[row, 3], table[row, 1] + left * table[row, 2]
            places[line, station, 0], places[line, station, 1] = x, y
            spare = value_at(distance, x, y) - rules.room
            cost = 1 + straying + _SQUEEZE * max(1 - spare / (_ELBOW_ROOM * rules.scale), 0) ** 2
            cost += shyness * value_at(seen, x, y)
            # Far to the side of a bend, a line is longer than the path.
            turned = table[before, 2] * table[row, 3] - table[before, 3] * table[row, 2]
            costs[line, station], before = cost * max(abs(1 - left * turned / cell), 1), row
            own = x * x + y * y < (_OWN_GROUND * rules.scale) ** 2 or (
                station == 0 and line == own_line
            )
            if spare < 0 and not own:
                costs[line, station] = np.inf
    return places, costs, own_line


@kernel
def _on_the_ground(places: Floats, cells: Cells, hop: float) -> tuple[Points, int]:
    """A way through the strip as a smooth path, and a number that is positive if it keeps left."""
    lines, stations, _ = places.shape
    points, path, lean = places.reshape(-1, 2), np.empty((len(cells), 2)), 0
    for cell in cells:
        lean += cell // stations - lines // 2
    count = index = 0
    while index < len(cells):
        x, y = points[cells[index], 0], points[cells[index], 1]
        path[count, 0], path[count, 1] = x, y
        count, index = count + 1, index + 1
        # Inside a sharp bend the strip folds over. Going on from the last near cell cuts that loop.
        for later in range(index, len(cells)):
            if (points[cells[later], 0] - x) ** 2 + (points[cells[later], 1] - y) ** 2 < hop**2:
                index = later
    for _ in range(_SMOOTHING):
        for i in range(1, count - 1):
            for axis in range(2):
                path[i, axis] = (path[i - 1, axis] + 2 * path[i, axis] + path[i + 1, axis]) / 4
    return path[:count], lean
