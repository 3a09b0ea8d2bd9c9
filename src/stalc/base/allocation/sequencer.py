"""The order of the team's moves, found as if one robot moved at a time while all others stood.

An order of moves that works here cannot jam on the ground, as long as any two robots whose paths
come close keep to it there.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from stalc.base.allocation.lengths import Lengths
from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.polyline import STRIDE, Polyline
from stalc.core.proximity import closing_in, gaps
from stalc.core.raster import Raster
from stalc.mission.robot import RobotSettings
from stalc.pathfinding.paths import WORST_SWERVE, crop_around, occupied, path_between, path_cost
from stalc.pathfinding.reachable_area import ReachableArea
from stalc.pathfinding.slopes import Travel

WIDEST_CELL = 1.0
"""Metres to which coarser cells are split near robots, so that paths fit between them."""
CELL_MARGIN = 0.7
"""Metres between standing robots beyond the passing distance: half such a cell's diagonal."""
TRIES_PER_ROBOT = 6
"""Times for each robot of the team that someone may make way for one move, so that it ends."""

Prices = Callable[[str, Points], Floats]
"""What it would cost a robot to stand at each of some places."""


@dataclass(frozen=True, eq=False)
class Move:
    """One robot's drive from one standing place to the next, in one step of the plan."""

    robot: str
    step: int
    path: Points


class MoveSequencer:
    """Puts the team's moves in one order, in which no path meets a standing robot.

    A path bends round those in its way where that is cheap, and otherwise they make way first.
    """

    def __init__(self, travel: Travel, settings: RobotSettings, prices: Prices) -> None:
        self.positions: dict[str, Point] = {}
        self.reserved: dict[str, Point] = {}
        """Places that robots are about to move to."""
        self.moves: list[Move] = []
        self.passing = settings.passing_distance
        """Metres between centres at which a moving robot may pass a standing one."""
        self.apart = self.passing + CELL_MARGIN
        """Metres between standing robots, with room for a path to leave between cells."""
        self._travel, self._prices = travel, prices
        self._lengths = Lengths.of(settings.vehicle)
        self._tries = 0

    def taken(self, but: Iterable[str]) -> Points:
        """Where the other robots stand, or are about to."""
        ours, places = set(but), [*self.positions.items(), *self.reserved.items()]
        return np.reshape([place for robot, place in places if robot not in ours], (-1, 2))

    def drive(self, robot: str, step: int, draft: Callable[[], Points]) -> None:
        """Move a robot, after any that must make way. `draft` gives its path from where it is."""
        self._tries = TRIES_PER_ROBOT * len(self.positions)
        path = self._swerve(robot, Polyline(draft()).densified())
        while (blockers := self._in_the_way(robot, path)) and self._tries > 0:
            self._make_way(blockers[-1], step, path, (robot,))
            path = self._swerve(robot, Polyline(draft()).densified())
        self._move(robot, step, path)
        self.reserved.pop(robot, None)

    def _move(self, robot: str, step: int, path: Points) -> None:
        if len(path) > 1:
            self.moves.append(Move(robot, step, path))
            self.positions[robot] = as_point(path[-1])

    def _conflicts(self, robot: str, path: Points) -> dict[str, Floats]:
        """For each standing robot that a path comes too near, the indices of those points."""
        others = [other for other in self.positions if other != robot]
        close = gaps(np.reshape([self.positions[o] for o in others], (-1, 2)), path) < self.passing
        near = {
            o: closing_in(path, self.positions[o], self.passing) for o in compress(others, close)
        }
        return {other: found for other, found in near.items() if len(found)}

    def _in_the_way(self, robot: str, path: Points) -> list[str]:
        """The robots that stand on a path, in the order in which it meets them."""
        conflicts = self._conflicts(robot, path)
        return sorted(conflicts, key=lambda other: conflicts[other][0])

    def _standing(self, travel: Raster, robots: Iterable[str], ends: list[Point]) -> Raster:
        """The costs with the ground round those robots blocked."""
        return occupied(travel, [(self.positions[r], self.passing) for r in robots], ends)

    def _swerve(self, robot: str, path: Points) -> Points:
        """Bend a path round standing robots, wherever that is cheap."""
        conflicts = self._conflicts(robot, path)
        if not conflicts:
            return path
        along, swerve = Polyline(path).distances, self._lengths.swerve
        near = np.unique(np.concatenate(list(conflicts.values())))
        stretches = np.split(near, np.flatnonzero(np.diff(along[near]) > 2 * swerve + STRIDE) + 1)
        for stretch in reversed(stretches):
            first = int(np.searchsorted(along, along[stretch[0]] - swerve))
            last = int(np.searchsorted(along, along[stretch[-1]] + swerve, "right"))
            old, ends = path[first:last], [as_point(path[first]), as_point(path[last - 1])]
            travel = crop_around(self._travel, old, self._lengths.swerve_room, WIDEST_CELL)
            new = path_between(self._standing(travel, self.positions.keys() - {robot}, ends), *ends)
            if new is not None and not travel.side_slope(new):
                new = Polyline(new).densified()
                if path_cost(travel, new)[-1] < path_cost(travel, old)[-1] + WORST_SWERVE:
                    path = stack([path[:first], new, path[last:]])
        return path

    def _make_way(self, robot: str, step: int, wanted: Points, asking: tuple[str, ...]) -> None:
        """Move a robot off the `wanted` ground. It may need others, even those asking, to move."""
        self._tries -= 1
        start, others = self.positions[robot], self.positions.keys() - {robot}
        for fixed in (others, asking, ()):
            path = self._way_out(robot, wanted, fixed)
            if path is not None:
                break
        else:
            return
        while (blockers := self._in_the_way(robot, path)) and self._tries > 0:
            self._make_way(blockers[-1], step, stack([wanted, path]), (*asking, robot))
            if self.positions[robot] != start:
                return
        if not blockers:
            self._move(robot, step, path)

    def _way_out(self, robot: str, wanted: Points, fixed: Iterable[str]) -> Points | None:
        """A path to the cheapest place off the `wanted` ground that passes no `fixed` robot."""
        start = self.positions[robot]
        for margin in (self._lengths.near_siding, self._lengths.far_siding):
            travel = crop_around(self._travel, start, margin, WIDEST_CELL)
            reach = ReachableArea.of(self._standing(travel, set(fixed) - {robot}, [start]), start)
            places = reach.places()
            places = places[gaps(places, stack([wanted, self.taken([robot])])) >= self.apart]
            places = places[~travel.too_steep(places)]
            if len(places):
                best = as_point(places[(reach.cost(places) + self._prices(robot, places)).argmin()])
                return None if best == tuple(start) else Polyline(reach.path_to(best)).densified()
        return None
