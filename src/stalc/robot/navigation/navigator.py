"""One robot's part in the team's drive: what to follow next, and when to stand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Point, Points, wrap_angle
from stalc.pathfinding.places import parking_radius
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Orders, Phase, Progress, Status
from stalc.protocol.state import State, Uncertainty
from stalc.robot.motion import Reference, Teammate
from stalc.robot.navigation.behaviours import Backtrack, Behaviour, PullOver
from stalc.robot.navigation.breadcrumbs import Breadcrumbs
from stalc.robot.navigation.link_loss import LinkLoss
from stalc.robot.navigation.local_planner import LocalPlanner
from stalc.robot.navigation.mid_range_planner import MidRangePlan, MidRangePlanner
from stalc.robot.navigation.path_tracker import MATCH_AHEAD
from stalc.robot.navigation.presumption import Presumption
from stalc.robot.navigation.progress_checker import ProgressChecker
from stalc.robot.navigation.right_of_way import RightOfWay
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.state_machine import Cycle, StateMachine
from stalc.robot.navigation.teammates import Priority, TeamState, priority
from stalc.robot.perception.costmap import Costmap
from stalc.robot.safety.personal_space import is_in_the_way, speed_among

ASTRAY = 3.0
"""Metres off its path at which a driving robot needs a new one: about its widest sidestep.

