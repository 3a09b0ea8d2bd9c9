"""The ground that a robot has driven, for going back along it."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.core.geometry import Point, stack
from stalc.core.polyline import STRIDE
from stalc.core.proximity import gaps
from stalc.robot.navigation.path_tracker import Course
from stalc.robot.navigation.teammates import Mate


class Breadcrumbs:
    def __init__(self) -> None:
        self._points: list[Point] = []
        self._stations: list[float] = []

    def extend(self, position: Point, station: float) -> None:
        step = math.dist(position, self._points[-1]) if self._points else math.inf
        if step > 6 * STRIDE:  # It was put down somewhere else.
            self._points, self._stations = [], []
        if step > STRIDE:
            self._points.append(position)
            self._stations.append(station)

    def way_back(self, team: Sequence[Mate], distance: float) -> Course | None:
        """It ends before any ground on to which a teammate that is not heard may have followed."""
        unheard = [m.route.ahead(m.station) for m in team if m.route and m.silent and not m.lost]
        points = stack(self._points[::-1])
        risky = np.flatnonzero(gaps(points, stack(unheard)) < distance)
        count = int(risky[risky > 1].min(initial=len(points)))
        if count < 5:
            return None
        return Course(points[:count], np.array(self._stations[::-1][:count]), count)

    def shorten(self, retreat: Course) -> None:
        """Forget the part that has been driven back."""
        kept = len(self._points) - int(np.searchsorted(retreat.along, retreat.driven))
        del self._points[kept:], self._stations[kept:]
