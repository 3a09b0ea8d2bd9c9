"""The reasons for a robot to stop that need no map, and who may lift them."""

import math

from stalc.mission.safety import SafetySettings
from stalc.protocol.messages import Stop
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import EmergencyStop, Odometry, Takeover

TAKEOVER_LINGERS = 1.0
"""Seconds after the remote's last command for which it still has the robot."""
ODOMETRY_JUMP = 1.0
"""Metres between two readings, beyond what the speed explains, that mean odometry was reset."""
TOP_SPEED = 5.0
"""m/s that a Warthog can reach under its remote, whatever the mission allows."""


class Interlocks:
    """Holds the latest sound readings. A serious stop stays on until the operator lifts it."""

    def __init__(self) -> None:
        self.settings = SafetySettings()
        self.odometry: Odometry | None = None
        self.costmap: Costmap | None = None
        self._engaged = False
        self._taken_at = -math.inf
        self._fresh_at: float | None = None
        self._latch: Stop | None = None
        self._latched_at = -math.inf
        self._word = -1.0

    def sense(self, now: float, reading: Odometry | Costmap | EmergencyStop | Takeover) -> None:
        match reading:
            case Odometry():
                self._take_odometry(now, reading)
            case Costmap():
                sound = math.isfinite(sum(reading.origin) + reading.stamp) and reading.cell > 0
                self.costmap = reading if sound and reading.costs.size else None
            case EmergencyStop(engaged):
                if engaged or self._engaged:
                    self.latch(now)
                self._engaged = engaged
            case Takeover():
                self._taken_at = now
                self.latch(now)

    def latch(self, now: float, stop: Stop = Stop.AWAITING_OPERATOR) -> None:
        self._latch, self._latched_at = stop, now

    def clock_jumped(self, now: float) -> None:
        """Every stamp from before a jump is meaningless."""
        self.odometry = self.costmap = self._fresh_at = None
        self._taken_at = -math.inf
        self.latch(now, Stop.CLOCK_JUMP)

    def operator_said_go(self, at: float) -> None:
        """Each word counts once, and only against a stop whose cause had ended by then."""
        if at != self._word and at >= self._latched_at:
            self._latch = None
        self._word = at

    def check(self, now: float, *, teammate_stopped: bool = False) -> Stop:
        stale = self._staleness(now)
        if self._fresh_at is not None and now - self._fresh_at > self.settings.resume_within:
            self.latch(now)
        if not stale:
            self._fresh_at = now
        if serious := self._serious(now, teammate_stopped):
            self.latch(now)
            return serious
        if self._latch is Stop.CLOCK_JUMP:
            return Stop.CLOCK_JUMP
        return stale or self._latch or Stop.NONE

    def _serious(self, now: float, teammate_stopped: bool) -> Stop:
        if self._engaged:
            return Stop.EMERGENCY_STOP
        if now - self._taken_at < TAKEOVER_LINGERS:
            return Stop.TAKEN_OVER
        if self.odometry and self.odometry.tilt > math.radians(self.settings.max_tilt):
            return Stop.TILT
        return Stop.TEAMMATE_EMERGENCY_STOP if teammate_stopped else Stop.NONE

    def _staleness(self, now: float) -> Stop:
        limit = self.settings.stale_after
        if self.odometry is None or abs(now - self.odometry.state.stamp) > limit:
            return Stop.STALE_ODOMETRY
        if self.costmap is None or abs(now - self.costmap.stamp) > limit:
            return Stop.STALE_COSTMAP
        return Stop.NONE

    def _take_odometry(self, now: float, reading: Odometry) -> None:
        new = reading.state
        if not math.isfinite(sum(new.pose) + new.stamp + new.speed + new.turn_rate + reading.tilt):
            self.odometry = None
            return
        if self.odometry:
            old = self.odometry.state
            allowed = ODOMETRY_JUMP + TOP_SPEED * abs(new.stamp - old.stamp)
            if math.dist(old.pose.position, new.pose.position) > allowed:
                self.latch(now, Stop.POOR_FIX)
        self.odometry = reading
