"""What a robot does about it when it no longer hears the base station."""

import math

from stalc.core.geometry import Point, Points, stack
from stalc.core.polyline import EXACT
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Progress
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import TeamState


class LinkLoss:
    """Applies `on_link_loss`, and turns back a robot that has news or needs orders.

    Only a robot whose plan foresees shadows does the latter. For it, silence is no sign that the
    base station is gone, and to stand in a shadow would be to stand for good.
    """

    def __init__(self, route: Route, briefing: Briefing, team: TeamState) -> None:
        self._route, self._team = route, team
        self._settings, self._radio = briefing.settings, briefing.radio
        self.stop: float | None = None
        """The station at which the robot waits for the link to return, once that is settled."""
        self.turns_back = False
        self.news: tuple[Failure, tuple[Point, ...]] | None = None
        """Its failure and blockage as they were in a shadow, which it takes to the base station."""
        self.shelters: Points | None = None
        """The only cover for a robot that has found the nearest to be out of touch."""

    @property
    def awaits_link(self) -> bool:
        """Whether it would go on, or go on further, with the link."""
        return self.turns_back or (self.stop is not None and self.stop < self._route.length)

    def update(self, last: Progress, *, linked: bool, sheltering: bool, on_route: bool) -> None:
        """`last` is what the robot reported in the cycle before."""
        policy, radio = self._settings.coordination.on_link_loss, self._radio
        backtracks = policy == "backtrack" and last.remaining > EXACT
        if linked:
            self.stop, self.turns_back = None, False
        elif not radio:
            self.turns_back = backtracks and not sheltering
        elif policy != "stop":
            self.stop = self.stop if on_route else None
            self.news = (last.failure, last.blockage) if last.failure else self.news
            if sheltering and self.shelters is None:
                own = (each for each in radio.sure if each.robot == self._route.name)
                self.shelters = stack([self._route.path.section(s.begins, s.ends) for s in own])
            stuck = any(mate.progress.failure and not mate.lost for mate in self._team)
            self.turns_back |= backtracks or bool(self.news) or stuck or sheltering

    def may_choose_stop(self, *, on_route: bool) -> bool:
        """The radio is foreseen only along the route, so a detour is first driven to its end."""
        return self.stop is None and (on_route or not self._radio)

    def settle_stop(self, station: float, speed: float, *, driving: bool, hidden: bool) -> None:
        """Choose the next cover in which the base station should be heard; none if there is none.

        It is far enough in for those behind to follow. A robot that stands hidden stays there.
        """
        route, settings = self._route, self._settings
        if settings.coordination.on_link_loss == "continue":
            return
        station += abs(settings.vehicle.braking.gentle.distance(speed))
        begins, ends = route.open_ground(station)
        if begins >= station or (hidden and not driving):
            stop = station
        else:
            room = self._room_for_followers(station) if driving else 0.0
            stop = min(ends + room, route.open_ground(ends)[0])
        if self._radio and not (sure := self._radio.next_sure(route.name, stop)):
            stop = math.inf
        elif self._radio and sure and stop < sure.begins:
            stop = min(sure.begins + self._room_for_followers(sure.begins), sure.ends)
        self.stop = stop

    def _room_for_followers(self, station: float) -> float:
        move, name = self._route.move_at(station), self._route.name
        line = move.leg.coalition if move else ()
        return self._settings.line_spacing * (
            len(line) - 1 - line.index(name) if name in line else 0
        )
