"""Everything near the robot that the costs depend on, gathered for one update."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stalc.core.braking import Braking
from stalc.core.compiling import Floats32, f32
from stalc.core.geometry import Floats, Point, Pose
from stalc.core.raster import Bounds, Raster
from stalc.mission.vehicle import VehicleSettings
from stalc.pathfinding.slopes import percent, steeper
from stalc.robot.motion import Teammate
from stalc.robot.mppi.lookup_grids import (
    COARSE,
    LookupGrid,
    fine_cell,
    paint_distances,
    paint_lanes,
    place,
    value_at,
)
from stalc.robot.obstacles.boxes import obstacle_boxes
from stalc.robot.obstacles.movers import mover_boxes
from stalc.robot.obstacles.teammate_prediction import teammate_shapes
from stalc.robot.perception.costmap import UNKNOWN, Costmap

COMFORT = 0.45
"""Metres beyond a Warthog's margin at which an obstacle stops mattering."""
_LOOK_AHEAD = 0.3
"""Metres beyond a Warthog's body at which the ground is judged, before the wheels are on it."""
_HEADWAY = 0.1
"""Seconds after a teammate has left a place before this robot may be there."""
_FENCE = 1.0
"""Metres of lethal border round the map: too thick for a sample to jump in one stride."""
_SNAP = 0.5
"""Metres to which a window's corner is rounded: a whole number of fine and of coarse cells."""

_NOTHING = LookupGrid(np.zeros((1, 1), f32), place(0.0, 0.0, 0.0, 1.0))
_FAR = _NOTHING._replace(values=np.full((1, 1), 1e3, f32))


class LocalMap(NamedTuple):
    """The grids that samples look up, relative to the robot and along the axes of the map."""

    distance: LookupGrid
    """Metres to obstacles, and to teammates that stand or yield."""
    ground: LookupGrid
    """The costmap."""
    seen: LookupGrid
    """The chance of being seen."""
    lane_depth: LookupGrid
    lane_vacated: LookupGrid
    """Metres inside the lane of a teammate, and seconds until that teammate has passed."""
    rise_east: LookupGrid
    rise_north: LookupGrid
    """The slope of the ground, as a share of the most roll."""
    discs: Floats32
    """The body: rows of metres ahead, metres to the left, and radius with the margin."""
    open_ground: float
    """Metres from the first disc beyond which nothing is close to any of them."""
    nose: float
    """Metres from the centre to the ground that the body is about to enter."""
    cell: float
    """Metres across a cell of `distance`."""


