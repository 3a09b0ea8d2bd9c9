"""Turns a robot's state, its mid-range plan and its surroundings into the task of one update."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.core.compiling import Floats32, f32
from stalc.core.raster import Bounds
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import Reference, Response, Teammate
from stalc.robot.mppi.costs import Weights
from stalc.robot.mppi.kinematics import Limits, Motion
from stalc.robot.mppi.local_map import LocalMapBuilder, Surroundings, may_reverse
from stalc.robot.mppi.lookup_grids import value_at
from stalc.robot.mppi.reference_path import ReferencePath, tabulate
from stalc.robot.mppi.rollout import Task
from stalc.robot.mppi.sidestep import REACH, detour
from stalc.robot.perception.costmap import Costmap


class TaskSetter:
    """It remembers which way it chose, so that a robot does not dither between two."""

    def __init__(self, vehicle: VehicleSettings, settings: ControlSettings) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._weights = Weights(**{name: f32(weight) for name, weight in settings.weights})
        seconds = min(0.45 * vehicle.length / vehicle.max_speed, 0.35)
        self.stride = max(int(seconds * settings.rate), 1)
        self._reversing, self._side = False, -1.0

    def set(
        self,
        state: State,
        accelerations: tuple[float, float],
        response: Response,
        reference: Reference,
        map_builder: LocalMapBuilder,
        costmap: Costmap,
        teammates: Sequence[Teammate],
    ) -> Task:
        """The task for a robot whose next command takes effect in `state`."""
        vehicle, (x, y, yaw) = self._vehicle, state.pose
        top, braking = min(reference.speed, vehicle.max_speed), response.acceleration / 2
        reach = max(top * self._settings.horizon + top**2 / (2 * braking) + 1.0, 8.0)
        table, length, along = tabulate(np.require(reference.path, float, ("C", "W")), x, y, reach)
        if length - along < 0.6:  # What is left of the path says little about how to get there.
            table, length, along = tabulate(np.array([(x, y), reference.path[-1]]), x, y, reach)

        window = self._window(table, state, response)
        brake = response.acceleration
        around = map_builder.survey(state.stamp, (x, y), window, costmap, teammates, brake)
        rules = (vehicle.width / 2 + vehicle.margin, self._settings.weights.visibility, self._side)
        bent, self._side = detour(table, along, around.distance, around.seen, rules)
        if len(bent):
            table, length, along = tabulate(bent, 0.0, 0.0, 2 * reach)

        reverse = min(vehicle.max_reverse_speed, top) * may_reverse(around.ground, yaw, vehicle)
        self._reversing = reverse > 0 and self._should_reverse(table, length, yaw, around)
        heading, direction = reference.heading, -1.0 if self._reversing else 1.0
        goal = (0.0, 0.0) if heading is None else (math.cos(heading), math.sin(heading))
        course = ReferencePath(table, *map(f32, (length, along, direction, *goal, braking)))
        motion = (0.0, 0.0, math.cos(yaw), math.sin(yaw), state.speed, state.turn_rate)
        return Task(
            Motion(*map(f32, motion)),
            (f32(accelerations[0]), f32(accelerations[1])),
            self._limits(response, -reverse, top),
            course,
            around,
            self._weights,
            self.stride,
        )

    def _window(self, table: Floats32, state: State, response: Response) -> Bounds:
        """Round the path, the robot, and the place where it could stop."""
        room, yaw = REACH + self._vehicle.footprint.radius, state.pose.yaw
        stop = state.speed * abs(state.speed) / (2 * response.acceleration)
        xs, ys = table[::8, :2].T.tolist()
        xs += (0.0, stop * math.cos(yaw))
        ys += (0.0, stop * math.sin(yaw))
        return min(xs) - room, min(ys) - room, max(xs) + room, max(ys) + room

    def _should_reverse(
        self, table: Floats32, length: float, yaw: float, around: Surroundings
    ) -> bool:
        """Whether the way on lies behind, and is too short or too narrow to turn round for."""
        x, y = table[min(12, len(table) - 1), :2].tolist()
        ahead = (x * math.cos(yaw) + y * math.sin(yaw)) / max(math.hypot(x, y), 1e-6)
        if ahead > (0.0 if self._reversing else -0.3):
            return False
        needed = (
            self._vehicle.footprint.radius
            + self._vehicle.margin
            + (0.2 if self._reversing else 0.1)
        )
        cramped = value_at(around.distance, 0.0, 0.0) < needed
        return cramped or length < (3.0 if self._reversing else 2.0)

    def _limits(self, response: Response, slowest: float, fastest: float) -> Limits:
        vehicle, interval = self._vehicle, 1 / self._settings.rate
        half_track = vehicle.track / 2 / response.turn_gain
        turning = min(
            vehicle.max_turn_acceleration * response.turn_gain,
            response.acceleration / (2 * half_track),
        )
        wheels = (-vehicle.max_reverse_speed, vehicle.max_speed)
        changes = (response.acceleration * interval, turning * interval)
        return Limits(*map(f32, (interval, half_track, *wheels, slowest, fastest, *changes)))
