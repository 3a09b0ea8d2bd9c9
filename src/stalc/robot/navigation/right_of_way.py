"""How far along its route a robot may go: gates, its place in the line, and its duty to watch."""

import math
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from stalc.core.polyline import EXACT
from stalc.mission.robot import RobotSettings
from stalc.protocol.briefing import Leg
from stalc.robot.navigation.precedence import gates
from stalc.robot.navigation.route import Route, Stretch
from stalc.robot.navigation.teammates import Mate, Team

CLOSED_UP = 3.0
"""Metres within which a follower is near enough its place for the line to leave cover."""
SHORT_OF_LIMIT = 1.0
"""Metres; the most by which a robot stops short of where it may go."""
FORESIGHT = 0.4
"""Seconds for which the robot ahead is taken to keep the speed that it last reported."""


class Traffic:
    def __init__(self, route: Route, team: Team, settings: RobotSettings) -> None:
        self._route, self._team, self._settings = route, team, settings
        self._spacing = settings.line_spacing
        self._line = cache(self._find_line)
        routes = [(mate, mate.route) for mate in team if mate.route]
        found = [(mate, gates(route, other, settings.passing_distance)) for mate, other in routes]
        self._gates = [(mate, between) for mate, between in found if between.holds]
        self._watched = [
            [
                (mate, other.ends[index])
                for mate, other in routes
                if index < len(other.legs) and route.name in other.legs[index].watchers
            ]
            for index in range(len(route.legs))
        ]
        """For each leg, those whom the robot watches, and the station at which each has crossed."""

    def limit(self, station: float) -> tuple[float, str]:
        """The station up to which the robot may drive, and the teammate that is the reason."""
        limit, reason = self._route.length, ""
        stretch = self._route.stretch_at(station)
        if stretch is None:
            return limit, reason
        for mate, between in self._gates:
            if not mate.lost:
                in_line = mate.name in stretch.leg.coalition
                hold = between.limit(self._soon(mate, 0.5) if in_line else mate.station)
                if hold < limit:
                    limit, reason = hold, mate.name
        ahead, behind = self._line(stretch.leg)
        for rule, line in ((self._keep_distance, ahead), (self._await_straggler, behind)):
            for mate, shift in line:
                if not mate.lost:
                    if (hold := rule(station, stretch, mate, shift)) < limit:
                        limit, reason = hold, mate.name
                    break
        # A robot stops a little short of its limit, and others may need it to finish its move.
        return stretch.end if 0 < limit - stretch.end < SHORT_OF_LIMIT else limit, reason

    def is_watching(self, index: int) -> bool:
        """Whether anyone whom the robot watches on that leg has yet to cross."""
        return any(
            not mate.lost and mate.station < end - EXACT for mate, end in self._watched[index]
        )

    def has_watch(self, station: float) -> bool:
        """Whether the robot has a watch still to keep, there or later."""
        ends = enumerate(self._route.ends)
        return any(end > station - EXACT and self.is_watching(index) for index, end in ends)

    def next_post(self, station: float) -> float:
        """The next station that no detour may skip: a post still to be kept, or the last."""
        for index, end in enumerate(self._route.ends):
            if end > station - EXACT and self.is_watching(index):
                return end
        return self._route.length

    def _soon(self, mate: Mate, braking: float) -> float:
        """Where a teammate would stop; `braking` is 0.5 for the hardest, 1 for the usual."""
        stretch = mate.route and mate.route.stretch_at(mate.station)
        if not stretch or mate.silent or len(mate.claim):
            return mate.station
        run = mate.speed * min(mate.age, FORESIGHT)
        run += braking * mate.speed**2 / self._settings.vehicle.max_acceleration
        return max(mate.station, min(mate.station + run, stretch.end - 2 * EXACT))

    def _keep_distance(self, station: float, stretch: Stretch, ahead: Mate, shift: float) -> float:
        assert ahead.route
        place = self._soon(ahead, 1.0) + shift - self._spacing
        return place if ahead.station < ahead.route.due_before(stretch.rank) - 3.0 else math.inf

    def _await_straggler(self, station: float, stretch: Stretch, mate: Mate, shift: float) -> float:
        """Stop for a follower that has dropped back: before or after open ground, not on it."""
        assert mate.route
        arrived = mate.station > mate.route.ends[stretch.leg.step - 1] - EXACT
        if arrived or mate.silent or self._team.waits_on_me(mate.name):
            return math.inf
        place = mate.station + shift + self._spacing
        limit = max(place + self._settings.coordination.max_lag, station)
        begins, ends = self._route.open_ground(station)
        if station < begins + 1.0 and place + CLOSED_UP < begins - 2 * mate.speed:
            limit = min(limit, begins)
        else:
            begins, ends = self._route.open_ground(limit)
            limit = ends if begins < limit else limit
        return limit

    def _find_line(self, leg: Leg) -> tuple[list[tuple[Mate, float]], list[tuple[Mate, float]]]:
        """Those ahead and behind, the nearest first, with what to add to their stations."""
        if self._route.name not in leg.coalition:
            return [], []
        place = leg.coalition.index(self._route.name)
        ahead, behind = (
            [
                (mate, shift)
                for name in names
                if (mate := self._team.mates.get(name))
                and (shift := self._shift(leg, mate)) is not None
            ]
            for names in (leg.coalition[:place][::-1], leg.coalition[place + 1 :])
        )
        return ahead, behind

    def _shift(self, leg: Leg, mate: Mate) -> float | None:
        """None if the two share no ground on that leg."""
        if mate.route is None:
            return None
        own, theirs = (
            slice(
                route.index([0.0, *route.ends][leg.step - 1]), route.index(route.ends[leg.step - 1])
            )
            for route in (self._route, mate.route)
        )
        points = self._route.points[own]
        away, nearest = KDTree(mate.route.points[theirs]).query(points)
        shared = away < 1.0
        if shared.sum() < 4:
            return None
        shifts = self._route.stations[own][shared] - mate.route.stations[theirs][nearest[shared]]
        return float(np.median(shifts))
