"""How far along its current path a robot is, and how much of what lies ahead is free."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from stalc.core.geometry import Point, Points, as_point
from stalc.core.polyline import EXACT, Polyline
from stalc.core.proximity import NO_NEARER

CUSP = math.radians(110)
"""A sharper corner is not driven through: the robot stops there, and turns."""
MATCH_AHEAD = 2.0
"""Metres ahead within which a robot is matched to its path, so that no hairpin is skipped."""


class PathTracker:
    """A robot's place on one path. It only ever moves on.

    The first `off_route` points of the path are not those of the planned route.
    """

    def __init__(self, path: Polyline, *, off_route: int = 0, driven: float = 0.0) -> None:
        self.path = path
        self._driven = driven
        self._distances: list[float] = path.distances.tolist()
        self.rejoins = self._distances[min(off_route, len(path.points) - 1)]
        """Metres along the path from which it is the planned route."""
        self._plane = path.points[:, 0] + 1j * path.points[:, 1]
        self._corners: list[complex] = self._plane.tolist()
        steps = np.diff(self._plane)
        sharp = abs(np.angle(steps[1:] * steps[:-1].conj())) > CUSP
        self._cusps: list[float] = [*path.distances[1:-1][sharp].tolist(), path.length]

    @property
    def driven(self) -> float:
        """Metres along the path at which the robot is."""
        return self._driven

    @property
    def station(self) -> float:
        """The progress along the planned route that this counts as."""
        return self.path.station_at(self._driven)

    @property
    def finished(self) -> bool:
        return self._driven >= self.path.length

    @property
    def rejoined(self) -> bool:
        """Whether the part that is off the planned route lies behind."""
        return self._driven >= self.rejoins

    def next_cusp(self) -> float:
        """Metres along the path of the next reversal of direction, or its length if none."""
        return self._cusps[min(bisect_right(self._cusps, self._driven), len(self._cusps) - 1)]

    def advance(self, position: Point, reach: float = MATCH_AHEAD) -> float:
        """Move on to the nearest point a little ahead. Returns how far off the robot is."""
        here, begin = complex(*position), self._driven
        end, best = min(begin + reach, self.next_cusp()), math.dist(position, self.path.at(begin))
        index = max(bisect_right(self._distances, begin) - 1, 0)
        while index + 1 < len(self._distances) and (start := self._distances[index]) < end:
            length = self._distances[index + 1] - start
            if length > 0:
                heading = (self._corners[index + 1] - self._corners[index]) / length
                offset = (here - self._corners[index]) / heading
                ahead = min(max(offset.real, begin - start, 0.0), length, end - start)
                if (away := abs(offset - ahead)) < best:
                    best, self._driven = away, start + ahead
            index += 1
        return best

    def arrive(self, stop: float) -> None:
        """Count the robot as being at a stop that it has come near enough."""
        self._driven = max(self._driven, stop)

    def ahead(self, end: float) -> Points:
        """The path from the robot to a distance along it."""
        first = bisect_right(self._distances, self._driven + EXACT)
        inner = self.path.points[first : bisect_left(self._distances, end)]
        return np.concatenate([[self.path.at(self._driven)], inner, [self.path.at(end)]])

    def clear_until(self, end: float, others: Points, distance: float, spare: float) -> float:
        """How far along the path the robot can go without closing to `distance` of the `others`.

        If that is short of `end`, it is where there is still `spare` more than that between them.
        """
        first = bisect_right(self._distances, self._driven)
        ahead = self._plane[first : bisect_left(self._distances, end) + 1]
        if not (len(ahead) and len(others)):
            return end
        plane = np.ascontiguousarray(others, float).view(complex)[:, 0]
        away = abs(ahead[:, None] - plane).min(axis=1)
        if away.min() >= distance:
            return end
        now = abs(complex(*self.path.at(self._driven)) - plane).min()
        near = away < min(distance, now - NO_NEARER)
        if not near.any():
            return end
        roomy = np.flatnonzero(away[: near.argmax()] >= distance + spare)
        return min(self._distances[first + int(roomy[-1])], end) if len(roomy) else self._driven

    def claim(self, reach: float) -> tuple[Point, ...]:
        """Every other point of the next `reach` metres, as far as they are off the route."""
        if self.rejoined:
            return ()
        first = bisect_right(self._distances, self._driven)
        last = bisect_left(self._distances, min(self.rejoins, self._driven + reach))
        return tuple(map(as_point, self.path.points[first : last + 1][::-2][::-1]))
