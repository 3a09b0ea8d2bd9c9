"""The reasons for a robot to stop that need no map, and who may lift them."""

import math
from typing import NamedTuple

from stalc.mission.safety import SafetySettings
from stalc.protocol.messages import Stop
from stalc.robot.localization.origin import has_jumped
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import EmergencyStop, Imu, Odometry, SafetyStop, Sensing, Takeover

TAKEOVER_LINGERS = 1.0
"""Seconds after the remote's last command for which it still has the robot."""


class Standstill(NamedTuple):
    """Why a robot stands. It is false if nothing stops the robot."""

    stop: Stop = Stop.NONE
    cause: str = ""
    """For a fault: what is wrong, in words that can follow the robot's name."""

    def __bool__(self) -> bool:
        return bool(self.stop)


class Interlocks:
    """Holds the latest sound readings. A serious stop stays on until the operator lifts it."""

    def __init__(self, *, needs_imu: bool = False) -> None:
        self.settings = SafetySettings()
        self.odometry: Odometry | None = None
        self.costmap: Costmap | None = None
        self.sensing = Sensing(by_sensors=False)
        self._imu: Imu | None = None
        self._needs_imu = needs_imu
        self._locks: dict[type, bool] = {}
        self._takeover, self._taken_at = Takeover(), -math.inf
        self._fresh_at: float | None = None
        self._latch, self._latched_at = Standstill(), -math.inf
        self._word = -1.0

    @property
    def tilt(self) -> float:
        """Radians from upright. Planar odometry shows none, so the larger of the two counts."""
        return max((each.tilt for each in (self._imu, self.odometry) if each), default=0.0)

    def sense(
        self,
        now: float,
        reading: Odometry | Imu | Costmap | Sensing | EmergencyStop | SafetyStop | Takeover,
    ) -> None:
        match reading:
            case Odometry():
                self._take_odometry(now, reading)
            case Imu():
                self._imu = reading if reading.is_sound else None
            case Costmap():
                numbers = sum(reading.origin) + reading.stamp
                numbers += sum(m.at(reading.stamp).sum() + m.radius for m in reading.movers)
                sound = math.isfinite(numbers) and reading.cell > 0
                self.costmap = reading if sound and reading.costs.size else None
            case Sensing():
                self.sensing = reading
            case EmergencyStop() | SafetyStop():
                if reading.engaged or self._locks.get(type(reading)):
                    self._await_operator(now, _LOCKED[type(reading)].cause)
                self._locks[type(reading)] = reading.engaged
            case Takeover():
                self._takeover, self._taken_at = reading, now
                self._await_operator(now, f"{reading.source} has commanded it")

    def latch(self, now: float, stop: Stop, cause: str = "") -> None:
        """Stand for that reason until the operator's word."""
        self._latch, self._latched_at = Standstill(stop, cause), now

    def clock_jumped(self, now: float) -> None:
        """Every stamp from before a jump is meaningless."""
        self.odometry = self.costmap = self._imu = self._fresh_at = None
        self._taken_at = -math.inf
        self.latch(now, Stop.CLOCK_JUMP, "its clock went back")

    def operator_said_go(self, at: float) -> None:
        """Each word counts once, and only against a stop whose cause had ended by then."""
        if at != self._word and at >= self._latched_at:
            self._latch = Standstill()
        self._word = at

    def check(self, now: float, *, teammate_stopped: bool = False) -> Standstill:
        stale = self._staleness(now)
        if self._fresh_at is not None and now - self._fresh_at > self.settings.resume_within:
            self._await_operator(now, f"its data failed for over {self.settings.resume_within:g} s")
        if not stale:
            self._fresh_at = now
        if serious := self._serious(now, teammate_stopped):
            self._await_operator(now, serious.cause or "a teammate's e-stop is on")
            return serious
        return self._latch if self._latch.stop is Stop.CLOCK_JUMP else stale or self._latch

    def _await_operator(self, now: float, cause: str) -> None:
        self.latch(now, Stop.AWAITING_OPERATOR, f"it waits for `resume`, after this: {cause}")

    def _serious(self, now: float, teammate_stopped: bool) -> Standstill:
        for kind, locked in _LOCKED.items():
            if self._locks.get(kind):
                return locked
        if now - self._taken_at < TAKEOVER_LINGERS:
            return Standstill(Stop.TAKEN_OVER, f"{self._takeover.source} outranks its commands")
        if self.tilt > math.radians(limit := self.settings.max_tilt):
            return Standstill(Stop.TILT, f"it tilts by more than {limit:g}°")
        return Standstill(Stop.TEAMMATE_EMERGENCY_STOP if teammate_stopped else Stop.NONE)

    def _staleness(self, now: float) -> Standstill:
        limit = self.settings.stale_after
        if self.odometry is None or abs(now - self.odometry.state.stamp) > limit:
            return Standstill(Stop.STALE_ODOMETRY, "it has no fresh odometry")
        if self._needs_imu and (self._imu is None or abs(now - self._imu.stamp) > limit):
            return Standstill(Stop.STALE_IMU, "it has no fresh attitude from its IMU")
        if self.costmap is None or abs(now - self.costmap.stamp) > limit:
            trouble = self.sensing.trouble.rstrip(".") or "it has no fresh costmap"
            return Standstill(Stop.STALE_COSTMAP, trouble)
        return Standstill()

    def _take_odometry(self, now: float, reading: Odometry) -> None:
        new = reading.state
        if not math.isfinite(sum(new.pose) + new.stamp + new.speed + new.turn_rate + reading.tilt):
            self.odometry = None
            return
        if self.odometry and has_jumped(self.odometry.state, new):
            self.latch(now, Stop.POOR_FIX, "its odometry jumped")
        self.odometry = reading


_LOCKED: dict[type, Standstill] = {
    EmergencyStop: Standstill(Stop.EMERGENCY_STOP, "its e-stop is on"),
    SafetyStop: Standstill(Stop.SAFETY_STOP, "its safety stop is on"),
}