They grow for a vehicle larger than a Warthog.
"""
MOVED = 1.0
"""Metres for a robot that is held or just starting, which only someone else can have moved."""
FIRST_MATCH_AHEAD = 10.0
"""Metres ahead within which a robot is first matched to its route; it drove on during planning."""
NOISE = 0.02
"""Metres by which a position may change without the robot having moved."""
CLAIM = 40.0
"""Metres of a detour that teammates are told of: as much as fits in a status."""
ROLLING = 0.05
"""m/s above which a robot with nowhere to go still minds its teammates."""
AVOID_WITHIN = 1.5
"""Horizons within which teammates are avoided; more than one, since they may be coming this way."""
QUEUE_SPEED = 1.0
"""m/s that is expected of a robot in a jam, so that standing there counts as getting nowhere."""
FACING, TURNING_TIME = math.radians(10.0), 20.0
"""Radians within which a watcher faces what it watches, and the seconds that it tries to."""
GOAL_ROOM = 1.0
"""Metres round the middle of its goal that a robot must be sure of, to have somewhere to park."""


@dataclass(frozen=True, eq=False)
class Guidance:
    """What the navigator asks of the controller."""

    reference: Reference | None
    """None to stand."""
    teammates: tuple[Teammate, ...] = ()
    gives_way: bool = False
    """It would drive, but for a person or something else that moves."""
    awaits_link: bool = False
    """It is out of touch, and does not simply drive its route to the end."""


class Navigator:
    """Drives one robot's part of one briefing. Call `step` once a cycle, in the grid's frame."""

    def __init__(self, name: str, briefing: Briefing, resume: Progress | None = None) -> None:
        self._revision, self._settings = briefing.revision, briefing.settings
        self._route, self._team = Route(name, briefing), TeamState(name, briefing)
        self._right_of_way = RightOfWay(self._route, self._team, self._settings)
        self._planner = LocalPlanner(self._route, briefing, self._team)
        self._presumption = Presumption(name, briefing, self._team)
        self._mid_range = MidRangePlanner(briefing, self._team)
        self._breadcrumbs = Breadcrumbs()
        self._checker = ProgressChecker(self._settings.coordination)
        self._machine = StateMachine(
            self._route,
            self._route.station_of(resume) if resume else 0.0,
            self._settings,
            self._team,
            self._right_of_way,
            self._planner,
            self._breadcrumbs,
            self._checker,
        )
        self._astray = ASTRAY * max(self._settings.vehicle.scale, 1.0)
        self._tracked_at: Point | None = None
        self._link = LinkLoss(self._route, briefing, self._team)
        self._turning_since: float | None = None
        self._plan, self._obstructed = MidRangePlan(), False
        self._gives_way = self._person_ahead = False
        """It stands for a mover; and one stands so near its path that it should go round."""
        tracker = self.behaviour.tracker
        self.progress = self._report(tracker.path.at(tracker.driven), "", ())
        """What to tell the others, as of the last step."""

    @property
    def behaviour(self) -> Behaviour:
        """What the robot is doing."""
        return self._machine.behaviour

    def can_tell_arrival(self, position: Point, uncertainty: Uncertainty) -> bool:
        """False for a robot at its goal that could be sure of that nowhere in it."""
        goal, route = self._route.goal, self._route
        if not goal or route.length - self.behaviour.tracker.station > goal.radius:
            return True
        room = parking_radius(goal)
        return route.is_at_goal(position) or uncertainty.margin < max(room - GOAL_ROOM, room / 2)

    def remap(self, briefing: Briefing, closed: Points) -> None:
        """Take new maps for the same route, and the outline of the ground that is newly closed."""
        self._planner.remap(briefing, closed)

    def step(
        self,
        now: float,
        state: State,
        costmap: Costmap,
        team: Mapping[str, Status],
        orders: Orders,
        *,
        linked: bool,
        held: bool,
        uncertainty: Uncertainty = Uncertainty(),
        by_sensors: bool = False,
    ) -> Guidance:
        """While `held` by a safety stop, the robot only keeps track of where it is."""
        self._team.update(now, team, orders)
        if by_sensors:
            station, going = self.behaviour.tracker.station, orders.mode is Mode.GO and not held
            self._presumption.update(now, state.pose.position, station, orders.held, going=going)
        self._team.allow_for(now, uncertainty, state.pose.position, costmap if by_sensors else None)
        self._route.margin = uncertainty.margin
        displaced = self._track(now, state.pose.position, held)
        sheltering = orders.mode is Mode.SHELTER
        self._mind_link(state, linked=linked, held=held, sheltering=sheltering)
        limit, limited_by = self._limit(held)
        cycle = Cycle(
            now,
            state.pose.position,
            costmap,
            self._priority(state.pose.position),
            limit,
            displaced=displaced,
            held=held,
            sheltering=sheltering,
            backtracking=self._link.turns_back,
            obstructed=self._obstructed,
            driving=self._driving,
        )
        self._machine.update(cycle)
        self._plan, self._gives_way, self._person_ahead = MidRangePlan(), False, False
        if not held:
            plan = self._plan_ahead(cycle, state)
            self._plan = replace(plan, reference=self._mind_movers(cycle, state, plan.reference))
        waiting_for = self._waiting_for(cycle, limited_by)
        self._check_progress(cycle, waiting_for)
        self.progress = self._report(cycle.position, waiting_for, self._blockage(cycle))
        return self._guidance(cycle, state)

    @property
    def _driving(self) -> bool:
        return self._plan.reference is not None

    def _track(self, now: float, position: Point, held: bool) -> bool:
        """Follow the robot along its path. Returns whether it is too far off that to go on."""
        tracker, last, displaced = self.behaviour.tracker, self._tracked_at, False
        before = tracker.driven
        if last is None or math.dist(position, last) > NOISE:
            reach = MATCH_AHEAD if last else FIRST_MATCH_AHEAD
            if self.behaviour.on_route:  # A watcher beside its post has not begun its next leg.
                post = self._right_of_way.next_post(tracker.station)
                reach = min(reach, tracker.path.distance_at(post) - before)
            away = tracker.advance(position, reach)
            moved = min(MOVED + self._route.margin, self._astray)
            self._tracked_at, displaced = (
                position,
                away > (self._astray if last and not held else moved),
            )
            if not isinstance(self.behaviour, Backtrack):
                self._breadcrumbs.drop(position, tracker.station)
        on_route = self.behaviour.on_route and not displaced
        self._checker.track(now, tracker.driven - before, tracker.station, on_route=on_route)
        return displaced

    def _mind_link(self, state: State, *, linked: bool, held: bool, sheltering: bool) -> None:
        link, on_route = self._link, self.behaviour.on_route
        link.update(self.progress, linked=linked, sheltering=sheltering, on_route=on_route)
        self._planner.shelters = link.shelters
        if not (linked or held) and link.may_choose_stop(on_route=on_route):
            station, hidden = self.behaviour.tracker.station, self._planner.is_hidden
            link.settle_stop(
                station, state.speed, driving=self._driving, hidden=hidden(state.pose.position)
            )

    def _limit(self, held: bool) -> tuple[float, str]:
        """The station up to which the robot may drive, and the teammate that is the reason."""
        station, link_stop = self.behaviour.tracker.station, self._link.stop
        if held:
            return station, ""
        limit, mate = self._right_of_way.limit(station)
        return (link_stop, "") if link_stop is not None and link_stop < limit else (limit, mate)

    @property
    def _failure(self) -> Failure:
        return self._link.news[0] if self._link.news else self._checker.failure

    def _priority(self, position: Point) -> Priority:
        behaviour, route = self.behaviour, self._route
        in_place = self._machine.in_place(position)
        return priority(
            route.name, route, behaviour.tracker.station, behaviour.making_way, in_place
        )

    def _plan_ahead(self, cycle: Cycle, state: State) -> MidRangePlan:
        behaviour, stays = self.behaviour, self._failure or cycle.sheltering
        end = behaviour.allowed(None if stays else cycle.limit)
        is_stop = end >= behaviour.tracker.path.length or self._route.is_stop(cycle.limit)
        plan = self._mid_range.plan(
            cycle.now, state, behaviour, cycle.priority, end, is_stop=is_stop, driving=cycle.driving
        )
        if plan.arrives_at is not None:
            behaviour.tracker.arrive(plan.arrives_at)
        return plan

    def _mind_movers(
        self, cycle: Cycle, state: State, reference: Reference | None
    ) -> Reference | None:
        """The reference at a speed that gives people their room, or None if the robot must wait."""
        if not (reference and (movers := cycle.costmap.movers)):
            return reference
        speed = speed_among(movers, cycle.now, state, reference.path, self._settings.vehicle)
        self._gives_way = not speed
        self._person_ahead = is_in_the_way(movers, reference.path, self._settings.vehicle)
        return replace(reference, speed=min(reference.speed, speed)) if speed else None

    def _waiting_for(self, cycle: Cycle, limited_by: str) -> str:
        """The teammate that keeps the robot standing, if one does."""
        if cycle.held or self._driving:
            return ""
        if self._plan.blocker:
            return self._plan.blocker.name
        return ("" if cycle.sheltering else limited_by) or self.behaviour.waiting_for

    def _check_progress(self, cycle: Cycle, waiting_for: str) -> None:
        """Standing is the robot's own problem only if no one else will solve it."""
        plan, blocker = self._plan, self._plan.blocker
        self._obstructed = bool(blocker and self.behaviour.goes_round(blocker, cycle.priority))
        self._obstructed |= self._person_ahead
        if cycle.held or self._gives_way:  # Waiting for a person is no failure.
            self._checker.reset()
        elif plan.reference:
            self._checker.expect(min(plan.reference.speed, plan.free))
        elif not cycle.sheltering:
            unyielding = self._obstructed and blocker and (blocker.responsive or blocker.lost)
            if unyielding or self._team.waits_on_me(waiting_for):
                self._checker.expect(QUEUE_SPEED)

    def _blockage(self, cycle: Cycle) -> tuple[Point, ...]:
        """Reported whatever the failure, since a plan made without it would be the same plan."""
        if self._link.news:
            return self._link.news[1]
        failed = self._checker.failure
        return self._planner.blockage(cycle.position, cycle.costmap) if failed else ()

    def _report(self, position: Point, waiting_for: str, blockage: tuple[Point, ...]) -> Progress:
        route, tracker = self._route, self.behaviour.tracker
        station = tracker.station
        index, watching = self._right_of_way.leg_at(station)
        return Progress(
            self._revision,
            index + 1,
            max(station - route.leg_start(index), 0.0),
            route.length - station,
            self._phase(position, station, watching),
            self._failure,
            blockage,
            waiting_for,
            tracker.claim(CLAIM),
        )

    def _phase(self, position: Point, station: float, watching: bool) -> Phase:
        if self._failure:
            return Phase.STUCK
        if isinstance(self.behaviour, PullOver) and (self._driving or self.behaviour.yielding_to):
            return Phase.GIVING_WAY
        if self._driving:
            return Phase.DRIVING
        if not self._machine.in_place(position):
            return Phase.WAITING
        if watching:
            return Phase.WATCHING
        return Phase.DONE if self._route.is_end(station) else Phase.WAITING

    def _guidance(self, cycle: Cycle, state: State) -> Guidance:
        turning = self._mind_movers(cycle, state, self._turn_to_watch(cycle, state))
        reference = self._plan.reference or turning
        if not reference and abs(state.speed) < ROLLING:
            return Guidance(None, (), self._gives_way, self._link.awaits_link)
        reach = AVOID_WITHIN * self._mid_range.horizon
        teammates = self._team.to_avoid(cycle.position, cycle.priority, reach)
        return Guidance(reference, teammates, self._gives_way, self._link.awaits_link)

    def _turn_to_watch(self, cycle: Cycle, state: State) -> Reference | None:
        """A watcher at its post turns on the spot until it faces the crossing."""
        watching = self.progress.phase is Phase.WATCHING and not cycle.held
        place = (
            self._right_of_way.watched_place(self.behaviour.tracker.station) if watching else None
        )
        if place is None:
            self._turning_since = None
            return None
        heading = math.atan2(place[1] - state.pose.y, place[0] - state.pose.x)
        if abs(wrap_angle(heading - state.pose.yaw)) < FACING:
            self._turning_since = None
            return None
        if self._turning_since is None:
            self._turning_since = cycle.now
        if cycle.now - self._turning_since > TURNING_TIME:
            return None
        return Reference(np.array([cycle.position]), self._settings.vehicle.max_speed, heading)
