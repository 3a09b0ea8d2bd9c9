"""One robot: readings and messages in, a command out. It has no clock, thread or socket."""

import math
from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Orders, Progress, Status, Stop
from stalc.protocol.state import State, Trajectory
from stalc.robot.active_plan import ActivePlan
from stalc.robot.inbox import Inbox
from stalc.robot.motion import STOP, Command
from stalc.robot.navigation.navigator import Guidance, Navigator
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import EmergencyStop, GpsFix, MapTransform, Odometry, Takeover
from stalc.robot.safety.collision_monitor import check_command
from stalc.robot.safety.interlocks import Interlocks

Reading = Odometry | Costmap | MapTransform | GpsFix | EmergencyStop | Takeover

MODE_STOPS = {Mode.WAIT: Stop.NO_ORDERS, Mode.PAUSE: Stop.PAUSED, Mode.ABORT: Stop.CANCELLED}
CLOCK_JITTER = 1e-3
"""Seconds by which the clock may go back without that being a jump."""


@dataclass(frozen=True, eq=False)
class Bearings:
    """All that a robot must have before it can drive. Poses are on the mission's grid."""

    now: float
    plan: ActivePlan
    navigator: Navigator
    orders: Orders
    state: State
    costmap: Costmap
    linked: bool
    """Whether it hears the base station."""


