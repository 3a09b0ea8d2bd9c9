"""The path that a robot is driving now, and how far along it the robot is."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from stalc.core.geometry import Floats, Point, Points, as_point
from stalc.core.polyline import Polyline

CUSP = math.radians(110)
"""A sharper corner is not driven through: the robot stops there, and turns."""
LOOKOUT = 2.0
"""Metres ahead within which a robot is matched to its course, so that no hairpin is skipped."""


class Course:
    """Each point has a station: the progress along the planned route that being there counts as."""

    def __init__(self, points: Points, stations: Floats, off_plan: int = 0) -> None:
        """The first `off_plan` points are not those of the planned route."""
        self.points, along = points, Polyline(points).distances
        self.along: list[float] = along.tolist()
        self.stations: list[float] = stations.tolist()
        self.length = self.along[-1]
        self.rejoins = self.along[min(off_plan, len(points) - 1)]
        """Metres along the course from which it is the planned route."""
        self.driven = 0.0
        self._plane = points[:, 0] + 1j * points[:, 1]
        self._corners: list[complex] = self._plane.tolist()
        steps = np.diff(self._plane)
        sharp = abs(np.angle(steps[1:] * steps[:-1].conj())) > CUSP
        self._cusps: list[float] = [*along[1:-1][sharp].tolist(), self.length]

    @property
    def station(self) -> float:
        index, share = self._locate(self.driven)
        first = self.stations[index]
        return first + share * (self.stations[index + 1] - first) if share else first

    def point_at(self, distance: float) -> Point:
        index, share = self._locate(distance)
        point = self._corners[index]
        if share:
            point += share * (self._corners[index + 1] - point)
        return point.real, point.imag

    def distance_at(self, station: float) -> float:
        """The furthest distance whose station is not beyond that one. Stations must not fall."""
        index = bisect_right(self.stations, station + 1e-9)
        if index in (0, len(self.stations)):
            return self.length if index else 0.0
        low, high = self.stations[index - 1 : index + 1]
        share = max(station - low, 0.0) / (high - low)
        return self.along[index - 1] + share * (self.along[index] - self.along[index - 1])

    def next_cusp(self) -> float:
        """Or the end."""
        return self._cusps[min(bisect_right(self._cusps, self.driven), len(self._cusps) - 1)]

    def advance(self, position: Point, reach: float = LOOKOUT) -> float:
        """Move on to the nearest point a little ahead. Returns how far off the robot is."""
        here, end = complex(*position), min(self.driven + reach, self.next_cusp())
        best, index = math.dist(position, self.point_at(self.driven)), self._locate(self.driven)[0]
        begin = self.driven
        while index + 1 < len(self.along) and (start := self.along[index]) < end:
            length = self.along[index + 1] - start
            if length > 0:
                heading = (self._corners[index + 1] - self._corners[index]) / length
                offset = (here - self._corners[index]) / heading
                ahead = min(max(offset.real, begin - start, 0.0), length, end - start)
                if (away := abs(offset - ahead)) < best:
                    best, self.driven = away, start + ahead
            index += 1
        return best

    def path(self, end: float) -> Points:
        """From the robot to a distance along the course."""
        first, last = bisect_right(self.along, self.driven + 1e-3), bisect_left(self.along, end)
        path = np.empty((max(last - first, 0) + 2, 2))
        path[0], path[-1] = self.point_at(self.driven), self.point_at(end)
        path[1:-1] = self.points[first:last]
        return path

    def clear_until(self, end: float, others: Points, distance: float, spare: float) -> float:
        """How far the robot can go without closing to `distance` of the other points.

        If that is short of `end`, it is where there is still `spare` more than that between them.
        """
        first, last = bisect_right(self.along, self.driven), bisect_left(self.along, end) + 1
        ahead = self._plane[first:last]
        if not len(ahead):
            return end
        plane = np.ascontiguousarray(others, float).view(complex)[:, 0]
        away = abs(ahead[:, None] - plane).min(axis=1)
        if away.min() >= distance:
            return end
        now = abs(complex(*self.point_at(self.driven)) - plane).min()
        near = away < min(distance, now - 0.05)
        if not near.any():
            return end
        roomy = np.flatnonzero(away[: near.argmax()] >= distance + spare)
        return min(self.along[first + int(roomy[-1])], end) if len(roomy) else self.driven

    def claim(self, reach: float) -> tuple[Point, ...]:
        """Points about a metre apart on what is left of the part that is off the plan."""
        if self.driven >= self.rejoins:
            return ()
        first = bisect_right(self.along, self.driven)
        last = bisect_left(self.along, min(self.rejoins, self.driven + reach))
        return tuple(map(as_point, self.points[first : last + 1][::-2][::-1]))

    def _locate(self, distance: float) -> tuple[int, float]:
        """The point before a distance, and the share of the way from it to the next."""
        if distance >= self.length:
            return len(self.along) - 1, 0.0
        index = max(bisect_right(self.along, distance) - 1, 0)
        return index, (distance - self.along[index]) / (self.along[index + 1] - self.along[index])
