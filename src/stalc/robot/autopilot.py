"""One robot: readings and messages in, a command out. It has no clock, thread or socket."""

import math

import numpy as np

from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Orders, Progress, Status, Stop
from stalc.protocol.state import State, Trajectory
from stalc.robot.assignment import Assignment
from stalc.robot.inbox import Inbox
from stalc.robot.motion import STOP, Command
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import EmergencyStop, GpsFix, MapTransform, Odometry, Takeover
from stalc.robot.safety.collision_monitor import guard
from stalc.robot.safety.interlocks import Interlocks

Reading = Odometry | Costmap | MapTransform | GpsFix | EmergencyStop | Takeover

MODE_STOPS = {Mode.WAIT: Stop.NO_ORDERS, Mode.PAUSE: Stop.PAUSED, Mode.ABORT: Stop.CANCELLED}


class Autopilot:
    def __init__(self, name: str) -> None:
        self.name = name
        self.stop = Stop.NO_ORDERS
        self.inbox = Inbox(name)
        self.interlocks = Interlocks()
        self._assignment: Assignment | None = None
        self._trajectory: Trajectory | None = None
        self._last_fix: MapTransform | GpsFix | None = None
        self._now = -math.inf
        self._cancelled = False

    @property
    def briefing(self) -> Briefing | None:
        return self._assignment.briefing if self._assignment else None

    @property
    def odom(self) -> Pose | None:
        """The origin of odometry on the grid."""
        return self._assignment.localizer.odom if self._assignment else None

    def hear(self, now: float, message: Briefing | Orders | Status) -> None:
        self._watch_clock(now)
        self.inbox.hear(now, message)

    def sense(self, now: float, reading: Reading) -> None:
        self._watch_clock(now)
        localizer = self._assignment.localizer if self._assignment else None
        if isinstance(reading, MapTransform | GpsFix):
            self._last_fix = reading
            if localizer:
                localizer.correct(reading)
            return
        self.interlocks.sense(now, reading)
        if localizer and isinstance(reading, Odometry) and reading is self.interlocks.odometry:
            localizer.advance(reading.state)

    def cancel(self) -> None:
        """Stand until the operator says to go on."""
        self._cancelled = True

    def step(self, now: float) -> Command:
        """Call once a control cycle."""
        self._watch_clock(now)
        self._take_up_orders(now)
        self._trajectory = None
        self.stop = self.interlocks.check(now, teammate_stopped=self.inbox.teammate_stopped)
        job, orders, costmap = self._assignment, self.inbox.orders, self.interlocks.costmap
        if not (job and job.pilot and orders and job.briefing is self.inbox.briefing):
            self.stop = self.stop or Stop.NO_ORDERS
            return STOP
        state, odom = job.localizer.state, job.localizer.odom
        if not (state and odom and costmap):
            self.stop = self.stop or Stop.POOR_FIX
            return STOP

        self.stop = self.stop or self._reason_to_stand(job, orders, state)
        costmap, linked = costmap.moved(odom), self.inbox.linked(now)
        guidance = job.pilot.step(
            now, state, costmap, self.inbox.team, orders, linked=linked, held=bool(self.stop)
        )
        reference = None if self.stop else guidance.reference
        wanted, trajectory = job.controller.update(
            now, state, reference, costmap, guidance.teammates
        )
        self._trajectory = trajectory
        if self.stop:
            return STOP
        settings = job.briefing.settings
        command = guard(
            wanted,
            state,
            costmap,
            guidance.teammates,
            settings.vehicle,
            response=job.controller.response,
            interval=1 / settings.control.rate,
        )
        if command != wanted:
            job.controller.overrule(now, command)
            self.stop = Stop.CONTACT_AHEAD
        elif reference is None and not linked:
            self.stop = Stop.LINK_LOST
        return command

    def status(self, now: float) -> Status | None:
        """What to tell the others; None until the robot has a plan and knows where it is."""
        job, orders = self._assignment, self.inbox.orders
        if not (job and orders and (state := job.localizer.state)):
            return None
        return Status(
            self.name,
            now,
            state,
            self._trajectory or Trajectory(now, 1.0, np.array([state.pose])),
            job.pilot.progress if job.pilot else Progress(job.briefing.revision),
            self.stop,
            job.mission,
            orders.mode,
            job.localizer.odom,
        )

    def _reason_to_stand(self, job: Assignment, orders: Orders, state: State) -> Stop:
        if self.name in orders.held or self.name in orders.lost:
            return Stop.HELD
        if orders.mode in MODE_STOPS:
            return MODE_STOPS[orders.mode]
        if not job.localizer.trusted:
            return Stop.POOR_FIX
        west, south, east, north = job.briefing.obstacles.grid.bounds
        inside = west <= state.pose.x <= east and south <= state.pose.y <= north
        return Stop.NONE if inside else Stop.OUT_OF_BOUNDS

    def _watch_clock(self, now: float) -> None:
        if now < self._now - 1e-3:
            self.interlocks.clock_jumped(now)
        self._now = now

    def _take_up_orders(self, now: float) -> None:
        orders, record = self.inbox.orders, self.inbox.record
        if orders:
            said_at = max(orders.resumed_at, record.released_at if record else -1.0)
            self.interlocks.operator_said_go(said_at)
        if self._cancelled:
            self._cancelled = False
            self.interlocks.latch(now, Stop.CANCELLED)
        briefing, odometry = self.inbox.briefing, self.interlocks.odometry
        if briefing and odometry and briefing is not self.briefing:
            self._assign(now, briefing, odometry.state)

    def _assign(self, now: float, briefing: Briefing, odometry: State) -> None:
        self.interlocks.settings = briefing.settings.safety
        old = self._assignment
        if old and old.localizer.odom and old.mission == briefing.mission_id:
            self._assignment = old.revised(briefing)
            return
        self._assignment = Assignment.first(self.name, briefing, odometry, self.inbox.record)
        if isinstance(self._last_fix, MapTransform):  # a static transform comes only once
            self._assignment.localizer.correct(self._last_fix)
        if (record := self.inbox.record) and record.progress.revision >= 0:
            self.interlocks.latch(now)  # a restart has forgotten whatever stop was on before it
