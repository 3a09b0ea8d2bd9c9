"""Decides which course a robot is on: its route, a detour, or an errand away from both."""

import math
from enum import Enum, auto

import numpy as np

from stalc.core.geometry import Point
from stalc.core.polyline import EXACT
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure
from stalc.robot.navigation.breadcrumbs import Breadcrumbs
from stalc.robot.navigation.local_planner import LOOK_AHEAD, LocalPlanner
from stalc.robot.navigation.path_tracker import Course
from stalc.robot.navigation.progress_checker import ProgressChecker
from stalc.robot.navigation.right_of_way import Traffic
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import Mate, Priority, Team
from stalc.robot.perception.costmap import Costmap

ASTRAY = 3.0
"""Metres off its course at which a robot needs a new one."""
LOOK_EVERY = 0.55
"""Seconds between looks at the costmap."""
RETRY_AFTER = 2.0
"""Seconds between searches for a way, while the last has not helped."""
TRIES = 3
"""Searches in a row that must find nothing before a robot reports that it is blocked."""


class Errand(Enum):
    NONE = auto()
    """On the route or a detour of it."""
    ADRIFT = auto()
    """Off the route, with no course back to it yet."""
    REFUGE = auto()
    """To a place out of a teammate's way, or out of sight."""
    RETREAT = auto()


