"""One robot's controller: from its mid-range plan and what is around it, to a command."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stalc.core.compiling import Floats32, f32
from stalc.core.geometry import Floats, wrap_angle
from stalc.core.raster import Raster
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State, Trajectory
from stalc.robot.motion import STOP, Command, Reference, Response, Teammate, is_plausible
from stalc.robot.mppi import rehearsal
from stalc.robot.mppi.block import WIDTH, new_block
from stalc.robot.mppi.identification import SystemIdentifier
from stalc.robot.mppi.kinematics import limits_of
from stalc.robot.mppi.local_map import LocalMapBuilder
from stalc.robot.mppi.optimizer import Sampling, noise_bank, optimise
from stalc.robot.mppi.problem import ControlProblem, ControlProblemBuilder
from stalc.robot.mppi.program import Plugins, Program
from stalc.robot.mppi.recovery import Recovery
from stalc.robot.obstacles.teammate_prediction import are_finite
from stalc.robot.perception.costmap import Costmap
from stalc.robot.safety.collision_monitor import check_command

_ARRIVED, _STILL_ARRIVED = (0.1, 0.04), (0.2, 0.1)
"""Metres and radians from the goal within which a robot stops, and within which it stays."""
_SETTLED_SECONDS, _SETTLED_TURN = 0.05, 0.12
"""A robot has arrived only if it can stop in so many seconds, and turns at under so many rad/s."""
_NO_LOOP = 1.0
"""Metres within which the whole path must lie, lest a loop that ends here count as driven."""
_AT_REST = 0.05
"""m/s below which a robot tells its teammates that it stands."""


class Controller:
    """MPPI for one robot. Call `update` at `settings.rate`; equal calls give equal commands.

    Making one compiles and tries all that it runs, so that no update is late. A faulty plug-in
    raises an `InputError` that names it, then or in the update in which it first fails.
    """

    def __init__(
        self,
        vehicle: VehicleSettings,
        settings: ControlSettings,
        *,
        seed: int = 0,
        obstacles: Raster | None = None,
        visibility: Raster | None = None,
        slopes: Raster | None = None,
    ) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._interval = 1 / settings.rate
        speeds = (-vehicle.max_reverse_speed, vehicle.max_speed)
        limits = limits_of(
            vehicle, Response(0.0, vehicle.max_acceleration), self._interval, *speeds
        )
        self._plugins = Plugins(settings, limits)
        self._recovery = Recovery(vehicle, limits, self._plugins.program.steer_one)
        self._scratch = new_block()
        self._arrived = False
        self._identifier: SystemIdentifier
        self._start_afresh(seed)
        self._rehearse()
        self._start_afresh(seed)
        self.remap(obstacles, visibility, slopes)

    @property
    def response(self) -> Response:
        """What has been learnt about the base."""
        return self._identifier.response

    @property
    def turns_known(self) -> bool:
        """Whether the base has turned enough to show how it does."""
        return self._identifier.turns_known

    def found_base_fault(self) -> str:
        """Why the base cannot be controlled, if so. It is then learnt afresh, once it is mended."""
        if fault := self._identifier.fault:
            self._identifier = SystemIdentifier(self._vehicle, self._settings.rate)
        return fault

    def remap(
        self, obstacles: Raster | None, visibility: Raster | None, slopes: Raster | None = None
    ) -> None:
        """Take the maps of a new plan, and keep what has been learnt about the base."""
        is_read = self._settings.weights.visibility or self._settings.costs
        seen = visibility if is_read else None
        self._maps = LocalMapBuilder(self._vehicle, obstacles, seen, slopes)

    def overrule(self, now: float, command: Command) -> None:
        """Say that `command` went to the base instead of the one from the update at `now`."""
        self._identifier.record(now, command)
        self._recovery.count_refusal()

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
            return self._send_steady(now, State(now, state.pose), STOP)
        self._identifier.observe(state)
        self._recovery.observe(state)
        if reference is None or not _is_sound(reference, costmap, teammates):
            self._recovery.cancel()
            return self._send_steady(now, state, STOP)

        pending, start = self._identifier.predict(now, state)
        if self._has_arrived(start, reference):
            return self._send_steady(now, state, STOP)
        escape = self._recovery.move(state, self._maps, costmap, teammates, self.response.braking)
        if escape != STOP:
            return self._send_steady(now, state, self._identifier.command_for(*escape))

        problem = self._build_problem(start, reference, costmap, teammates)
        if (solution := self._optimise(problem, pending)) is None:
            self._recovery.count_refusal()
            return self._send_steady(now, state, STOP)
        return self._send_plan(now, start.stamp - (len(pending) - 1) * self._interval, *solution)

    def _has_arrived(self, state: State, reference: Reference) -> bool:
        near, aligned = _STILL_ARRIVED if self._arrived else _ARRIVED
        pose, heading = state.pose, reference.heading
        self._arrived = (
            math.dist(pose.position, reference.path[-1]) < near
            and abs(state.speed) < _SETTLED_SECONDS * self.response.acceleration
            and abs(state.turn_rate) < _SETTLED_TURN
            and (heading is None or abs(wrap_angle(heading - pose.yaw)) < aligned)
            and bool(np.abs(reference.path - pose.position).max() < _NO_LOOP)
        )
        return self._arrived

    def _build_problem(
        self, start: State, reference: Reference, costmap: Costmap, teammates: Sequence[Teammate]
    ) -> ControlProblem:
        accelerations, response = self._identifier.accelerations, self.response
        return self._problems.build(
            start, accelerations, response, reference, self._maps, costmap, teammates
        )

    def _optimise(self, problem: ControlProblem, pending: Floats) -> tuple[Floats32, Floats] | None:
        """A plan and its poses, or None if every sample collides."""
        settings = self._settings
        places = self._rng.random((math.ceil(settings.samples / WIDTH), 2))
        sampling = Sampling(self._bank, places, settings.noise, settings.temperature)

        def attempt(program: Program) -> tuple[Floats32, Floats] | None:
            return optimise(self._scratch, problem, program, self._plan, sampling, pending)

        try:
            return attempt(self._plugins.program)
        except Exception:  # A plug-in may raise anything.
            with suppress(FloatingPointError):  # With no plug-in to blame, an input was unsound.
                self._plugins.blame(attempt)
            return None

    def _send_plan(
        self, now: float, stamp: float, plan: Floats32, poses: Floats
    ) -> tuple[Command, Trajectory]:
        """Send the plan's first step, and keep the rest for the next update to improve on."""
        self._plan[:-1], self._plan[-1] = plan[1:], plan[-1]
        command = self._identifier.command_for(*plan[0].tolist())
        self._identifier.record(now, command)
        return command, Trajectory(stamp, self._interval, poses)

    def _send_steady(
        self, now: float, state: State, command: Command
    ) -> tuple[Command, Trajectory]:
        """Send a command that no plan lies behind. The trajectory is the line of braking."""
        self._plan[:] = 0
        self._identifier.record(now, command)
        poses: Floats = np.array([state.pose], float)
        if abs(state.speed) > _AT_REST:
            braking, interval, yaw = self.response.braking, self._interval, state.pose.yaw
            times = np.arange(0, braking.duration(state.speed) + interval, interval)
            speeds = braking.speeds(state.speed, times)
            along = interval * (speeds.cumsum() - speeds[0])
            poses = poses + np.outer(along, (math.cos(yaw), math.sin(yaw), 0.0))
        return command, Trajectory(now, self._interval, poses)

    def _start_afresh(self, seed: int) -> None:
        """Forget all that driving has left behind."""
        vehicle, settings = self._vehicle, self._settings
        self._identifier = SystemIdentifier(vehicle, settings.rate)
        self._problems = ControlProblemBuilder(vehicle, settings)
        self._recovery.cancel()
        self._rng = np.random.default_rng(seed)
        steps, stride = round(settings.horizon * settings.rate), self._problems.stride
        self._bank = noise_bank(self._rng, math.ceil(steps / stride), stride * self._interval)
        self._plan = np.zeros((steps, 2), f32)
        self._arrived = False

    def _rehearse(self) -> None:
        """Run every kernel that driving runs, and with them the plug-ins."""
        self.remap(None, rehearsal.VISIBILITY)
        for state, reference, costmap, teammates in rehearsal.cycles(self._vehicle):
            self._identifier.record(state.stamp - self._interval, Command(state.speed))
            self._identifier.observe(state)
            pending, start = self._identifier.predict(state.stamp, state)
            self._optimise(self._build_problem(start, reference, costmap, teammates), pending)
            self._recovery.best_move(state, self._maps, costmap, teammates, self.response.braking)
            check_command(
                Command(self._vehicle.max_speed), state, costmap, teammates, self._vehicle
            )


def _is_sound(reference: Reference, costmap: Costmap, teammates: Sequence[Teammate]) -> bool:
    """Whether there is a path to drive, and every input is a number."""
    numbers = float(reference.path.sum()) + (reference.heading or 0.0) + sum(costmap.origin)
    drivable = len(reference.path) > 0 and reference.speed > 0
    return drivable and math.isfinite(numbers) and are_finite(teammates)


def warm_up() -> None:
    """Compile the kernels, or load them, so that making a controller later takes no time."""
    Controller(VehicleSettings(), ControlSettings())
