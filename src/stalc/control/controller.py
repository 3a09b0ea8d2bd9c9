"""One robot's controller: from its mid-range plan and what is around it, to a command."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.control.compiled import Floats32, f32
from stalc.control.costs import Weights
from stalc.control.course import Course, tabulate
from stalc.control.guard import guard
from stalc.control.kinematics import Limits, Motion, drive
from stalc.control.mppi import improve, noise_bank
from stalc.control.response import Response, ResponseEstimator
from stalc.control.rollout import BLOCK, WIDTH, Task
from stalc.control.surroundings import Surroundings, Surveyor, value_at
from stalc.control.values import STOP, Command, Reference, State, Teammate, Trajectory
from stalc.geometry import Floats, Pose, wrap_angle
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.perception.costmap import OBSTACLE, UNKNOWN, Costmap
from stalc.raster import Raster

_ARRIVED, _STILL_ARRIVED = (0.1, 0.04), (0.2, 0.1)
"""Metres and radians from the goal within which a robot stops, and within which it stays."""
_SWERVE = 3.5
"""Metres that a robot may stray from the path. A longer way round is the mid-range plan's job."""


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
        steps = round(settings.horizon * settings.rate)
        stride = min(0.45 * vehicle.length / vehicle.max_speed, 0.35) * settings.rate
        self._stride = max(int(stride), 1)
        self._rng = np.random.default_rng(seed)
        knots = math.ceil(steps / self._stride)
        self._bank = noise_bank(self._rng, knots, self._stride * self._interval)
        self._weights = Weights(**{name: f32(weight) for name, weight in settings.weights})
        self._estimator = ResponseEstimator(vehicle, settings.rate)
        self._scratch = np.zeros(1, BLOCK)
        self._plan = np.zeros((steps, 2), f32)
        self._arrived = self._reversing = False
        self.remap(obstacles, visibility)

    @property
    def response(self) -> Response:
        """What has been learnt about the base."""
        return self._estimator.response

    def remap(self, obstacles: Raster | None, visibility: Raster | None) -> None:
        """Take the maps of a new plan, and keep what has been learnt about the base."""
        visibility = visibility if self._weights.visibility else None
        self._surveyor = Surveyor(self._vehicle, self._settings.unseen_speed, obstacles, visibility)

    def overrule(self, now: float, command: Command) -> None:
        """Say that `command` went to the base instead of the one from the update at `now`."""
        self._estimator.record(now, command)

    def update(
        self,
        now: float,
        state: State,
        reference: Reference | None,
        costmap: Costmap,
        teammates: Sequence[Teammate] = (),
    ) -> tuple[Command, Trajectory]:
        """The command to send, and the trajectory to share. With no reference, brake and stand."""
        if not math.isfinite(sum(state.pose) + state.speed + state.turn_rate + state.stamp):
            return self._stand(now, State(now, state.pose))
        self._estimator.observe(state)
        if reference is None or not _is_drivable(reference):
            return self._stand(now, state)
        pending, speed, turn = self._estimator.predict(now, state, self._interval)
        pose = Pose(*pending[-1].tolist())
        if self._has_arrived(pose, speed, turn, reference):
            return self._stand(now, state)

        task = self._task(now, State(now, pose, speed, turn), reference, costmap, teammates)
        settings, blocks = self._settings, math.ceil(self._settings.samples / WIDTH)
        places = 2 * self._rng.integers((self._bank.shape[1] - WIDTH) // 2, size=(blocks, 2))
        plan, found = improve(
            self._scratch,
            task,
            self._plan,
            self._bank,
            places,
            settings.noise,
            settings.temperature,
        )
        if not found:
            return self._stand(now, state)

        ahead = drive(task.start, plan, task.limits) + np.array([pose.x, pose.y, 0.0])
        self._plan[:-1], self._plan[-1] = plan[1:], plan[-1]
        command = self._compensate(*plan[0].tolist())
        self._estimator.record(now, command)
        stamp = now + self.response.delay - (len(pending) - 1) * self._interval
        return command, Trajectory(stamp, self._interval, np.concatenate([pending[:-1], ahead]))

    def _stand(self, now: float, state: State) -> tuple[Command, Trajectory]:
        self._plan[:] = 0
        self._estimator.record(now, STOP)
        poses: Floats = np.array([state.pose], float)
        if abs(state.speed) > 0.05:
            delay, brake = self.response.delay, self.response.acceleration
            times = np.arange(0, delay + abs(state.speed) / brake + self._interval, self._interval)
            speeds = np.maximum(abs(state.speed) - brake * np.maximum(times - delay, 0), 0)
            along = math.copysign(self._interval, state.speed) * (speeds.cumsum() - speeds[0])
            yaw = state.pose.yaw
            poses = poses + np.outer(along, (math.cos(yaw), math.sin(yaw), 0.0))
        return STOP, Trajectory(now, self._interval, poses)

    def _has_arrived(self, pose: Pose, speed: float, turn: float, reference: Reference) -> bool:
        near, aligned = _STILL_ARRIVED if self._arrived else _ARRIVED
        heading = reference.heading
        self._arrived = (
            math.dist(pose.position, reference.path[-1]) < near
            and abs(speed) < 0.15 * self.response.acceleration
            and abs(turn) < 0.2
            and (heading is None or abs(wrap_angle(heading - pose.yaw)) < aligned)
            and bool(np.abs(reference.path - pose.position).max() < 1.0)
        )
        return self._arrived

    def _task(
        self,
        now: float,
        state: State,
        reference: Reference,
        costmap: Costmap,
        teammates: Sequence[Teammate],
    ) -> Task:
        vehicle, response, (x, y, yaw) = self._vehicle, self.response, state.pose
        top, braking = min(reference.speed, vehicle.max_speed), response.acceleration / 2
        reach = top * self._settings.horizon + top**2 / (2 * braking) + 2.0
        table, length, along = tabulate(np.require(reference.path, float, "CW"), x, y, reach)
        if length - along < 0.6:  # What is left of the path says little about how to get there.
            table, length, along = tabulate(np.array([(x, y), reference.path[-1]]), x, y, reach)

        room = _SWERVE + vehicle.radius
        stop = state.speed * abs(state.speed) / (2 * response.acceleration)
        xs, ys = table[::8, 0].tolist(), table[::8, 1].tolist()
        xs += (0.0, stop * math.cos(yaw))
        ys += (0.0, stop * math.sin(yaw))
        window = (min(xs) - room, min(ys) - room, max(xs) + room, max(ys) + room)
        around = self._surveyor.survey(
            now + response.delay, (x, y), window, costmap, teammates, response.acceleration
        )

        cos, sin = math.cos(yaw), math.sin(yaw)
        behind = value_at(around.ground, -cos * float(around.nose), -sin * float(around.nose))
        reverse = 0.0 if behind == UNKNOWN else min(vehicle.max_reverse_speed, top)
        self._reversing = reverse > 0 and self._should_reverse(table, length, yaw, around)
        heading = reference.heading
        goal = (0.0, 0.0) if heading is None else (math.cos(heading), math.sin(heading))
        direction = -1.0 if self._reversing else 1.0
        course = Course(table, *map(f32, (length, along, direction, *goal, braking)))

        # Going on from the last command, not from the measured motion, keeps commands smooth
        # and lets them build up against a drag. They may not run away from the base, though.
        last = self._estimator.last
        speed = min(max(last.speed, state.speed - 0.4), state.speed + 0.4)
        turn = last.turn_rate * response.turn_gain + self._bias(last.speed)
        turn = min(max(turn, state.turn_rate - 0.5), state.turn_rate + 0.5)
        start = Motion(*map(f32, (0.0, 0.0, cos, sin, speed, turn)))
        return Task(start, self._limits(-reverse, top), course, around, self._weights, self._stride)

    def _should_reverse(
        self, table: Floats32, length: float, yaw: float, around: Surroundings
    ) -> bool:
        """Whether the way on lies behind, and is too short or too narrow to turn round for."""
        x, y = table[min(12, len(table) - 1), :2].tolist()
        ahead = (x * math.cos(yaw) + y * math.sin(yaw)) / max(math.hypot(x, y), 1e-6)
        if ahead > (0.0 if self._reversing else -0.3):
            return False
        needed = self._vehicle.radius + self._vehicle.margin + (0.2 if self._reversing else 0.1)
        cramped = around.distance.values.size and value_at(around.distance, 0.0, 0.0) < needed
        return length < (3.0 if self._reversing else 2.0) or bool(cramped)

    def _limits(self, slowest: float, fastest: float) -> Limits:
        vehicle, response, interval = self._vehicle, self.response, self._interval
        half_track = vehicle.track / 2 / response.turn_gain
        turning = min(
            vehicle.max_turn_acceleration * response.turn_gain,
            response.acceleration / (2 * half_track),
        )
        wheels = (-vehicle.max_reverse_speed, vehicle.max_speed)
        changes = (response.acceleration * interval, turning * interval)
        return Limits(*map(f32, (interval, half_track, *wheels, slowest, fastest, *changes)))

    def _bias(self, speed: float) -> float:
        return self.response.turn_bias * min(abs(speed) / 0.2, 1.0)

    def _compensate(self, speed: float, turn: float) -> Command:
        """The command that makes the real base move so."""
        vehicle = self._vehicle
        turn = (turn - self._bias(speed)) / self.response.turn_gain
        taken = abs(turn) * vehicle.track / 2
        return Command(max(min(speed, vehicle.max_speed - taken), -vehicle.max_reverse_speed), turn)


def _is_drivable(reference: Reference) -> bool:
    numbers = float(reference.path.sum()) + (reference.heading or 0.0)
    return len(reference.path) > 0 and reference.speed > 0 and math.isfinite(numbers)


def warm_up() -> None:
    """Compile the kernels, or load them, so that no later update is late."""
    vehicle = VehicleSettings()
    controller = Controller(vehicle, ControlSettings())
    costmap = Costmap(0.0, Pose(3.0, 3.0), 1.0, np.full((1, 1), OBSTACLE, np.uint8))
    reference = Reference(np.array([(0.0, 0.0), (9.0, 0.0)]), 1.0)
    mate = Teammate(Trajectory(0.0, 1.0, np.array([(5.0, 0, 0), (7.0, 0, 0)])), True)
    for now in (0.0, 0.1):
        state = State(now, Pose(0.0, 0.0), 0.1)
        controller.update(now, state, reference, costmap, [mate])
    guard(Command(1.0, 0.0), state, costmap, [mate], vehicle)
