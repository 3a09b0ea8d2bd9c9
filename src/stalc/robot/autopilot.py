"""One robot: readings and messages in, a command out. It has no clock, thread or socket."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Orders, Progress, Status, Stop
from stalc.protocol.relay import Relay
from stalc.protocol.state import State, Trajectory, Uncertainty
from stalc.robot.active_plan import ActivePlan
from stalc.robot.closures import Closures
from stalc.robot.inbox import Inbox
from stalc.robot.motion import STOP, Command
from stalc.robot.navigation.navigator import Guidance, Navigator
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import GpsFix, Imu, MapTransform, Odometry, Reading
from stalc.robot.safety.caution import careful_speed, speed_on_ground
from stalc.robot.safety.collision_monitor import check_command
from stalc.robot.safety.interlocks import Interlocks, Standstill

MODE_STOPS = {Mode.WAIT: Stop.NO_ORDERS, Mode.PAUSE: Stop.PAUSED, Mode.ABORT: Stop.CANCELLED}
CLOCK_JITTER = 1e-3
"""Seconds by which the clock may go back without that being a jump."""
NOWHERE = Pose(math.nan, math.nan, math.nan)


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

    def __init__(self, name: str, *, needs_imu: bool = False) -> None:
        self.name = name
        self.standstill = Standstill(Stop.NO_ORDERS)
        """Why it stood in the last cycle: the first cause that a step found."""
        self.inbox = Inbox(name)
        self.interlocks = Interlocks(needs_imu=needs_imu)
        self._plan: ActivePlan | None = None
        self._trajectory: Trajectory | None = None
        self._map_transform: MapTransform | None = None
        self._costmaps: tuple[Costmap, Costmap] | None = None
        """The last that was sensed, and the same with the ground that the robot keeps off."""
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
    def stop(self) -> Stop:
        return self.standstill.stop

    @property
    def briefing(self) -> Briefing | None:
        return self._plan.briefing if self._plan else None

    @property
    def odom(self) -> Pose | None:
        """The origin of odometry on the grid."""
        return self._plan.localizer.odom if self._plan else None

    def hear(self, now: float, message: Briefing | Orders | Status | Relay) -> None:
        self._watch_clock(now)
        self.inbox.hear(now, message)

    def sense(self, now: float, reading: Reading) -> None:
        self._watch_clock(now)
        localizer = self._plan.localizer if self._plan else None
        if isinstance(reading, MapTransform):
            self._map_transform = reading
        if localizer and isinstance(reading, MapTransform | GpsFix | Imu):
            localizer.correct(reading)
        if not isinstance(reading, MapTransform | GpsFix):
            self.interlocks.sense(now, reading)
        if localizer and isinstance(reading, Odometry) and reading is self.interlocks.odometry:
            localizer.advance(reading.state)

    def cancel(self) -> None:
        """Stand until the operator says to go on."""
        self._cancelled = True

    def status(self, now: float) -> Status | None:
        """What to tell the others; None until the robot has orders and a plan that needs it."""
        plan, orders = self._plan, self.inbox.orders
        briefing = plan.briefing if plan else self.inbox.briefing
        if not (orders and briefing and (plan or self.name in briefing.legs)):
            return None
        state = (plan and plan.localizer.state) or State(now, NOWHERE)
        return Status(
            self.name,
            now,
            state,
            self._trajectory or Trajectory(now, 1.0, np.array([state.pose])),
            plan.navigator.progress if plan and plan.navigator else Progress(briefing.revision),
            self.stop,
            briefing.mission_id,
            orders.mode,
            self.odom,
            plan.localizer.uncertainty if plan else Uncertainty(),
            self.standstill.cause,
            briefing.situation.day,
            self.inbox.linked(now),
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
            self._change_plan(now, briefing, odometry)
        if orders and (plan := self._plan) and plan.briefing is briefing:
            amendments = Closures(orders.closed), self.inbox.maps or plan.maps
            if amendments != (plan.closures, plan.maps):
                self._plan, self._costmaps = plan.amended(*amendments), None

    def _change_plan(self, now: float, briefing: Briefing, odometry: Odometry) -> None:
        self.interlocks.settings = briefing.settings.safety
        old, record = self._plan, self.inbox.record
        if old and old.localizer.odom and old.briefing.mission_id == briefing.mission_id:
            self._plan = old.revised(briefing)
            return
        self._plan = ActivePlan.first(self.name, briefing, odometry, record, old)
        if self._map_transform:  # a static transform comes only once
            self._plan.localizer.correct(self._map_transform)
        if record and record.progress.revision >= 0:  # It has forgotten whatever stop was on.
            self.interlocks.latch(
                now, Stop.AWAITING_OPERATOR, "it waits for `resume`, after a restart"
            )

    def _check_interlocks(self, now: float) -> None:
        """The stops that need no map: locks, a takeover, tilt, stale sensors and a sick base."""
        if plan := self._plan:
            if plan.localizer.found_stuck():
                self.interlocks.latch(now, Stop.STUCK, "it is stuck, with its wheels turning")
            if fault := plan.controller.found_base_fault():
                self.interlocks.latch(now, Stop.POOR_RESPONSE, fault)
        self.standstill = self.interlocks.check(now, teammate_stopped=self.inbox.teammate_stopped)
        self._trajectory = None

    def _localize(self, now: float) -> Bearings | None:
        """Put the robot and its costmap on the map of its plan, if it has all three."""
        plan, orders, costmap = self._plan, self.inbox.orders, self.interlocks.costmap
        if not (plan and plan.navigator and orders and plan.briefing is self.inbox.briefing):
            self._stand(Stop.HELD if orders and self.name in orders.lost else Stop.NO_ORDERS)
            return None
        localizer, by_sensors = plan.localizer, self.interlocks.sensing.by_sensors
        is_new = not (self._costmaps and self._costmaps[0] is costmap)
        if costmap and is_new and by_sensors and plan.briefing.landmarks:
            localizer.look(costmap, plan.briefing.landmarks)
        state, odom = localizer.state, localizer.odom
        if not (state and odom and costmap):
            self._stand(Stop.POOR_FIX, localizer.trouble)
            return None
        if is_new or not self._costmaps:
            where = odom, state.pose.position, localizer.uncertainty.margin
            self._costmaps = costmap, plan.keep_out.paint(costmap, *where, by_sensors=by_sensors)
        costmap, linked = self._costmaps[1].moved(odom), self.inbox.linked(now)
        return Bearings(now, plan, plan.navigator, orders, state, costmap, linked)

    def _check_permission(self, at: Bearings) -> None:
        """The stops that come from the orders, and from where the robot is."""
        localizer, coordination = at.plan.localizer, at.plan.briefing.settings.coordination
        if self.name in at.orders.held or self.name in at.orders.lost:
            self._stand(Stop.HELD)
        elif at.orders.mode in MODE_STOPS:
            self._stand(MODE_STOPS[at.orders.mode])
        elif not at.linked and coordination.on_link_loss == "stop":
            self._stand(Stop.LINK_LOST)
        elif trouble := localizer.trouble:
            self._stand(Stop.POOR_FIX, trouble)
        elif not at.navigator.can_tell_arrival(at.state.pose.position, localizer.uncertainty):
            self._stand(Stop.POOR_FIX, "its position is too much in doubt to know that it arrived")
        elif not at.plan.briefing.obstacles.grid.contains(at.state.pose.position):
            self._stand(Stop.OUT_OF_BOUNDS, "it is off the mission's map")
        elif at.plan.closures.hold(at.state.pose.position):
            self._stand(Stop.OUT_OF_BOUNDS, "it is on ground that has been closed, with no way out")

    def _navigate(self, at: Bearings) -> Guidance:
        """Choose a behaviour, and the part of its path that may be driven now."""
        guidance = at.navigator.step(
            at.now,
            at.state,
            at.costmap,
            self.inbox.team,
            at.orders,
            linked=at.linked,
            held=bool(self.standstill),
            uncertainty=at.plan.localizer.uncertainty,
            by_sensors=self.interlocks.sensing.by_sensors,
        )
        if guidance.gives_way:
            self._stand(Stop.PERSON_NEAR, "a person, or something else that moves, is in its way")
        elif guidance.awaits_link and not guidance.reference:
            self._stand(Stop.LINK_LOST)
        return guidance

    def _steer(self, at: Bearings, guidance: Guidance) -> Command:
        """One update of MPPI. A stopped robot does it too, to tell the others how it brakes."""
        plan, reference = at.plan, guidance.reference
        if reference:
            doubts = plan.briefing.settings, plan.localizer.heading_error, self.interlocks.tilt
            speed = careful_speed(reference, *doubts, turns_known=plan.controller.turns_known)
            ground = at.costmap, plan.briefing.settings, plan.controller.response.braking
            reference = replace(reference, speed=min(speed, speed_on_ground(reference, *ground)))
        wanted, self._trajectory = plan.controller.update(
            at.now, at.state, reference, at.costmap, guidance.teammates
        )
        return STOP if self.standstill else wanted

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
            self._stand(Stop.CONTACT_AHEAD)
        return command

    def _stand(self, stop: Stop, cause: str = "") -> None:
        """The first reason that a cycle finds is the one that it gives."""
        self.standstill = self.standstill or Standstill(stop, cause)
