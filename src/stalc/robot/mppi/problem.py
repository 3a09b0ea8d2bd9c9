"""Turns a robot's state, its mid-range plan and its surroundings into the problem of one update."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stalc.core.braking import Braking
from stalc.core.compiling import f32
from stalc.core.geometry import Point
from stalc.core.raster import Bounds
from stalc.extensions.mppi import Limits, Scene
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import Reference, Response, Teammate
from stalc.robot.mppi.kinematics import Motion, limits_of
from stalc.robot.mppi.local_map import LocalMap, LocalMapBuilder
from stalc.robot.mppi.lookup_grids import value_at
from stalc.robot.mppi.reference_path import SPACING, ReferencePath, tabulate
from stalc.robot.mppi.sidestep import Sidestep
from stalc.robot.perception.costmap import Costmap

_STRIDE_LENGTHS, _STRIDE_SECONDS = 0.45, 0.35
"""The most body lengths, and seconds, between two readings of the maps, lest a rock slip by."""
_BEYOND_HORIZON, _LEAST_PATH = 1.0, 8.0
"""Metres of path beyond the farthest stop of any sample, and at least, for a sidestep to fit."""
_LAST_STRETCH = 0.6
"""Metres from its end within which a path says little about how to get there."""
_OUTLINE = 8
"""Rows of the path's table between the points that the painted window is fitted round."""

# These lengths are a Warthog's, and scale with the vehicle.
ARRIVAL_RADIUS = 2.0
"""Metres from the goal within which a robot points at it, more than along the path."""
_WAY_ON = 1.2
"""Metres along the path to the point that tells whether the way on lies behind."""


class _ReversingRule(NamedTuple):
    """When a robot drives backward. It is laxer once it does, so that it does not dither."""

    behind: float
    """The cosine of the bearing of the way on, below which that lies behind."""
    short: float
    """Metres of a Warthog's path, below which reversing is quicker than turning round."""
    spare: float
    """Cells beyond the turning circle and margin, below which the grids cannot promise a turn."""


_START_REVERSING, _KEEP_REVERSING = _ReversingRule(-0.3, 2.0, 1), _ReversingRule(0.0, 3.0, 2)


class ControlProblem(NamedTuple):
    """All that the cost of a plan depends on, in float32 and relative to the robot."""

    start: Motion
    limits: Limits
    path: ReferencePath
    scene: Scene
    local_map: LocalMap
    stride: int
    """Steps between two readings of the maps."""


class ControlProblemBuilder:
    """Builds the problem of each update. It remembers which way it chose, so as not to dither."""

    def __init__(self, vehicle: VehicleSettings, settings: ControlSettings) -> None:
        self._vehicle, self._settings = vehicle, settings
        seconds = min(_STRIDE_LENGTHS * vehicle.length / vehicle.max_speed, _STRIDE_SECONDS)
        self.stride = max(int(seconds * settings.rate), 1)
        self._radius, self._scale = vehicle.footprint.radius, vehicle.scale
        self._sidestep = Sidestep(vehicle, settings.weights.visibility)
        self._reversing = False

    def build(
        self,
        state: State,
        accelerations: tuple[float, float],
        response: Response,
        reference: Reference,
        maps: LocalMapBuilder,
        costmap: Costmap,
        teammates: Sequence[Teammate],
    ) -> ControlProblem:
        """The problem for a robot whose next command takes effect in `state`."""
        vehicle, settings, (x, y, yaw) = self._vehicle, self._settings, state.pose
        braking = Braking(response.acceleration)  # The delay is over by then.
        gentle, fastest = braking.gentle, min(reference.speed, vehicle.max_speed)
        farthest = fastest * settings.horizon + gentle.distance(fastest)
        reach = max(farthest + _BEYOND_HORIZON, _LEAST_PATH)

        path = _path_ahead(reference, (x, y), reach)
        window = self._window(path, braking.distance(state.speed), yaw)
        local_map = maps.build(state.stamp, (x, y), window, costmap, teammates, braking)
        if (bent := self._sidestep.bend(path, local_map)) is not None:
            path = tabulate(bent, (0.0, 0.0), 2 * reach)  # All of it, though it is longer.

        backward = min(vehicle.max_reverse_speed, fastest) * maps.may_reverse(local_map.ground, yaw)
        self._reversing = backward > 0 and self._should_reverse(path, yaw, local_map)
        limits = limits_of(vehicle, response, 1 / settings.rate, -backward, fastest)

        heading = reference.heading
        scene = Scene(
            origin=(float(x), float(y)),
            goal_x=path.table[-1, 0],
            goal_y=path.table[-1, 1],
            goal_cos=f32(0 if heading is None else math.cos(heading)),
            goal_sin=f32(0 if heading is None else math.sin(heading)),
            direction=f32(-1 if self._reversing else 1),
            braking=Braking(*map(f32, gentle)),
            last_acceleration=f32(accelerations[0]),
            last_turn_acceleration=f32(accelerations[1]),
            half_track=limits.half_track,
            unseen_speed=f32(settings.unseen_speed),
            arrival_radius=f32(ARRIVAL_RADIUS * self._scale),
            comfort=maps.comfort,
        )
        start = Motion(
            *map(f32, (0, 0, math.cos(yaw), math.sin(yaw), state.speed, state.turn_rate))
        )
        return ControlProblem(start, limits, path, scene, local_map, self.stride)

    def _window(self, path: ReferencePath, stop: float, yaw: float) -> Bounds:
        """Round the path, the robot, and the place `stop` metres ahead where it could stop."""
        room = self._sidestep.reach + self._radius
        xs, ys = path.table[::_OUTLINE, :2].T.tolist()
        xs += (0.0, stop * math.cos(yaw))
        ys += (0.0, stop * math.sin(yaw))
        return min(xs) - room, min(ys) - room, max(xs) + room, max(ys) + room

    def _should_reverse(self, path: ReferencePath, yaw: float, local_map: LocalMap) -> bool:
        """Whether the way on lies behind, and is too short or too narrow to turn round for."""
        rule = _KEEP_REVERSING if self._reversing else _START_REVERSING
        row = min(round(_WAY_ON * self._scale / SPACING), len(path.table) - 1)
        x, y = path.table[row, :2].tolist()
        if (x * math.cos(yaw) + y * math.sin(yaw)) / max(math.hypot(x, y), 1e-6) > rule.behind:
            return False
        needed = self._radius + self._vehicle.margin + rule.spare * local_map.cell
        cramped = value_at(local_map.distance, 0.0, 0.0) < needed
        return cramped or bool(path.length < rule.short * self._scale)


def _path_ahead(reference: Reference, position: Point, reach: float) -> ReferencePath:
    path = tabulate(reference.path, position, reach)
    if path.length - path.start < _LAST_STRETCH:
        return tabulate(np.array([position, reference.path[-1]]), position, reach)
    return path
