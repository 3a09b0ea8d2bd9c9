"""One robot's controller: from its mid-range plan and what is around it, to a command."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.core.compiling import f32
from stalc.core.geometry import Floats, Pose, wrap_angle
from stalc.core.raster import Raster
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State, Trajectory
from stalc.robot.motion import STOP, Command, Reference, Response, Teammate, is_plausible
from stalc.robot.mppi.identification import ResponseEstimator
from stalc.robot.mppi.kinematics import drive
from stalc.robot.mppi.local_map import LocalMapBuilder, ground_layer, may_reverse
from stalc.robot.mppi.lookup_grids import value_at
from stalc.robot.mppi.optimizer import Sampling, improve, noise_bank
from stalc.robot.mppi.recovery import way_out
from stalc.robot.mppi.rollout import BLOCK, WIDTH
from stalc.robot.mppi.tasks import TaskSetter
from stalc.robot.obstacles.teammate_prediction import are_finite, teammate_shapes
from stalc.robot.perception.costmap import OBSTACLE, Costmap
from stalc.robot.safety.collision_monitor import guard

_ARRIVED, _STILL_ARRIVED = (0.1, 0.04), (0.2, 0.1)
"""Metres and radians from the goal within which a robot stops, and within which it stays."""
_PATIENCE, _ESCAPE = 0.5, 8.0
"""Seconds for which a standing robot is refused before it edges away, and for which it does so."""


class Controller:
    """MPPI for one robot. Call `update` at `settings.rate`; equal calls give equal commands."""

    def __init__(
        self,
        vehicle: VehicleSettings,
        settings: ControlSettings,
        *,
        seed: int = 0,
        obstacles: Raster | None = None,
        visibility: Raster | None = None,
    ) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._interval = 1 / settings.rate
        self._setter = TaskSetter(vehicle, settings)
        self._estimator = ResponseEstimator(vehicle, settings.rate)
        self._rng = np.random.default_rng(seed)
        steps, stride = round(settings.horizon * settings.rate), self._setter.stride
        self._bank = noise_bank(self._rng, math.ceil(steps / stride), stride * self._interval)
        self._scratch = np.zeros(1, BLOCK)
        self._plan = np.zeros((steps, 2), f32)
        self._arrived = False
        self._refused = self._escaping = 0.0
        """Seconds for which it has wanted to move and not been let, and left of edging away."""
        self.remap(obstacles, visibility)

    @property
    def response(self) -> Response:
        """What has been learnt about the base."""
        return self._estimator.response

    def remap(self, obstacles: Raster | None, visibility: Raster | None) -> None:
        """Take the maps of a new plan, and keep what has been learnt about the base."""
        visibility = visibility if self._settings.weights.visibility else None
        self._map_builder = LocalMapBuilder(
            self._vehicle, self._settings.unseen_speed, obstacles, visibility
        )

    def overrule(self, now: float, command: Command) -> None:
        """Say that `command` went to the base instead of the one from the update at `now`."""
        self._estimator.record(now, command)
        self._refused += 2 * self._interval

    def update(
        self,
        now: float,
        state: State,
        reference: Reference | None,
        costmap: Costmap,
        teammates: Sequence[Teammate] = (),
    ) -> tuple[Command, Trajectory]:
        """The command to send, and the trajectory to share. With no reference, brake and stand."""
        if not is_plausible(state):
            return self._steady(now, State(now, state.pose), STOP)
        self._estimator.observe(state)
        self._refused = max(self._refused - self._interval / 2, 0.0) * (abs(state.speed) < 0.2)
        if reference is None or not _is_sound(reference, costmap) or not are_finite(teammates):
            self._refused = self._escaping = 0.0
            return self._steady(now, state, STOP)
        pending, start = self._estimator.predict(now, state)
        if self._has_arrived(start, reference):
            return self._steady(now, state, STOP)
        if (edging := self._edge_away(state, costmap, teammates)) != STOP:
            return self._steady(now, state, edging)

        accelerations, settings = self._estimator.accelerations, self._settings
        task = self._setter.set(
            start, accelerations, self.response, reference, self._map_builder, costmap, teammates
        )
        places = self._rng.random((math.ceil(settings.samples / WIDTH), 2))
        sampling = Sampling(self._bank, places, settings.noise, settings.temperature)
        plan, found = improve(self._scratch, task, self._plan, sampling)
        if not (found and math.isfinite(plan.sum())):
            self._refused += 2 * self._interval
            return self._steady(now, state, STOP)

        poses = drive(pending, task.start, plan, task.limits)
        self._plan[:-1], self._plan[-1] = plan[1:], plan[-1]
        command = self._estimator.command_for(*plan[0].tolist())
        self._estimator.record(now, command)
        stamp = start.stamp - (len(pending) - 1) * self._interval
        return command, Trajectory(stamp, self._interval, poses)

    def _steady(self, now: float, state: State, command: Command) -> tuple[Command, Trajectory]:
        """Send a command that no plan lies behind. The trajectory is the line of braking."""
        self._plan[:] = 0
        self._estimator.record(now, command)
        poses: Floats = np.array([state.pose], float)
        if abs(state.speed) > 0.05:
            delay, brake = self.response.delay, self.response.acceleration
            times = np.arange(0, delay + abs(state.speed) / brake + self._interval, self._interval)
            speeds = np.maximum(abs(state.speed) - brake * np.maximum(times - delay, 0), 0)
            along = math.copysign(self._interval, state.speed) * (speeds.cumsum() - speeds[0])
            yaw = state.pose.yaw
            poses = poses + np.outer(along, (math.cos(yaw), math.sin(yaw), 0.0))
        return command, Trajectory(now, self._interval, poses)

    def _has_arrived(self, state: State, reference: Reference) -> bool:
        near, aligned = _STILL_ARRIVED if self._arrived else _ARRIVED
        pose, heading = state.pose, reference.heading
        self._arrived = (
            math.dist(pose.position, reference.path[-1]) < near
            and abs(state.speed) < 0.05 * self.response.acceleration
            and abs(state.turn_rate) < 0.12
            and (heading is None or abs(wrap_angle(heading - pose.yaw)) < aligned)
            and bool(np.abs(reference.path - pose.position).max() < 1.0)
        )
        return self._arrived

    def _edge_away(self, state: State, costmap: Costmap, teammates: Sequence[Teammate]) -> Command:
        """After repeated refusals, a slow move that gains room; otherwise `STOP`."""
        if self._refused > _PATIENCE:
            self._refused, self._escaping = 0.0, _ESCAPE
        if self._escaping <= 0:
            return STOP
        vehicle, yaw = self._vehicle, float(state.pose.yaw)
        centre, reach = (float(state.pose.x), float(state.pose.y)), vehicle.footprint.radius + 3.5
        brake = self.response.acceleration
        robots, _, _ = teammate_shapes(state.stamp, teammates, centre, vehicle, brake)
        boxes = self._map_builder.boxes(centre, (-reach, -reach, reach, reach), costmap, robots)
        reverse = may_reverse(ground_layer(costmap, centre), yaw, vehicle)
        body = vehicle.footprint.half_extents
        move = way_out(boxes, yaw, body, vehicle.margin, reverse and vehicle.max_reverse_speed > 0)
        self._escaping = self._escaping - self._interval if move != STOP else 0.0
        return self._estimator.command_for(*move)


def _is_sound(reference: Reference, costmap: Costmap) -> bool:
    numbers = float(reference.path.sum()) + (reference.heading or 0.0) + sum(costmap.origin)
    return len(reference.path) > 0 and reference.speed > 0 and math.isfinite(numbers)


def warm_up() -> None:
    """Compile the kernels, or load them, so that no later update is late."""
    vehicle = VehicleSettings()
    controller = Controller(vehicle, ControlSettings())
    costmap = Costmap(0.0, Pose(-0.5, 0.8), 1.0, np.full((1, 1), OBSTACLE, np.uint8))
    reference = Reference(np.array([(0.0, 0.0), (-9.0, 0.0)]), 1.0)
    mate = Teammate(Trajectory(0.0, 1.0, np.array([(5.0, 0, 0), (7.0, 0, 0)])), True)
    for now in np.arange(8) / 15:
        state = State(now, Pose(0.0, 0.0), 0.1)
        controller.update(now, state, reference, costmap, [mate])
        controller.overrule(now, STOP)
    guard(Command(1.0, 0.0), state, costmap, [mate], vehicle)
    ground = ground_layer(costmap, (0.0, 0.0))
    value_at(ground._replace(values=ground.values.astype(f32)), 0.0, 0.0)