class LocalMapBuilder:
    """Holds the mission's maps, and adds to them what the robot sees and hears in each update."""

    def __init__(
        self,
        vehicle: VehicleSettings,
        obstacles: Raster | None,
        visibility: Raster | None,
        slopes: Raster | None = None,
    ) -> None:
        self._vehicle, self._slopes = vehicle, slopes if slopes and slopes.values.any() else None
        self._mapped = None if obstacles is None else _fenced(obstacles)
        self._seen_grid = visibility and visibility.grid
        self._seen = np.array(visibility.values[::-1], f32, order="C") if visibility else None
        self.comfort, self._cell = f32(COMFORT * vehicle.scale), fine_cell(vehicle.scale)
        self._discs = vehicle.footprint.discs().astype(f32)
        self._discs[:, 2] += vehicle.margin
        spans = np.hypot(*(self._discs[:, :2] - self._discs[0, :2]).T) + self._discs[:, 2]
        self._open_ground = f32(spans.max() + self.comfort + self._cell)
        self._nose = vehicle.length / 2 + _LOOK_AHEAD * vehicle.scale
        self._lane_radius = 2 * vehicle.footprint.radius + vehicle.margin

    def boxes(self, centre: Point, window: Bounds, costmap: Costmap, robots: Floats) -> Floats:
        """The robots' boxes, those of movers that stand, and of every obstacle in the window."""
        people = mover_boxes([m for m in costmap.movers if not m.speed], centre, costmap.stamp, 0.0)
        maps = (costmap, self._mapped) if self._mapped else (costmap,)
        return np.concatenate([robots, people, *(obstacle_boxes(m, centre, window) for m in maps)])

    def build(
        self,
        time: float,
        centre: Point,
        window: Bounds,
        costmap: Costmap,
        teammates: Sequence[Teammate],
        braking: Braking,
    ) -> LocalMap:
        """The local map within `window`, which is relative to `centre`, from `time` on."""
        x, y = centre
        # Cells that keep their place on the ground keep the costs from flickering.
        west, south = window[0] - (x + window[0]) % _SNAP, window[1] - (y + window[1]) % _SNAP
        window = (west, south, window[2], window[3])

        robots = teammate_shapes(time - _HEADWAY, teammates, centre, self._vehicle, braking)
        boxes = self.boxes(centre, window, costmap, robots.yielding)

        distance, seen, depth, vacated = _FAR, _NOTHING, _NOTHING, _NOTHING
        if len(boxes):
            far = float(self._open_ground) + self._cell / 10  # Clearly more than `open_ground`.
            distances = paint_distances(boxes, window, far, self._cell)
            distance = LookupGrid(distances, place(west, south, 0.0, self._cell))
        if len(robots.lanes):
            placement = place(west, south, 0.0, COARSE)
            painted = paint_lanes(robots.lanes, window, self._lane_radius)
            depth, vacated = (LookupGrid(values, placement) for values in painted)
        if self._seen is not None and (grid := self._seen_grid):
            seen = LookupGrid(self._seen, place(grid.west - x, grid.bounds[1] - y, 0.0, grid.cell))
        ground = ground_layer(costmap, centre)
        body = (self._discs, self._open_ground, f32(self._nose), f32(self._cell))
        east, north = self._rises(centre, window)
        return LocalMap(distance, ground, seen, depth, vacated, east, north, *body)

    def _rises(self, centre: Point, window: Bounds) -> tuple[LookupGrid, LookupGrid]:
        """Nothing, unless some ground in the window could roll the robot too far."""
        (x, y), limit = centre, percent(self._vehicle.max_side_slope)
        bounds = x + window[0], y + window[1], x + window[2], y + window[3]
        near = self._slopes and self._slopes.crop(bounds)
        if not (near and steeper(near.values, limit).any()):
            return _NOTHING, _NOTHING
        placement = place(near.grid.west - x, near.grid.bounds[1] - y, 0.0, near.grid.cell)
        east, north = np.array(np.moveaxis(near.values[::-1], -1, 0) / limit, f32, order="C")
        return LookupGrid(east, placement), LookupGrid(north, placement)

    def may_reverse(self, ground: LookupGrid, yaw: float) -> bool:
        """Whether the ground right behind the robot has been seen."""
        behind, side = -self._nose, self._vehicle.width / 2
        cos, sin = math.cos(yaw), math.sin(yaw)
        return all(
            value_at(ground, behind * cos - left * sin, behind * sin + left * cos) != UNKNOWN
            for left in (0.0, -side, side)
        )


def ground_layer(costmap: Costmap, centre: Point) -> LookupGrid:
    """The costmap, with a rim of unseen ground."""
    rows, cols = costmap.costs.shape
    costs = np.full((rows + 2, cols + 2), UNKNOWN, np.uint8)
    costs[1:-1, 1:-1] = costmap.costs
    x, y, yaw = costmap.origin.compose(Pose(-costmap.cell, -costmap.cell))
    return LookupGrid(costs, place(x - centre[0], y - centre[1], yaw, costmap.cell))


def _fenced(obstacles: Raster) -> Costmap:
    """The whole map, with a lethal border for all that lies beyond it."""
    border = math.ceil(_FENCE / obstacles.grid.cell)
    rows, cols = (range(-border, count + border) for count in obstacles.grid.shape)
    return Costmap.from_map(obstacles, 0.0, rows, cols)
