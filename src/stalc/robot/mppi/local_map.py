"""Everything near the robot that the costs depend on, gathered for one update."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, f32
from stalc.core.geometry import Floats, Point, Pose
from stalc.core.raster import Bounds, Raster
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.motion import Teammate
from stalc.robot.mppi.costs import COMFORT
from stalc.robot.mppi.lookup_grids import (
    COARSE,
    FINE,
    LookupGrid,
    paint_distances,
    paint_lanes,
    place,
    value_at,
)
from stalc.robot.obstacles.boxes import fenced, obstacle_boxes
from stalc.robot.obstacles.teammate_prediction import teammate_shapes
from stalc.robot.perception.costmap import UNKNOWN, Costmap

_NOTHING = LookupGrid(np.zeros((1, 1), f32), place(0.0, 0.0, 0.0, 1.0))
_FAR = _NOTHING._replace(values=np.full((1, 1), 1e3, f32))
_LOOK_AHEAD = 0.3
"""Metres beyond the body at which the ground is judged."""
_HEADWAY = 0.1
"""Seconds after a teammate has left a place before this robot may be there."""


class Surroundings(NamedTuple):
    """Relative to the robot, along the axes of the map."""

    distance: LookupGrid
    """To obstacles, and to teammates that stand or yield."""
    ground: LookupGrid
    seen: LookupGrid
    lane_depth: LookupGrid
    lane_vacated: LookupGrid
    discs: Floats32
    """The body: rows of metres ahead, metres to the left, and radius with the margin."""
    open_ground: float
    """Metres from the first disc beyond which nothing is close to any of them."""
    nose: float
    """Metres from the centre to the ground that the body is about to enter."""
    unseen_speed: float


class LocalMapBuilder:
    """Holds what does not change between updates, and adds what does."""

    def __init__(
        self,
        vehicle: VehicleSettings,
        unseen_speed: float,
        obstacles: Raster | None,
        visibility: Raster | None,
    ) -> None:
        self._vehicle = vehicle
        self._mapped = None if obstacles is None else fenced(obstacles)
        self._visibility = visibility and Raster(
            visibility.grid, np.require(visibility.values, f32, ("C", "W"))
        )
        self._discs = vehicle.footprint.discs().astype(f32)
        self._discs[:, 2] += vehicle.margin
        spans = np.hypot(*(self._discs[:, :2] - self._discs[0, :2]).T) + self._discs[:, 2]
        self._open_ground = f32(spans.max() + COMFORT + FINE)
        self._nose, self._unseen_speed = f32(vehicle.length / 2 + _LOOK_AHEAD), f32(unseen_speed)

    def boxes(self, centre: Point, window: Bounds, costmap: Costmap, robots: Floats) -> Floats:
        """The robots' boxes, and those of every obstacle in the window, seen or mapped."""
        maps = (costmap, self._mapped) if self._mapped else (costmap,)
        return np.concatenate([robots, *(obstacle_boxes(each, centre, window) for each in maps)])

    def survey(
        self,
        time: float,
        centre: Point,
        window: Bounds,
        costmap: Costmap,
        teammates: Sequence[Teammate],
        brake: float,
    ) -> Surroundings:
        """The surroundings within `window`, which is relative to `centre`, from `time` on."""
        vehicle, (x, y) = self._vehicle, centre
        # Cells that keep their place on the ground keep the costs from flickering.
        west, south = window[0] - (x + window[0]) % 0.5, window[1] - (y + window[1]) % 0.5
        window = (west, south, window[2], window[3])

        _, robots, lanes = teammate_shapes(time - _HEADWAY, teammates, centre, vehicle, brake)
        boxes = self.boxes(centre, window, costmap, robots)

        distance, seen, depth, vacated = _FAR, _NOTHING, _NOTHING, _NOTHING
        if len(boxes):
            field = paint_distances(boxes, window, float(self._open_ground) + 0.01)
            distance = LookupGrid(field, place(west, south, 0.0, FINE))
        if len(lanes):
            placement = place(west, south, 0.0, COARSE)
            radius = 2 * vehicle.footprint.radius + vehicle.margin
            depth, vacated = (
                LookupGrid(values, placement) for values in paint_lanes(lanes, window, radius)
            )
        if self._visibility:
            grid = self._visibility.grid
            placement = place(grid.west - x, grid.north - y, 0.0, grid.cell, down=True)
            seen = LookupGrid(self._visibility.values, placement)
        ground = ground_layer(costmap, centre)
        return Surroundings(
            distance,
            ground,
            seen,
            depth,
            vacated,
            self._discs,
            self._open_ground,
            self._nose,
            self._unseen_speed,
        )


def ground_layer(costmap: Costmap, centre: Point) -> LookupGrid:
    """The costmap, with a rim of unseen ground."""
    rows, cols = costmap.costs.shape
    costs = np.full((rows + 2, cols + 2), UNKNOWN, np.uint8)
    costs[1:-1, 1:-1] = costmap.costs
    x, y, yaw = costmap.origin.compose(Pose(-costmap.cell, -costmap.cell))
    return LookupGrid(costs, place(x - centre[0], y - centre[1], yaw, costmap.cell))


def may_reverse(ground: LookupGrid, yaw: float, vehicle: VehicleSettings) -> bool:
    """Whether the ground right behind the robot has been seen."""
    behind = -vehicle.length / 2 - _LOOK_AHEAD
    cos, sin = math.cos(yaw), math.sin(yaw)
    return all(
        value_at(ground, behind * cos - left * sin, behind * sin + left * cos) != UNKNOWN
        for left in (0.0, -vehicle.width / 2, vehicle.width / 2)
    )
