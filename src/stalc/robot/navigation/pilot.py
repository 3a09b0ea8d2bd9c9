"""One robot's part in the team's drive: what to follow next, and when to stand."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Point, Points
from stalc.core.polyline import EXACT, Polyline
from stalc.core.raster import Grid, Raster
from stalc.pathfinding.reach import Reach
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Orders, Phase, Progress, Status
from stalc.protocol.state import State
from stalc.robot.motion import Reference, Teammate
from stalc.robot.navigation.navigator import Errand, Navigator
from stalc.robot.navigation.right_of_way import Traffic
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import Mate, Priority, Team, priority
from stalc.robot.perception.costmap import Costmap

ARRIVED = 0.2
"""Metres from a stop at which a robot is there."""
NEAR_ENOUGH = 0.6
"""The same, for a robot that has come to rest and gets no nearer."""
WORTH_STARTING = 0.7
"""Metres that a standing robot must be allowed before it sets off."""
CLAIM = 40.0
"""Metres of a detour that teammates are told of."""


@dataclass(frozen=True, eq=False)
class Guidance:
    reference: Reference | None
    """None to stand."""
    teammates: tuple[Teammate, ...] = ()


class Pilot:
    """Has no clock, thread or socket. Call `step` once a control cycle, in the grid's frame."""

    def __init__(self, name: str, briefing: Briefing, resume: Progress | None = None) -> None:
        self._briefing, self._settings = briefing, briefing.settings
        self._route, self._team = Route(name, briefing), Team(name, briefing)
        self._traffic = Traffic(self._route, self._team, briefing.settings)
        station = self._route.station_of(resume) if resume else 0.0
        self._navigator = Navigator(self._route, briefing, self._team, self._traffic, station)
        self._horizon = self._settings.vehicle.max_speed * (self._settings.control.horizon + 1.0)
        self._touching = self._settings.touching_distance
        self._passing = self._settings.passing_distance
        self._driving, self._waiting_for = False, ""
        self._cover: float | None = None
        """The station at which the robot waits for the link to return."""
        self._slow_since = math.inf

    @property
    def progress(self) -> Progress:
        navigator, route = self._navigator, self._route
        station = navigator.course.station
        index, watching = self._leg_at(station)
        start = route.ends[index - 1] if index else 0.0
        return Progress(
            self._briefing.revision,
            index + 1,
            max(station - start, 0.0),
            route.length - station,
            self._phase(station, watching),
            navigator.failure,
            navigator.blockage,
            self._waiting_for,
            navigator.course.claim(CLAIM) if navigator.errand is not Errand.ADRIFT else (),
        )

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
    ) -> Guidance:
        """While `held` by a safety stop, the robot only keeps track of where it is."""
        navigator, position = self._navigator, state.pose.position
        self._team.update(now, team, orders)
        navigator.locate(now, position, held=held)
        own, reference = self._priority(), None
        self._waiting_for = ""
        if not held:
            sheltering = orders.mode is Mode.SHELTER
            on_loss = "continue" if linked else self._settings.coordination.on_link_loss
            limit, reason = self._traffic.limit(navigator.course.station)
            if (cover := self._link_limit(on_loss, state)) < limit:
                limit, reason = cover, ""
            navigator.choose(now, position, costmap, own, limit, sheltering, on_loss == "backtrack")
            reference = self._follow(now, state, own, limit, "" if sheltering else reason)
        self._driving = reference is not None
        if not self._driving and abs(state.speed) < 0.05:
            return Guidance(None)
        return Guidance(reference, self._team.to_avoid(position, own, 1.5 * self._horizon))

    def _follow(
        self, now: float, state: State, own: Priority, limit: float, reason: str
    ) -> Reference | None:
        """The mid-range plan: the course as far as it is free, up to the controller's horizon."""
        navigator, position = self._navigator, state.pose.position
        course, end = navigator.course, navigator.allowed(limit)
        is_stop = end >= course.length or self._route.is_stop(limit)
        if (cusp := course.next_cusp()) < end:
            end, is_stop = cusp, True
        blocker = None
        if end > course.driven:
            horizon = min(end, course.driven + self._horizon)
            free, blocker = self._free_until(position, own, horizon)
            if free < end:
                end, is_stop = free, False
        if is_stop and end > course.driven and self._has_arrived(now, state, end):
            course.driven = end
        least = 0.0 if is_stop else ARRIVED if self._driving else WORTH_STARTING
        if end - course.driven <= least:
            self._waiting_for = blocker.name if blocker else reason or navigator.yielding_to
            navigator.stand(now, position, own, blocker, self._waiting_for)
            return None
        path = course.path(end)
        speed = self._speed(path)
        navigator.drive(now, position, own, blocker, min(speed, end - course.driven))
        return Reference(path, speed)

    def _free_until(self, position: Point, own: Priority, end: float) -> tuple[float, Mate | None]:
        """How far the course is free of teammates and their claims, and who is there if not."""
        course, blocker = self._navigator.course, None
        on_route = self._navigator.errand is Errand.NONE
        # Whatever is near a path lies in an ellipse round its ends.
        ends, axis = (position, course.point_at(end)), end - course.driven + 2 * self._passing
        for mate in self._team:
            at, free = mate.position, end
            if mate.silent or math.dist(ends[0], at) + math.dist(ends[1], at) < axis:
                keep = self._touching + self._team.doubt(mate, position)
                free = course.clear_until(end, mate.body(), keep, 0.5)
            if on_route and mate.priority < own and mate.responsive:
                # Gates order two robots only while both are on the plan.
                way = mate.way_ahead() if course.driven < course.rejoins else mate.claim
                if len(way):
                    free = course.clear_until(free, way, self._passing - 0.3, 0.3)
            if free < end:
                end, blocker = free, mate
        return end, blocker

    def _has_arrived(self, now: float, state: State, end: float) -> bool:
        course = self._navigator.course
        away = max(end - course.driven, math.dist(state.pose.position, course.point_at(end)))
        slow = away < NEAR_ENOUGH and abs(state.speed) < 0.1
        self._slow_since = min(self._slow_since, now) if slow else math.inf
        return away < ARRIVED or (slow and (now - self._slow_since > 1.0 or not self._driving))

    def _speed(self, path: Points) -> float:
        """Low enough to have slowed down in time for each slow zone on the path."""
        vehicle, limits = self._settings.vehicle, self._briefing.speed_limits
        if limits is None:
            return vehicle.max_speed
        room = np.maximum(
            Polyline(path).distances - vehicle.footprint.radius - 0.5 * vehicle.max_speed, 0.0
        )
        speeds = np.sqrt(limits.at(path) ** 2 + 0.5 * vehicle.max_acceleration * room)
        return min(vehicle.max_speed, float(speeds.min()))

    def _link_limit(self, on_loss: str, state: State) -> float:
        """Without a link: the next cover, and far enough into it for those behind to follow."""
        if on_loss == "continue":
            self._cover = None
            return math.inf
        if self._cover is None:
            route, station = self._route, self._navigator.course.station
            station += state.speed**2 / self._settings.vehicle.max_acceleration
            begins, ends = route.open_ground(station)
            stretch = route.stretch_at(station)
            if begins < station and stretch and self._driving:
                line = stretch.leg.coalition
                behind = len(line) - 1 - line.index(route.name) if route.name in line else 0
                station = min(
                    ends + behind * self._settings.line_spacing, route.open_ground(ends)[0]
                )
            elif begins < station and not self._navigator.repairs.is_hidden(state.pose.position):
                station = ends
            self._cover = station
        return self._cover

    def _leg_at(self, station: float) -> tuple[int, bool]:
        """The index of the first leg that is unfinished, and whether only its watch is."""
        ends = self._route.ends
        index = bisect_right(ends, station + EXACT)
        for earlier in range(bisect_right(ends, station - EXACT), index):
            if self._traffic.is_watching(earlier):
                return earlier, True
        return min(index, len(ends) - 1), False

    def _phase(self, station: float, watching: bool) -> Phase:
        navigator = self._navigator
        if navigator.failure:
            return Phase.STUCK
        if navigator.errand is Errand.REFUGE and (self._driving or navigator.yielding_to):
            return Phase.GIVING_WAY
        if self._driving:
            return Phase.DRIVING
        if not navigator.in_place:
            return Phase.WAITING
        if watching:
            return Phase.WATCHING
        return Phase.DONE if station >= self._route.length - EXACT else Phase.WAITING

    def _priority(self) -> Priority:
        navigator = self._navigator
        course = navigator.course
        making_way = navigator.errand is Errand.REFUGE and course.driven < course.length
        return priority(
            self._route.name, self._route, course.station, making_way, navigator.in_place
        )


def warm_up() -> None:
    """Compile the kernels that repairs use, or load them, so that no later step is late."""
    field = Raster(Grid(0.0, 4.0, 1.0, 4, 4), np.ones((4, 4), np.float32))
    Reach.of(field, (0.5, 0.5)).path_to((3.5, 2.5))
