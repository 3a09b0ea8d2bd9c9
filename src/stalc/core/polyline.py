"""The one path class. Distances are in metres."""

import math
from bisect import bisect_right
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Point, Points, stack

STRIDE = 0.5
"""Metres between the points of a dense path: half a usual map cell, so that none is skipped."""
EXACT = 1e-3
"""Metres within which two stations are the same."""
_REPEATED = 1e-6
"""Metres within which two points are the same."""


class Polyline:
    """A path through `points`. The parts and copies that it gives are plain arrays of points.

    A *distance* is measured along the path from its first point. A *station* is the progress that
    being at a point counts as. The two are equal unless `stations` are given, as for a detour,
    whose stations are those of the planned route beside it.
    """

    def __init__(self, points: ArrayLike, stations: Floats | None = None) -> None:
        self.points: Points = np.asarray(points, dtype=float)
        steps = np.hypot(*np.diff(self.points, axis=0).T)
        self.distances: Floats = np.concatenate([[0.0], np.cumsum(steps)])
        self.stations = self.distances if stations is None else stations
        self.length = float(self.distances[-1])

    def at(self, distance: float) -> Point:
        """The point at a distance, held at the path's ends."""
        distances, xs, ys, _ = self._columns
        return _interpolate(distance, distances, xs), _interpolate(distance, distances, ys)

    @property
    def spans(self) -> Floats:
        """The metres that each point stands for: half the way to each of its neighbours."""
        halves = np.diff(self.distances) / 2
        return np.append(halves, 0.0) + np.append(0.0, halves)

    def points_at(self, distances: ArrayLike) -> Points:
        """The points at several distances, held at the path's ends."""
        wanted = np.asarray(distances, dtype=float)
        return np.column_stack([np.interp(wanted, self.distances, axis) for axis in self.points.T])

    def station_at(self, distance: float) -> float:
        distances, _, _, stations = self._columns
        return _interpolate(distance, distances, stations)

    def distance_at(self, station: float) -> float:
        """The furthest distance whose station is not beyond that one. Stations must not fall."""
        distances, _, _, stations = self._columns
        passed = stations[max(bisect_right(stations, station + 1e-9) - 1, 0)]
        return _interpolate(max(station, passed), stations, distances)

    def index(self, station: float) -> int:
        """The index of the first point at or after a station, or else of the last point."""
        return min(int(np.searchsorted(self.stations, station - EXACT)), len(self.points) - 1)

    def ahead(self, station: float, reach: float = math.inf) -> Points:
        """The path's own points from a station to `reach` metres beyond it."""
        return self.points[self.index(station) : self.index(station + reach) + 1]

    def section(self, start: float, end: float) -> Points:
        """The part between two distances; one point if `end` is not beyond `start`."""
        inner = self.points[(start < self.distances) & (self.distances < end)]
        return Polyline(stack([self.at(start), inner, self.at(max(start, end))])).distinct()

    def nearest(self, point: Point, start: float, end: float) -> tuple[float, float]:
        """The distance of the corner of a section that is nearest a point, and the gap to it."""
        part = Polyline(self.section(start, end))
        away = np.hypot(*(part.points - point).T)
        return start + float(part.distances[away.argmin()]), float(away.min())

    def distinct(self) -> Points:
        """The path without its repeated points."""
        return self.points[np.append(True, np.diff(self.distances) > _REPEATED)]

    def densified(self) -> Points:
        """The same path, corners included, with its points at most `STRIDE` apart."""
        path = Polyline(self.distinct())
        counts = np.append(0, np.cumsum(np.ceil(np.diff(path.distances) / STRIDE)))
        return path.points_at(np.interp(np.arange(counts[-1] + 1), counts, path.distances))

    def resampled(self, spacing: float) -> Points:
        """Evenly spaced points from end to end, at most `spacing` apart."""
        return self.points_at(np.linspace(0.0, self.length, math.ceil(self.length / spacing) + 1))

    @cached_property
    def _columns(self) -> list[list[float]]:
        """Distances, x, y and stations as lists, in which one look-up is ten times as quick."""
        return [column.tolist() for column in (self.distances, *self.points.T, self.stations)]


def _interpolate(key: float, keys: list[float], values: list[float]) -> float:
    """`numpy.interp` for one key."""
    low = bisect_right(keys, key) - 1
    if not 0 <= low < len(keys) - 1:
        return values[max(low, 0)]
    slope = (values[low + 1] - values[low]) / (keys[low + 1] - keys[low])
    return slope * (key - keys[low]) + values[low]
