"""One simulated skid-steer base, with the faults of a real one."""

import math
from collections import deque

from stalc.core.geometry import Pose
from stalc.mission.simulation import SimulationSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command

COMMAND_TIMEOUT = 0.5
"""Seconds after which the base stops by itself, as a Warthog's does."""
VEER_LENGTH = 10.0
"""Metres over which odometry's heading goes wrong by `odometry_drift` radians."""


class Body:
    """A robot's true motion under its commands, and the odometry that it would report."""

    def __init__(self, start: Pose, vehicle: VehicleSettings, faults: SimulationSettings) -> None:
        self.state = State(0.0, start)
        self.odometry = Pose(0.0, 0.0)
        self.broken = False
        self._vehicle = vehicle
        self._faults = faults
        self._on_the_way: deque[tuple[float, Command]] = deque()
        self._command, self._commanded_at = STOP, -math.inf
        self._wheel_turn_rate = 0.0

    def command(self, now: float, command: Command) -> None:
        if math.isfinite(command.speed + command.turn_rate):
            self._on_the_way.append((now + self._faults.command_delay, command))

    def wanted(self, now: float, dt: float) -> Command:
        """The command that acts on the wheels from time `now` to `now + dt`."""
        while self._on_the_way and self._on_the_way[0][0] <= now + dt / 2:
            self._commanded_at, self._command = self._on_the_way.popleft()
        obeying = not self.broken and now - self._commanded_at <= COMMAND_TIMEOUT
        return self._command if obeying else STOP

    def advance(self, now: float, dt: float) -> None:
        """Move from time `now` to `now + dt`."""
        wanted, vehicle = self.wanted(now, dt), self._vehicle
        limited = min(max(wanted.speed, -vehicle.max_reverse_speed), vehicle.max_speed)
        speed = _approach(self.state.speed, limited, vehicle.max_acceleration * dt)
        self._wheel_turn_rate = _approach(
            self._wheel_turn_rate, wanted.turn_rate, vehicle.max_turn_acceleration * dt
        )
        bias = math.radians(self._faults.yaw_rate_bias) if abs(speed) > 0.05 else 0.0
        turn_rate = self._wheel_turn_rate + bias

        distance, turn, drift = speed * dt, turn_rate * dt, self._faults.odometry_drift
        self.state = State(now + dt, _arc(self.state.pose, distance, turn), speed, turn_rate)
        self.odometry = _arc(
            self.odometry, distance * (1 + drift), turn + drift * abs(distance) / VEER_LENGTH
        )


def _approach(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)


def _arc(pose: Pose, distance: float, turn: float) -> Pose:
    if not distance and not turn:
        return pose
    return pose.compose(Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn))
