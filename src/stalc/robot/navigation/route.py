"""One robot's part of a briefing as a single path. A station is a distance along it."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stalc.core.geometry import Point, stack
from stalc.core.polyline import EXACT, Polyline
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Progress
from stalc.scenario.model import Goal

COVER_MARGIN = 3
"""Points of a route, before and after, that must be hidden for a robot to wait at one."""
GOAL_MARGIN = 0.3
"""Metres by which a robot must be inside its goal, so that the base station agrees that it is."""
EARLIER = 0.1
"""Metres further off that a place may be for each metre earlier, where a route doubles back."""


class Rank(NamedTuple):
    """A move's place in the team's order of moves. The lower goes first."""

    step: float
    turn: int
    place_in_line: int
    robot: str


@dataclass(frozen=True)
class Move:
    """The part of a route that is driven in one turn."""

    rank: Rank
    leg: Leg
    first: int
    last: int
    """The indices of its first and last point."""
    end: float
    """The station of its last point."""


class Route:
    """The planned path of one robot, divided into legs and those into moves."""

    def __init__(self, name: str, briefing: Briefing) -> None:
        self.name, self.legs, self._briefing = name, briefing.legs[name], briefing
        paths = [Polyline(leg.path) for leg in self.legs]
        self.ends = list(accumulate(path.length for path in paths))
        """The station at which each leg ends."""
        self.margin = 0.0
        """Metres by which its robot must be inside the goal, for the doubt about its position."""
        self.moves: list[Move] = []
        parts, stations = [np.array([briefing.starts[name].position])], [np.zeros(1)]
        for index, (leg, path) in enumerate(zip(self.legs, paths, strict=True)):
            start = self.leg_start(index)
            cuts = [0.0, *leg.breaks, self.ends[index] - start]
            for turn, low, high in zip(leg.turns, cuts, cuts[1:], strict=False):
                if high - low > EXACT:
                    points = Polyline(path.section(low, high)).densified()[1:]
                    along = start + low + Polyline(stack([parts[-1][-1], points])).distances[1:]
                    along[-1] = start + high
                    parts.append(points)
                    stations.append(along)
                    self._add_move(leg, turn, len(points), start + high)
        self.path = Polyline(stack(parts), np.concatenate(stations))
        self.length = float(self.path.stations[-1])
        """The last station."""
        self._move_ends = [move.end for move in self.moves]

    def _add_move(self, leg: Leg, turn: int, points: int, end: float) -> None:
        place = leg.coalition.index(self.name) if self.name in leg.coalition else -1
        first = self.moves[-1].last if self.moves else 0
        rank = Rank(leg.step, turn, place, self.name)
        self.moves.append(Move(rank, leg, first, first + points, end))

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.path.points)

    @cached_property
    def goal(self) -> Goal | None:
        """The goal at which the route ends, if it ends at one."""
        own = (goal for goal in self._briefing.goals if goal.takes(self.name))
        away = {goal: math.dist(goal.position, self.path.points[-1]) for goal in own}
        reached = (goal for goal in away if away[goal] <= goal.radius)
        return min(reached, key=away.__getitem__, default=None)

    @cached_property
    def hidden(self) -> np.ndarray:
        """For each point, whether a robot that stops there is safely in cover."""
        briefing = self._briefing
        seen = briefing.visibility.at(self.path.points) >= briefing.settings.cover_threshold
        near = np.convolve(seen, np.ones(2 * COVER_MARGIN + 1))[COVER_MARGIN:-COVER_MARGIN]
        return np.asarray(near == 0)

    @cached_property
    def _open_ground(self) -> tuple[list[float], list[float]]:
        """The last station in cover before each exposed part, and the first after it."""
        change, stations = np.diff(self.hidden.astype(int), prepend=1, append=1), self.path.stations
        before = np.maximum(np.flatnonzero(change < 0) - 1, 0)
        after = np.minimum(np.flatnonzero(change > 0), len(stations) - 1)
        return stations[before].tolist(), stations[after].tolist()

    def open_ground(self, station: float) -> tuple[float, float]:
        """Where the next exposed part, or the one that the station is in, begins and ends."""
        begins, ends = self._open_ground
        index = bisect_right(ends, station)
        return (begins[index], ends[index]) if index < len(ends) else (math.inf, math.inf)

    def leg_start(self, index: int) -> float:
        """The station at which the leg of that index begins."""
        return self.ends[index - 1] if index > 0 else 0.0

    def station_of(self, progress: Progress) -> float:
        start = self.leg_start(min(progress.step - 1, len(self.ends)))
        return min(start + progress.along, self.length)

    def station_beside(self, position: Point, start: float, end: float) -> float:
        """Where, between two stations, a robot that has left the route is beside it."""
        span = slice(self.path.index(start), self.path.index(end) + 1)
        away, stations = np.hypot(*(self.path.points[span] - position).T), self.path.stations[span]
        return float(stations[(away + EARLIER * stations).argmin()])

    def move_at(self, station: float) -> Move | None:
        """The move under way or, between two, the next; None after the last."""
        index = bisect_right(self._move_ends, station + EXACT)
        return self.moves[index] if index < len(self.moves) else None

    def is_stop(self, station: float) -> bool:
        """Whether a move ends at that station."""
        index = bisect_left(self._move_ends, station - EXACT)
        return index < len(self.moves) and self._move_ends[index] < station + EXACT

    def is_end(self, station: float) -> bool:
        return station >= self.length - EXACT

    def is_at_goal(self, position: Point) -> bool:
        """Whether a robot there is surely within the route's goal. Anywhere is, if it has none."""
        goal = self.goal
        sure = GOAL_MARGIN + self.margin
        return goal is None or math.dist(position, goal.position) < goal.radius - sure

    def due_before(self, rank: Rank) -> float:
        """The station at the end of all the moves that come before one of that rank."""
        index = bisect_left(self.moves, rank, key=lambda move: move.rank)
        return self._move_ends[index - 1] if index else 0.0