class Navigator:
    def __init__(
        self, route: Route, briefing: Briefing, team: Team, traffic: Traffic, station: float
    ) -> None:
        self._route, self._team, self._traffic = route, team, traffic
        self._settings = briefing.settings
        self.repairs = LocalPlanner(route, briefing, team)
        self.course = Course(route.points, route.stations)
        self.course.driven = self.course.distance_at(station)
        self.errand, self.yielding_to = Errand.NONE, ""
        self._watchdog, self._trail = ProgressChecker(self._settings.coordination), Breadcrumbs()
        self._touching = self._settings.touching_distance
        self._limit, self._fruitless = station, 0
        self._looked = self._searched = self._asked = -math.inf
        self._tracked = self._sheltering = False
        self._position = self.course.point_at(self.course.driven)
        self._costmap: Costmap

    @property
    def failure(self) -> Failure:
        if self._fruitless >= TRIES:
            return Failure.BLOCKED
        return Failure.NO_PROGRESS if self._watchdog.barking else Failure.NONE

    @property
    def blockage(self) -> tuple[Point, ...]:
        """Whatever the failure, since a plan made without it would be the same plan."""
        return self.repairs.blockage(self._position, self._costmap) if self.failure else ()

    @property
    def in_place(self) -> bool:
        """Whether the robot is where its station says, or as good as."""
        course, goal = self.course, self.repairs.goal
        if self.errand is Errand.NONE:
            return course.driven >= course.rejoins
        at_end = course.station >= self._route.length - EXACT
        if not at_end or course.driven < course.length or self._traffic.has_watch(course.station):
            return False
        return goal is None or math.dist(self._position, goal.position) < goal.radius - 0.3

    def allowed(self, limit: float) -> float:
        """How far along its course the robot may go, given a limit to its station."""
        if self.errand in (Errand.REFUGE, Errand.RETREAT):
            return self.course.length
        if self.failure or self._sheltering:
            return self.course.driven
        return self.course.distance_at(limit)

    def locate(self, now: float, position: Point, *, held: bool) -> None:
        """Follow the robot along its course. It may have been moved by someone else."""
        course, before, fresh = self.course, self.course.driven, not self._tracked
        if fresh or math.dist(position, self._position) > 0.02:
            away = course.advance(position, 10.0) if fresh else course.advance(position)
            self._position, self._tracked = position, True
            if away > (1.0 if held or fresh else ASTRAY):
                self._set(None, Errand.ADRIFT)
            if self.errand is not Errand.RETREAT:
                self._trail.extend(position, course.station)
        on_plan = self.errand is Errand.NONE and course.driven >= course.rejoins
        self._watchdog.track(now, course.driven - before, course.station, on_plan=on_plan)
        if held:
            self._watchdog.reset()

    def choose(
        self,
        now: float,
        position: Point,
        costmap: Costmap,
        own: Priority,
        limit: float,
        sheltering: bool,
        retreating: bool,
    ) -> None:
        """Change course if there is reason to."""
        self._limit, self._sheltering, self._costmap = limit, sheltering, costmap
        if self._retreat(now, retreating and not sheltering):
            return
        busy = self.errand is Errand.REFUGE and self.course.driven < self.course.length
        if self.yielding_to:
            if busy or self._askers(position, own, 2 * ASTRAY):
                self._asked = now
            elif now - self._asked > RETRY_AFTER:
                self.yielding_to = ""
        askers = [] if busy else self._askers(position, own, self._touching + 0.15)
        if askers or (sheltering and not busy and not self.repairs.is_hidden(position)):
            if self._may_search(now, 0.5 if askers else 5 * RETRY_AFTER):
                self._take_refuge(now, position, askers)
        elif busy:
            if self._sees_obstacle(now, position):
                self._take_refuge(now, position, self._askers(position, own, ASTRAY))
        elif not sheltering and self._wants_to_move(position):
            if self.errand is not Errand.NONE or self.course.driven >= self.course.length:
                if self._may_search(now, RETRY_AFTER if self._fruitless else 0.0):
                    self._repair(now, position, own)
            elif self._sees_obstacle(now, position):
                self._repair(now, position, own)

    def drive(
        self, now: float, position: Point, own: Priority, blocker: Mate | None, speed: float
    ) -> None:
        """The robot is driving; if there is a `blocker`, up to that teammate."""
        self._watchdog.expect(speed)
        passing = blocker is not None and self._should_pass(blocker, own)
        stalled = self._watchdog.stalled > 2 * RETRY_AFTER
        if (passing or stalled) and self._may_search(now, RETRY_AFTER * (1 if passing else 2)):
            self._try_again(now, position, own)

    def stand(
        self, now: float, position: Point, own: Priority, blocker: Mate | None, waiting_for: str
    ) -> None:
        """The robot is standing. That is its own problem only if no one else will solve it."""
        passing = blocker is not None and self._should_pass(blocker, own)
        jammed = (blocker and passing and blocker.responsive) or self._team.waits_on_me(waiting_for)
        if jammed and not self._sheltering:
            self._watchdog.expect(1.0)
        if passing and self._may_search(now, RETRY_AFTER):
            self._try_again(now, position, own)

    def _should_pass(self, mate: Mate, own: Priority) -> bool:
        """A robot queues behind those who come before it, and goes round the others."""
        if self.errand is Errand.RETREAT:
            return False
        standing = mate.speed < 0.3 or mate.silent
        return mate.lost or (standing and (mate.priority > own or self.errand is Errand.REFUGE))

    def _try_again(self, now: float, position: Point, own: Priority) -> None:
        if self.errand is Errand.REFUGE:
            self._take_refuge(now, position, self._askers(position, (True, own[1]), 2 * ASTRAY))
        elif self.errand is Errand.NONE:
            self._repair(now, position, own)

    def _wants_to_move(self, position: Point) -> bool:
        station = self.course.station
        if self.errand is Errand.NONE:
            return self._limit > station + EXACT or self.course.driven < self.course.rejoins
        if self.yielding_to:
            return False
        if self._limit <= station + EXACT:
            return not self.in_place and self._traffic.next_post(station) <= station + EXACT
        # A robot that has been put ahead of its turn stays aside until that has come.
        stretch = self._route.stretch_at(station)
        end = stretch.end if stretch else station
        return self._limit >= self.repairs.nearest_station(position, station, end) - EXACT

    def _askers(self, position: Point, own: Priority, within: float) -> list[Mate]:
        """The teammates with priority whose claims run near the robot."""
        return [
            mate
            for mate in self._team
            if len(mate.claim) and mate.priority < own and mate.responsive
            if np.hypot(*(mate.claim - position).T).min() < within
        ]

    def _may_search(self, now: float, pause: float) -> bool:
        return not 0 <= now - self._searched < pause

    def _sees_obstacle(self, now: float, position: Point) -> bool:
        if 0 <= now - self._looked < (RETRY_AFTER if self._fruitless else LOOK_EVERY):
            return False
        self._looked, course = now, self.course
        self.repairs.look(self._costmap)
        end = min(course.driven + LOOK_AHEAD / 2, course.distance_at(self._stop()))
        points = self.repairs.memory.near(position, LOOK_AHEAD / 2 + 2.0)
        if len(points) and course.clear_until(end, points, self.repairs.clearance, 0.0) < end:
            return True
        return self._fruitless > 0

    def _stop(self) -> float:
        """The station beyond which no detour may end."""
        station = self.course.station
        post = self._traffic.next_post(station)
        waits = self._limit > station + EXACT and self._route.is_stop(self._limit)
        return min(post, self._limit) if waits else post

    def _repair(self, now: float, position: Point, own: Priority) -> None:
        self._searched = now
        self.repairs.look(self._costmap)
        parked = [mate for mate in self._team if not mate.lost and self._should_pass(mate, own)]
        course = self.repairs.detour(position, self.course.station, self._stop(), parked)
        self._fruitless = 0 if course else self._fruitless + 1
        if course:
            self._set(course, Errand.NONE)

    def _take_refuge(self, now: float, position: Point, askers: list[Mate]) -> None:
        self._searched = self._asked = now
        self.repairs.look(self._costmap)
        station, hide = self.course.station, self._sheltering
        if course := self.repairs.refuge(position, station, askers, must_hide=hide):
            self._set(course, Errand.REFUGE)
            self.yielding_to = askers[0].name if askers else self.yielding_to

    def _retreat(self, now: float, wanted: bool) -> bool:
        """Whether the robot is going back along its trail."""
        finished = self.course.station >= self._route.length - EXACT
        if (
            wanted
            and self.errand is not Errand.RETREAT
            and not finished
            and self._may_search(now, 1.0)
        ):
            self._searched = now
            if course := self._trail.way_back(list(self._team), self._settings.passing_distance):
                self._watchdog.retreat(self.course.station)
                self._set(course, Errand.RETREAT)
        elif not wanted and self.errand is Errand.RETREAT:
            self._set(None, Errand.ADRIFT)
        return self.errand is Errand.RETREAT

    def _set(self, course: Course | None, errand: Errand) -> None:
        """With no course, the robot keeps its station and stands."""
        if self.errand is Errand.RETREAT:
            self._trail.shorten(self.course)
        self.course = course or Course(np.array([self._position]), np.array([self.course.station]))
        self.errand = errand
