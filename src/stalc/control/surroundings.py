"""Everything near the robot that the costs depend on, gathered for one update."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stalc.control.boxes import fenced, obstacle_boxes, teammate_shapes
from stalc.control.compiled import Floats32, f32
from stalc.control.costs import COMFORT
from stalc.control.layers import COARSE, FINE, Layer, paint_distances, paint_lanes, place
from stalc.control.values import Teammate
from stalc.geometry import Point
from stalc.mission.vehicle import VehicleSettings
from stalc.perception.costmap import UNKNOWN, Costmap
from stalc.raster import Bounds, Raster

_NOTHING = Layer(np.empty((0, 0), f32), place(0.0, 0.0, 0.0, 1.0), f32(0))
_HEADWAY = 0.15
"""Seconds after a teammate has left a place before this robot may be there."""


class Surroundings(NamedTuple):
    """Relative to the robot, along the axes of the map."""

    distance: Layer
    """To obstacles, and to teammates that stand or yield."""
    ground: Layer
    seen: Layer
    lane_depth: Layer
    lane_vacated: Layer
    discs: Floats32
    """The body: rows of metres ahead, metres to the left, and radius with the margin."""
    nose: float
    """Metres from the centre to the ground that the body is about to enter."""
    unseen_speed: float


def body_discs(length: float, width: float) -> Floats32:
    """Discs whose outline is within a few centimetres of a rectangle: a spine and four corners."""
    short, excess = min(length, width) / 2, abs(length - width) / 2
    if excess < 0.15 * short:
        spine = [(0.0, 0.0, short + excess / 2)]
    else:
        places = np.linspace(-excess, excess, math.ceil(3 * excess / short) + 1)
        spine = [(at, 0.0, short) if length > width else (0.0, at, short) for at in places]
    radius = 0.36 * short
    x, y = length / 2 - 0.83 * radius, width / 2 - 0.83 * radius
    return np.array(spine + [(i * x, j * y, radius) for i in (-1, 1) for j in (-1, 1)], f32)


class Surveyor:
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
            visibility.grid, np.require(visibility.values, f32, "CW")
        )
        self._discs = body_discs(vehicle.length, vehicle.width)
        self._discs[:, 2] += vehicle.margin
        self._far = float(self._discs[:, 2].max()) + COMFORT + FINE
        self._nose, self._unseen_speed = f32(vehicle.length / 2 + 0.3), f32(unseen_speed)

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
        parts = [robots, obstacle_boxes(costmap, centre, window)]
        if self._mapped:
            parts.append(obstacle_boxes(self._mapped, centre, window))
        boxes = np.concatenate(parts)

        distance = seen = depth = vacated = _NOTHING
        if len(boxes):
            field = paint_distances(boxes, window, self._far)
            distance = Layer(field, place(west, south, 0.0, FINE), f32(0))
        if len(lanes):
            placement = place(west, south, 0.0, COARSE)
            radius = 2 * vehicle.radius + vehicle.margin
            depth, vacated = (
                Layer(values, placement, f32(0)) for values in paint_lanes(lanes, window, radius)
            )
        if self._visibility:
            grid = self._visibility.grid
            placement = place(grid.west - x, grid.north - y, 0.0, grid.cell, down=True)
            seen = Layer(self._visibility.values, placement, f32(0))
        origin = costmap.origin
        ground = Layer(
            np.require(costmap.costs, np.uint8, "CW"),
            place(origin.x - x, origin.y - y, origin.yaw, costmap.cell),
            f32(UNKNOWN),
        )
        return Surroundings(
            distance, ground, seen, depth, vacated, self._discs, self._nose, self._unseen_speed
        )


def value_at(layer: Layer, x: float, y: float) -> float:
    a, b, c, d, e, f = map(float, layer.placement)
    col, row = math.floor(a * x + b * y + c), math.floor(d * x + e * y + f)
    rows, cols = layer.values.shape
    return float(layer.values[row, col] if 0 <= row < rows and 0 <= col < cols else layer.outside)
