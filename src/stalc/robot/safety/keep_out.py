"""Keeps a robot off mapped ground that it cannot see, by as much as its position is in doubt."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from stalc.core.geometry import Point, Pose
from stalc.core.raster import Raster
from stalc.pathfinding.paths import crop_around
from stalc.protocol.briefing import Briefing
from stalc.robot.perception.costmap import OBSTACLE, Costmap

_CELL = 0.25
"""Metres across a cell of the distances."""
_SPARE = 18.0
"""Metres that the distances reach beyond a costmap: room for the widest band, and to drive on."""


class KeepOut:
    """Paints a band round water, holes and closed areas into a costmap, as if it were seen there.

    The controller, the collision monitor and the detours then all keep off it. For a robot with no
    sensor, every mapped obstacle gets that band.
    """

    def __init__(self, briefing: Briefing) -> None:
        self._briefing, self._settings = briefing, briefing.settings
        self._band = 0.0
        """Metres."""
        self._made: tuple[Point, bool | None] = (0.0, 0.0), None
        """Round which place the distances were made, and whether for a robot with sensors."""
        self._distances: Raster | None = None

    def paint(
        self, costmap: Costmap, odom: Pose, position: Point, margin: float, *, by_sensors: bool
    ) -> Costmap:
        """The costmap is in `odom`. The band never grows over the robot, which may still leave."""
        settings = self._settings
        wanted = margin - settings.vehicle.margin
        if wanted <= 0:
            return costmap
        reach = max(costmap.costs.shape) * costmap.cell / math.sqrt(2)
        distances = self._distances_round(position, reach, wanted, by_sensors)
        if distances is None:
            self._band = wanted
            return costmap
        room = float(distances.at(position))
        leaving_room = max(self._band, room - settings.least_clearance - 2 * _CELL)
        self._band = min(wanted, leaving_room, room - settings.vehicle.width / 2)
        cells = costmap.moved(odom).centres(*np.indices(costmap.costs.shape)).reshape(-1, 2)
        inside = distances.at(cells).reshape(costmap.costs.shape) < self._band - costmap.cell / 2
        return replace(costmap, costs=np.where(inside, np.uint8(OBSTACLE), costmap.costs))

    def _distances_round(
        self, position: Point, reach: float, band: float, by_sensors: bool
    ) -> Raster | None:
        """Metres to the nearest unseen obstacle; None if there is none near."""
        centre, made_for = self._made
        if made_for == by_sensors and math.dist(centre, position) + band < _SPARE:
            return self._distances
        self._made, window = (position, by_sensors), reach + _SPARE
        landmarks = self._briefing.landmarks
        unseen = crop_around(self._briefing.obstacles, position, window, _CELL)
        if by_sensors and landmarks:
            unseen.values[crop_around(landmarks, position, window, _CELL).values] = False
        self._distances = None
        if unseen.values.any():
            cells = ndimage.distance_transform_edt(unseen.values == 0) - 0.5
            self._distances = Raster(unseen.grid, cells * unseen.grid.cell)
        return self._distances
