"""One robot's part of a briefing as a single line. A station is a distance along it."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.spatial import KDTree

from stalc.core.geometry import Points, stack
from stalc.core.polyline import EXACT, Polyline
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Progress

COVER_MARGIN = 3
"""Points of a route, before and after, that must be hidden for a robot to wait at one."""

Rank = tuple[float, int, int, str]
"""Moves are ordered by step, turn, place in the coalition, and name."""


@dataclass(frozen=True)
class Stretch:
    """One move: the points of a route from `first` to `last`, driven in one turn."""

    rank: Rank
    leg: Leg
    first: int
    last: int
    start: float
    end: float


class Route:
    def __init__(self, name: str, briefing: Briefing) -> None:
        self.name, self.legs, self._briefing = name, briefing.legs[name], briefing
        self.ends = list(accumulate(Polyline(leg.path).length for leg in self.legs))
        """The station at which each leg ends."""
        self.stretches: list[Stretch] = []
        parts, stations = [np.array([briefing.starts[name].position])], [np.zeros(1)]
        for leg, start, end in zip(self.legs, [0.0, *self.ends], self.ends, strict=False):
            cuts = [0.0, *leg.breaks, end - start]
            for turn, low, high in zip(leg.turns, cuts, cuts[1:], strict=False):
                if high - low > EXACT:
                    parts.append(Polyline(Polyline(leg.path).section(low, high)).densified()[1:])
                    self._add(leg, turn, len(parts[-1]), start + low, start + high)
                    stations.append(
                        start + low + Polyline(stack([parts[-2][-1], parts[-1]])).distances[1:]
                    )
                    stations[-1][-1] = start + high
        self.points, self.stations = stack(parts), np.concatenate(stations)
        self.length = float(self.stations[-1])
        self._stretch_ends = [stretch.end for stretch in self.stretches]

    def _add(self, leg: Leg, turn: int, count: int, start: float, end: float) -> None:
        place = leg.coalition.index(self.name) if self.name in leg.coalition else -1
        first = self.stretches[-1].last if self.stretches else 0
        rank = (leg.step, turn, place, self.name)
        self.stretches.append(Stretch(rank, leg, first, first + count, start, end))

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def hidden(self) -> np.ndarray:
        """For each point, whether a robot that stops there is safely in cover."""
        briefing = self._briefing
        seen = briefing.visibility.at(self.points) >= briefing.settings.cover_threshold
        near = np.convolve(seen, np.ones(2 * COVER_MARGIN + 1))[COVER_MARGIN:-COVER_MARGIN]
        return np.asarray(near == 0)

    @cached_property
    def _open_ground(self) -> tuple[list[float], list[float]]:
        """The last station in cover before each exposed part, and the first after it."""
        change = np.diff(self.hidden.astype(int), prepend=1, append=1)
        before = np.maximum(np.flatnonzero(change < 0) - 1, 0)
        after = np.minimum(np.flatnonzero(change > 0), len(self.points) - 1)
        return self.stations[before].tolist(), self.stations[after].tolist()

    def open_ground(self, station: float) -> tuple[float, float]:
        """Where the next exposed part, or the one that the station is in, begins and ends."""
        begins, ends = self._open_ground
        index = bisect_right(ends, station)
        return (begins[index], ends[index]) if index < len(ends) else (math.inf, math.inf)

    def station_of(self, progress: Progress) -> float:
        done = min(progress.step - 1, len(self.ends))
        return min((self.ends[done - 1] if done > 0 else 0.0) + progress.along, self.length)

    def stretch_at(self, station: float) -> Stretch | None:
        """The move under way or, between two, the next; None after the last."""
        index = bisect_right(self._stretch_ends, station + EXACT)
        return self.stretches[index] if index < len(self.stretches) else None

    def is_stop(self, station: float) -> bool:
        """Whether a move ends there."""
        index = bisect_left(self._stretch_ends, station - EXACT)
        return index < len(self.stretches) and self._stretch_ends[index] < station + EXACT

    def due_before(self, rank: Rank) -> float:
        """The station at the end of all the moves that come before that one."""
        index = bisect_left(self.stretches, rank, key=lambda stretch: stretch.rank)
        return self._stretch_ends[index - 1] if index else 0.0

    def index(self, station: float) -> int:
        """Of the first point at or after a station."""
        return min(int(np.searchsorted(self.stations, station - EXACT)), len(self.points) - 1)

    def ahead(self, station: float, reach: float = math.inf) -> Points:
        return self.points[self.index(station) : self.index(station + reach) + 1]
