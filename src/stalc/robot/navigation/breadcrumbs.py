"""The ground that a robot has driven, for going back along it."""

import math

import numpy as np

from stalc.core.geometry import Point, Points, stack
from stalc.core.polyline import STRIDE, Polyline
from stalc.core.proximity import gaps
from stalc.robot.navigation.path_tracker import PathTracker

JUMP = 3.0
"""Metres between two positions beyond which the robot did not drive, but was put down there."""
UNDERFOOT = 2
"""The newest crumbs, on which the robot itself stands, so that no one else can."""
FEWEST = 5
"""Crumbs below which turning round is not worth it."""


class Breadcrumbs:
    """Positions a stride apart, each with the station at which the robot was then."""

    def __init__(self) -> None:
        self._points: list[Point] = []
        self._stations: list[float] = []

    def drop(self, position: Point, station: float) -> None:
        step = math.dist(position, self._points[-1]) if self._points else math.inf
        if step > JUMP:
            self._points, self._stations = [], []
        if step > STRIDE:
            self._points.append(position)
            self._stations.append(station)

    def way_back(self, avoid: Points, distance: float) -> PathTracker | None:
        """Along the crumbs, up to where they come within `distance` of the points to `avoid`."""
        points = stack(self._points[::-1])
        risky = np.flatnonzero(gaps(points, avoid) < distance)
        count = int(risky[risky >= UNDERFOOT].min(initial=len(points)))
        if count < FEWEST:
            return None
        path = Polyline(points[:count], np.array(self._stations[::-1][:count]))
        return PathTracker(path, off_route=count)

    def forget(self, way_back: PathTracker) -> None:
        """Drop the part that has been driven back."""
        kept = len(self._points) - int(np.searchsorted(way_back.path.distances, way_back.driven))
        del self._points[kept:], self._stations[kept:]