class Autopilot:
    """The whole of one robot's software. It calls the navigator, the controller and the stops.

    Give it messages with `hear` and readings with `sense` as they come, and call `step` once a
    control cycle.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.stop = Stop.NO_ORDERS
        """Why it stood in the last cycle: the first cause that a step found."""
        self.inbox = Inbox(name)
        self.interlocks = Interlocks()
        self._plan: ActivePlan | None = None
        self._trajectory: Trajectory | None = None
        self._map_transform: MapTransform | None = None
        self._now = -math.inf
        self._cancelled = False

    def step(self, now: float) -> Command:
        """One control cycle."""
        self._watch_clock(now)
        self._take_up_orders(now)
        self._check_interlocks(now)
        if not (bearings := self._localize(now)):
            return STOP
        self._check_permission(bearings)
        guidance = self._navigate(bearings)
        wanted = self._steer(bearings, guidance)
        return self._monitor_collisions(bearings, guidance, wanted)

    @property
    def briefing(self) -> Briefing | None:
        return self._plan.briefing if self._plan else None

    @property
    def odom(self) -> Pose | None:
        """The origin of odometry on the grid."""
        return self._plan.localizer.odom if self._plan else None

    @property
    def why_unplaced(self) -> str:
        """Why a robot with a plan does not know where it is. It then has no status to say so."""
        return self._plan.localizer.lacks if self._plan and self._plan.navigator else ""

    def hear(self, now: float, message: Briefing | Orders | Status) -> None:
        self._watch_clock(now)
        self.inbox.hear(now, message)

    def sense(self, now: float, reading: Reading) -> None:
        self._watch_clock(now)
        localizer = self._plan.localizer if self._plan else None
        if isinstance(reading, MapTransform):
            self._map_transform = reading
        if isinstance(reading, MapTransform | GpsFix):
            if localizer:
                localizer.correct(reading)
            return
        self.interlocks.sense(now, reading)
        if localizer and isinstance(reading, Odometry) and reading is self.interlocks.odometry:
            localizer.advance(reading.state)

    def cancel(self) -> None:
        """Stand until the operator says to go on."""
        self._cancelled = True

    def status(self, now: float) -> Status | None:
        """What to tell the others; None until the robot has a plan and knows where it is."""
        plan, orders = self._plan, self.inbox.orders
        if not (plan and orders and (state := plan.localizer.state)):
            return None
        return Status(
            self.name,
            now,
            state,
            self._trajectory or Trajectory(now, 1.0, np.array([state.pose])),
            plan.navigator.progress if plan.navigator else Progress(plan.briefing.revision),
            self.stop,
            plan.briefing.mission_id,
            orders.mode,
            plan.localizer.odom,
        )

    def _watch_clock(self, now: float) -> None:
        if now < self._now - CLOCK_JITTER:
            self.interlocks.clock_jumped(now)
        self._now = now

    def _take_up_orders(self, now: float) -> None:
        """Heed the operator's word, and change to the plan that the orders name."""
        orders, record = self.inbox.orders, self.inbox.record
        if orders:
            said_at = max(orders.resumed_at, record.released_at if record else -1.0)
            self.interlocks.operator_said_go(said_at)
        if self._cancelled:
            self._cancelled = False
            self.interlocks.latch(now, Stop.CANCELLED)
        briefing, odometry = self.inbox.briefing, self.interlocks.odometry
        if briefing and odometry and briefing is not self.briefing:
            self._change_plan(now, briefing, odometry.state)

    def _change_plan(self, now: float, briefing: Briefing, odometry: State) -> None:
        self.interlocks.settings = briefing.settings.safety
        old, record = self._plan, self.inbox.record
        if old and old.localizer.odom and old.briefing.mission_id == briefing.mission_id:
            self._plan = old.revised(briefing)
            return
        self._plan = ActivePlan.first(self.name, briefing, odometry, record, old)
        if self._map_transform:  # a static transform comes only once
            self._plan.localizer.correct(self._map_transform)
        if record and record.progress.revision >= 0:
            self.interlocks.latch(now)  # a restart has forgotten whatever stop was on before it

    def _check_interlocks(self, now: float) -> None:
        """The stops that need no map: e-stops, a takeover, tilt and stale sensors."""
        self.stop = self.interlocks.check(now, teammate_stopped=self.inbox.teammate_stopped)
        self._trajectory = None

    def _localize(self, now: float) -> Bearings | None:
        """Put the robot and its costmap on the map of its plan, if it has all three."""
        plan, orders, costmap = self._plan, self.inbox.orders, self.interlocks.costmap
        if not (plan and plan.navigator and orders and plan.briefing is self.inbox.briefing):
            self.stop = self.stop or Stop.NO_ORDERS
            return None
        state, odom = plan.localizer.state, plan.localizer.odom
        if not (state and odom and costmap):
            self.stop = self.stop or Stop.POOR_FIX
            return None
        linked = self.inbox.linked(now)
        return Bearings(now, plan, plan.navigator, orders, state, costmap.moved(odom), linked)

    def _check_permission(self, at: Bearings) -> None:
        """The stops that come from the orders, and from where the robot is."""
        if self.stop:
            return
        if self.name in at.orders.held or self.name in at.orders.lost:
            self.stop = Stop.HELD
        elif at.orders.mode in MODE_STOPS:
            self.stop = MODE_STOPS[at.orders.mode]
        elif not at.plan.localizer.trusted:
            self.stop = Stop.POOR_FIX
        elif not at.plan.briefing.obstacles.grid.contains(at.state.pose.position):
            self.stop = Stop.OUT_OF_BOUNDS

    def _navigate(self, at: Bearings) -> Guidance:
        """Choose a behaviour, and the part of its path that may be driven now."""
        team, held = self.inbox.team, bool(self.stop)
        guidance = at.navigator.step(
            at.now, at.state, at.costmap, team, at.orders, linked=at.linked, held=held
        )
        if not (self.stop or guidance.reference or at.linked):
            self.stop = Stop.LINK_LOST
        return guidance

    def _steer(self, at: Bearings, guidance: Guidance) -> Command:
        """One update of MPPI. A stopped robot does it too, to tell the others how it brakes."""
        wanted, self._trajectory = at.plan.controller.update(
            at.now, at.state, guidance.reference, at.costmap, guidance.teammates
        )
        return STOP if self.stop else wanted

    def _monitor_collisions(self, at: Bearings, guidance: Guidance, wanted: Command) -> Command:
        """The last check before the wheels."""
        settings, controller = at.plan.briefing.settings, at.plan.controller
        command = check_command(
            wanted,
            at.state,
            at.costmap,
            guidance.teammates,
            settings.vehicle,
            response=controller.response,
            interval=1 / settings.control.rate,
        )
        if command != wanted:
            controller.overrule(at.now, command)
            self.stop = Stop.CONTACT_AHEAD
        return command
