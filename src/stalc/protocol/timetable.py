"""When each robot will be where, if the team drives a briefing by its rules and nothing goes wrong.

Moves are timed in the team's order. Each waits for the ground that earlier moves still need and for
its watchers, and a watcher stays until those whom it watches have crossed.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from stalc.core.geometry import Floats, Points, stack
from stalc.core.polyline import EXACT, Polyline
from stalc.protocol.briefing import Briefing, Leg

SAMPLE = 1.0
"""The most metres between the points that are timed, and the side of a square of shared ground."""
CRUISE = 0.97
"""The share of its top speed that a robot keeps up on a straight path, fitted to 25 drives."""
BEND = 0.25
"""Seconds that a robot loses for each radian by which its path turns, fitted to 25 drives."""
SETTLING = 1.0
"""Seconds that each stop costs besides braking and speeding up, fitted to 25 drives."""


@dataclass(frozen=True, eq=False)
class TimedMove:
    """One robot's drive from one standing place to the next."""

    robot: str
    leg: Leg
    stations: Floats
    """Metres along the robot's whole route."""
    times: Floats
    """The second at which it leaves each of those, and reaches the last."""


def timetable(briefing: Briefing) -> list[TimedMove]:
    """Every move of the team, in the team's order."""
    drafts = sorted(_drafts(briefing), key=lambda draft: draft.rank)
    if not drafts:
        return []
    settings = briefing.settings
    speed = settings.vehicle.max_speed
    stop = SETTLING + speed / settings.vehicle.max_acceleration
    headway = (settings.line_spacing - settings.passing_distance + SAMPLE) / speed
    ground = _Ground(stack([draft.points for draft in drafts]), settings.passing_distance)
    arrived = dict.fromkeys(briefing.legs, 0.0)
    released: dict[str, float] = defaultdict(float)
    """When the last robot that each one watches has crossed."""
    facing = {name: pose.yaw for name, pose in briefing.starts.items()}
    moves = []
    for draft in drafts:
        name, watchers = draft.robot, draft.leg.watchers
        driving, facing[name] = _driving(briefing, draft.points, facing[name])
        earliest = ground.free(draft.points)
        earliest[0] = max(earliest[0], released[name], *(arrived[each] for each in watchers), 0)
        standing = not arrived[name] or earliest[0] > arrived[name]
        earliest[0] = max(earliest[0], arrived[name]) + stop * standing
        times = driving + np.maximum.accumulate(earliest - driving)
        ground.use(draft.points, times + headway)
        arrived[name] = float(times[-1])
        for watcher in watchers:
            released[watcher] = max(released[watcher], arrived[name])
        moves.append(TimedMove(name, draft.leg, draft.stations, times))
    return moves


def duration(moves: list[TimedMove]) -> float:
    """Seconds until the last robot has arrived."""
    return max((float(move.times[-1]) for move in moves), default=0.0)


class Timing:
    """The timetable as a station for each robot and second, and the other way round."""

    def __init__(self, briefing: Briefing) -> None:
        self.moves = timetable(briefing)
        self.duration = duration(self.moves)
        knots: dict[str, list[Floats]] = {name: [np.zeros((2, 1))] for name in briefing.legs}
        for move in self.moves:
            knots[move.robot].append(np.array([move.times, move.stations]))
        self._knots = {name: np.hstack(parts) for name, parts in knots.items()}

    def stations(self, robot: str, seconds: ArrayLike) -> Floats:
        times, stations = self._knots[robot]
        return np.asarray(np.interp(np.asarray(seconds, float), times, stations))

    def stay(self, robot: str, station: float) -> tuple[float, float]:
        """The seconds at which a robot gets to about a station, and at which it leaves that."""
        times, stations = self._knots[robot]
        first, last = np.searchsorted(stations, [station - SAMPLE, station + SAMPLE])
        return float(times[min(first, len(times) - 1)]), float(times[min(last, len(times) - 1)])


@dataclass(frozen=True, eq=False)
class _Draft:
    """A move that has its path and its place in the order, but no times yet."""

    robot: str
    leg: Leg
    rank: tuple[int, int, int]
    stations: Floats
    points: Points


def _drafts(briefing: Briefing) -> Iterator[_Draft]:
    for name, legs in briefing.legs.items():
        route, start = Polyline(briefing.route(name)), 0.0
        position = np.array(briefing.starts[name].position)
        for leg in legs:
            length, position = Polyline(stack([position, leg.path])).length, leg.path[-1]
            place = leg.coalition.index(name) if name in leg.coalition else -1
            for turn, (low, high) in zip(
                leg.turns, pairwise([0, *leg.breaks, length]), strict=True
            ):
                if high - low > EXACT:
                    stations = start + np.linspace(low, high, int((high - low) / SAMPLE) + 2)
                    rank = leg.step, turn, place
                    yield _Draft(name, leg, rank, stations, route.points_at(stations))
            start += length


def _driving(briefing: Briefing, points: Points, yaw: float) -> tuple[Floats, float]:
    """Seconds to each point for a robot that nothing holds up, and its heading at the last."""
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    headings = np.angle(steps)
    turns = abs(np.diff(np.unwrap([yaw, *headings])))
    speeds = np.full(len(steps), CRUISE * briefing.settings.vehicle.max_speed)
    if briefing.speed_limits:
        speeds = np.minimum(speeds, briefing.speed_limits.at(points[1:]))
    return np.cumsum([0.0, *(abs(steps) / speeds + BEND * turns)]), float(headings[-1])


class _Ground:
    """For each square that the team drives over, when the moves so far are done with it."""

    def __init__(self, points: Points, distance: float) -> None:
        squares = np.unique(np.round(points / SAMPLE), axis=0) * SAMPLE
        self._tree = KDTree(squares)
        most = int(np.pi * (distance / SAMPLE + 1) ** 2)
        self._near = self._tree.query(squares, most, distance_upper_bound=distance)[1]
        self._left = np.zeros(len(squares) + 1)  # The last stands for a missing neighbour.

    def free(self, points: Points) -> Floats:
        """The second from which a robot may be at each point."""
        return np.asarray(self._left[self._near[self._tree.query(points)[1]]].max(axis=1))

    def use(self, points: Points, until: Floats) -> None:
        np.maximum.at(self._left, self._tree.query(points)[1], until)
