"""How far along its route a robot may go: gates, its place in the line, and its duty to watch."""

import math
from bisect import bisect_right
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from stalc.core.braking import Braking
from stalc.core.geometry import Point, as_point
from stalc.core.polyline import EXACT
from stalc.mission.robot import RobotSettings
from stalc.protocol.briefing import Leg
from stalc.robot.navigation.precedence import gates_between
from stalc.robot.navigation.route import Move, Route
from stalc.robot.navigation.teammates import TeammateState, TeamState

CLOSED_UP = 3.0
"""Warthog metres within which a follower is near enough its place for the line to leave cover."""
CLOSING_UP = 2.0
"""Seconds of its speed that a follower is credited with, since it closes up as the line goes on."""
NEARLY_THERE = 3.0
"""Warthog metres from its stop within which the robot ahead turns off, and is not followed."""
SAME_LANE, FEWEST_SHARED = 1.0, 4
"""Two routes run in one lane if they are within so many metres for at least so many points."""
SHORT_OF_LIMIT = 1.0
"""Metres; the most by which a robot stops short of where it may go."""
FORESIGHT = 0.4
"""Seconds for which the robot ahead is taken to keep the speed that it last reported."""


class RightOfWay:
    """The rules by which a robot waits for its teammates, while all keep to their routes."""

    def __init__(self, route: Route, team: TeamState, settings: RobotSettings) -> None:
        self._route, self._team, self._settings = route, team, settings
        self._spacing = settings.line_spacing
        self._scale, self._braking = settings.vehicle.scale, settings.vehicle.braking
        self._line = cache(self._find_line)
        routes = [(mate, mate.route) for mate in team if mate.route]
        found = [
            (mate, gates_between(route, other, settings.passing_distance)) for mate, other in routes
        ]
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
        move = self._route.move_at(station)
        if move is None:
            return limit, reason
        for mate, between in self._gates:
            in_line = mate.name in move.leg.coalition
            if not (mate.lost or (in_line and self._has_gone_ahead(mate, move))):
                hold = between.limit(
                    self._resting(mate, self._braking) if in_line else mate.station
                )
                if hold < limit:
                    limit, reason = hold, mate.name
        ahead, behind = self._line(move.leg)
        for rule, line in ((self._keep_distance, ahead), (self._await_straggler, behind)):
            for mate, shift in line:
                if not (mate.lost or mate.away):
                    if (hold := rule(station, move, mate, shift)) < limit:
                        limit, reason = hold, mate.name
                    break
        # A robot stops a little short of its limit, and others may need it to finish its move.
        return move.end if 0 < limit - move.end < SHORT_OF_LIMIT else limit, reason

    def _has_gone_ahead(self, mate: TeammateState, move: Move) -> bool:
        """One of the line that is out of reach on this leg is heard again before it is caught."""
        return bool(
            mate.away and mate.route and mate.station > mate.route.leg_start(move.leg.step - 1)
        )

    def _is_watching(self, index: int) -> bool:
        """Whether anyone whom the robot watches on that leg has yet to cross."""
        return any(
            not mate.lost and mate.station < end - EXACT for mate, end in self._watched[index]
        )

    def leg_at(self, station: float) -> tuple[int, bool]:
        """The index of the first leg that is unfinished, and whether only its watch is."""
        ends = self._route.ends
        index = bisect_right(ends, station + EXACT)
        for earlier in range(bisect_right(ends, station - EXACT), index):
            if self._is_watching(earlier):
                return earlier, True
        return min(index, len(ends) - 1), False

    def watched_place(self, station: float) -> Point | None:
        """The middle of the open ground that the robot is to watch from there, if it is to."""
        index, watching = self.leg_at(station)
        if not watching:
            return None
        route = self._watched[index][0][0].route
        assert route
        leg = slice(
            route.path.index(route.leg_start(index)), route.path.index(route.ends[index]) + 1
        )
        points, seen = route.path.points[leg], ~route.hidden[leg]
        points = points[seen] if seen.any() else points
        return as_point(points[len(points) // 2])

    def has_watch(self, station: float) -> bool:
        """Whether the robot has a watch still to keep, there or later."""
        ends = enumerate(self._route.ends)
        return any(end > station - EXACT and self._is_watching(index) for index, end in ends)

    def next_post(self, station: float) -> float:
        """The next station that no detour may skip: a post still to be kept, or the last."""
        for index, end in enumerate(self._route.ends):
            if end > station - EXACT and self._is_watching(index):
                return end
        return self._route.length

    def _resting(self, mate: TeammateState, braking: Braking) -> float:
        """The station at which a teammate would come to rest if it braked so now."""
        move = mate.route and mate.route.move_at(mate.station)
        if not move or mate.silent or len(mate.claim):
            return mate.station
        run = braking._replace(delay=min(mate.age, FORESIGHT)).distance(mate.speed)
        return max(mate.station, min(mate.station + run, move.end - 2 * EXACT))

    def _spacing_to(self, mate: TeammateState) -> float:
        """Each counts stations by its own position, so the doubt between the two adds in full."""
        return self._spacing + mate.margin

    def _keep_distance(
        self, station: float, move: Move, ahead: TeammateState, shift: float
    ) -> float:
        assert ahead.route
        place = self._resting(ahead, self._braking.gentle) + shift - self._spacing_to(ahead)
        turns_off = ahead.route.due_before(move.rank) - NEARLY_THERE * self._scale
        return place if ahead.station < turns_off else math.inf

    def _await_straggler(
        self, station: float, move: Move, mate: TeammateState, shift: float
    ) -> float:
        """Stop for a follower that has dropped back: before or after open ground, not on it."""
        assert mate.route
        arrived = mate.station > mate.route.ends[move.leg.step - 1] - EXACT
        if arrived or mate.silent or self._team.waits_on_me(mate.name):
            return math.inf
        place = mate.station + shift + self._spacing_to(mate)
        limit = max(place + self._settings.coordination.max_lag, station)
        begins, ends = self._route.open_ground(station)
        lagging = place + CLOSED_UP * self._scale < begins - CLOSING_UP * mate.speed
        if lagging and station < begins + SHORT_OF_LIMIT:
            limit = min(limit, begins)
        else:
            begins, ends = self._route.open_ground(limit)
            limit = ends if begins < limit else limit
        return limit

    def _find_line(
        self, leg: Leg
    ) -> tuple[list[tuple[TeammateState, float]], list[tuple[TeammateState, float]]]:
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

    def _shift(self, leg: Leg, mate: TeammateState) -> float | None:
        """What to add to a teammate's stations on a leg to get this robot's; None if far apart."""
        if mate.route is None:
            return None
        own, theirs = (
            slice(
                route.path.index(route.leg_start(leg.step - 1)),
                route.path.index(route.ends[leg.step - 1]),
            )
            for route in (self._route, mate.route)
        )
        points = self._route.path.points[own]
        away, nearest = KDTree(mate.route.path.points[theirs]).query(points)
        shared = away < SAME_LANE
        if shared.sum() < FEWEST_SHARED:
            return None
        shifts = (
            self._route.path.stations[own][shared]
            - mate.route.path.stations[theirs][nearest[shared]]
        )
        return float(np.median(shifts))
