"""One simulated skid-steer base, with the faults of a real one."""

import math
from collections import deque

from stalc.core.geometry import Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command
from stalc.simulation.flaws import Flaws

COMMAND_TIMEOUT = 0.5
"""Seconds after which the base stops by itself, as a Warthog's does."""
ROLLING = 0.05
"""m/s above which a base veers."""
STICTION = 0.01
"""The m/s and rad/s below which a base that is told to stand does."""


class Body:
    """A robot's true motion under its commands, and the odometry that it would report."""

    def __init__(self, start: State, vehicle: VehicleSettings, flaws: Flaws) -> None:
        self.state = start
        self.odometry = flaws.odometry_origin
        self.broken = False
        self.flaws = flaws
        self._vehicle = vehicle
        self._on_the_way: deque[tuple[float, Command]] = deque()
        self._command, self._commanded_at = STOP, -math.inf
        self._lagging = STOP
        self._wheel_turn_rate = 0.0

    def command(self, now: float, command: Command) -> None:
        if math.isfinite(command.speed + command.turn_rate):
            self._on_the_way.append((now + self.flaws.delay, command))

    def wanted(self, now: float, dt: float) -> Command:
        """The command that acts on the wheels from `now` to `now + dt`. Call it once a step."""
        while self._on_the_way and self._on_the_way[0][0] <= now + dt / 2:
            self._commanded_at, self._command = self._on_the_way.popleft()
        obeying = not self.broken and now - self._commanded_at <= COMMAND_TIMEOUT
        command = self._command if obeying else STOP
        kept = math.exp(-dt / self.flaws.lag) if self.flaws.lag else 0.0
        lagging = Command(
            *(new + kept * (old - new) for old, new in zip(self._lagging, command, strict=True))
        )
        self._lagging = STOP if command == STOP and max(map(abs, lagging)) < STICTION else lagging
        return self._lagging

    def advance(self, now: float, dt: float) -> None:
        """Move from time `now` to `now + dt`."""
        wanted, vehicle, pose = self.wanted(now, dt), self._vehicle, self.state.pose
        limited = min(max(wanted.speed, -vehicle.max_reverse_speed), vehicle.max_speed)
        speed = _approach(self.state.speed, limited, vehicle.max_acceleration * dt)
        self._wheel_turn_rate = _approach(
            self._wheel_turn_rate, wanted.turn_rate, vehicle.max_turn_acceleration * dt
        )
        turn_rate = self.turn_rate(pose, Command(speed, self._wheel_turn_rate))
        distance, turn = speed * dt, turn_rate * dt
        if distance or turn:
            step = Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn)
            pose = pose.compose(step)
            self.odometry = self.odometry.compose(self.flaws.odometry_step(step))
        self.state = State(now + dt, pose, speed, turn_rate)

    def turn_rate(self, pose: Pose, wheels: Command) -> float:
        """What the ground at a pose makes of the turn that the wheels try."""
        skidding = wheels.turn_rate and wheels.turn_rate * self.flaws.turn_gain(pose.position)
        return skidding + self.flaws.veer * (abs(wheels.speed) > ROLLING)


def _approach(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)
