"""What a robot is doing, and every reason for which that changes.

| From | To | When |
|---|---|---|
| any | `Rejoin` | It finds itself off its path, as after a safety driver has moved it |
| any | `Backtrack` | The link is lost, and `LinkLoss` says to turn back |
| `Backtrack` | `Rejoin` | It no longer does, as when the link is back |
| any but `Backtrack` | `PullOver` | A teammate with priority claims its place, or it must shelter |
| `PullOver` | `PullOver` | Its way to that place is blocked: another place |
| `FollowRoute` | `FollowRoute` | Its way is blocked, or ends short of the route or goal: a detour |
| `Rejoin`, `PullOver` | `FollowRoute` | Its turn has come, and there is a way back |

A change that needs a path happens only if one is found. A robot that is held by a safety stop
changes only to `Rejoin`.
"""

import math
from dataclasses import dataclass

from stalc.core.geometry import Point
from stalc.core.polyline import EXACT
from stalc.mission.robot import RobotSettings
from stalc.robot.navigation.behaviours import Backtrack, Behaviour, FollowRoute, PullOver, Rejoin
from stalc.robot.navigation.breadcrumbs import Breadcrumbs
from stalc.robot.navigation.local_planner import LocalPlanner
from stalc.robot.navigation.path_tracker import PathTracker
from stalc.robot.navigation.progress_checker import ProgressChecker
from stalc.robot.navigation.right_of_way import RightOfWay
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import Priority, TeammateState, TeamState
from stalc.robot.perception.costmap import Costmap

LOOK_EVERY = 0.55
"""Seconds between a Warthog's looks for obstacles on the path: two thirds of its length."""
RETRY_AFTER = 2.0
"""Seconds between searches while the last has not helped, which leaves time for it to."""
STALL_RETRY = 4.0
"""Seconds of getting nowhere after which a driving robot seeks another way, and between tries."""
YIELD_RETRY = 0.5
"""Seconds between searches for a place out of the way; short, since a teammate is waiting."""
BACKTRACK_RETRY = 1.0
"""Seconds between attempts to turn back, which an unheard follower may rule out."""
SHELTER_RETRY = 10.0
"""Seconds between searches for cover, which are the widest and so the slowest."""
ALL_CLEAR = 2.0
"""Seconds for which no teammate may have claimed the way before a robot stops yielding."""
CLAIM_SLACK = 0.15
"""Metres beyond touching within which a claim runs over a robot."""
CLAIMS_NEARBY = 6.0
"""Warthog metres within which a claim still keeps a yielding robot aside."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """The facts of one control cycle, on which the state machine decides."""

    now: float
    position: Point
    costmap: Costmap
    priority: Priority
    limit: float
    """The station up to which the robot may drive."""
    displaced: bool
    """It is too far off its path to follow it."""
    held: bool
    """A safety stop is on."""
    sheltering: bool
    backtracking: bool
    obstructed: bool
    """In the last cycle, a teammate or a person that it should go round was in its way."""
    driving: bool
    """In the last cycle it had somewhere to drive to."""


class Cooldown:
    """Spaces out costly work. It is over at once if the clock goes back."""

    def __init__(self) -> None:
        self._last = -math.inf

    def start(self, now: float, pause: float) -> bool:
        """Whether `pause` seconds have passed since the last start; if so, this is the next."""
        if 0 <= now - self._last < pause:
            return False
        self._last = now
        return True


class StateMachine:
    """Holds the robot's one current `behaviour`."""

    def __init__(
        self,
        route: Route,
        station: float,
        settings: RobotSettings,
        team: TeamState,
        right_of_way: RightOfWay,
        planner: LocalPlanner,
        breadcrumbs: Breadcrumbs,
        checker: ProgressChecker,
    ) -> None:
        start = PathTracker(route.path, driven=route.path.distance_at(station))
        self.behaviour: Behaviour = FollowRoute(start)
        self._route, self._team, self._right_of_way = route, team, right_of_way
        self._planner, self._breadcrumbs, self._checker = planner, breadcrumbs, checker
        self._passing = settings.passing_distance
        self._overrun = settings.touching_distance + CLAIM_SLACK
        self._nearby = CLAIMS_NEARBY * settings.vehicle.scale
        self._look_every = LOOK_EVERY * min(settings.vehicle.scale, 1.0)
        self._searches, self._looks = Cooldown(), Cooldown()

    def update(self, cycle: Cycle) -> None:
        """Make the changes of the table above that are due."""
        called_off = not (cycle.held or cycle.backtracking)
        if cycle.displaced or (isinstance(self.behaviour, Backtrack) and called_off):
            self._enter(Rejoin.at(cycle.position, self._station))
        if not cycle.held:
            self._stop_yielding(cycle)
            self._enter(self._backtrack(cycle) or self._next(cycle))

    def in_place(self, position: Point) -> bool:
        """Whether the robot is where its station says or, having pulled over, as good as."""
        if isinstance(self.behaviour, FollowRoute):
            short = self._route.is_end(self._station) and not self._route.is_at_goal(position)
            return self.behaviour.on_route and not short
        return (
            self._route.is_end(self._station)
            and self.behaviour.tracker.finished
            and not self._right_of_way.has_watch(self._station)
            and self._route.is_at_goal(position)
        )

    def _next(self, cycle: Cycle) -> Behaviour | None:
        """The behaviour to change to, if any. The first case that fits decides."""
        claimants = self._team.claiming(cycle.position, cycle.priority, self._overrun)
        match self.behaviour:
            case Backtrack():
                return None
            case PullOver(making_way=True):
                if (pause := self._retry_pause(cycle)) is not None:
                    usual = cycle.priority._replace(not_making_way=True)
                    nearby = self._team.claiming(cycle.position, usual, self._nearby)
                    return self._pull_over(cycle, nearby, pause)
            case _ if claimants:
                return self._pull_over(cycle, claimants, YIELD_RETRY)
            case _ if cycle.sheltering:
                if not self._planner.is_hidden(cycle.position):
                    return self._pull_over(cycle, [], SHELTER_RETRY)
            case _ if not self._is_due(cycle):
                return None
            case FollowRoute() if not self.behaviour.tracker.finished:
                if (pause := self._retry_pause(cycle)) is not None:
                    return self._follow_route(cycle, pause)
            case _:
                return self._follow_route(cycle, RETRY_AFTER if self._checker.searching else 0.0)
        return None

    def _enter(self, behaviour: Behaviour | None) -> None:
        if behaviour:
            if isinstance(self.behaviour, Backtrack):
                self._breadcrumbs.forget(self.behaviour.tracker)
            self.behaviour = behaviour

    def _follow_route(self, cycle: Cycle, pause: float) -> FollowRoute | None:
        if not self._searches.start(cycle.now, pause):
            return None
        self._planner.look(cycle.costmap)
        parked = [
            m for m in self._team if not m.lost and self.behaviour.goes_round(m, cycle.priority)
        ]
        detour = self._planner.detour(cycle.position, self._station, self._next_stop(cycle), parked)
        self._checker.searched(found=detour is not None)
        return FollowRoute(detour) if detour else None

    def _pull_over(self, cycle: Cycle, mates: list[TeammateState], pause: float) -> PullOver | None:
        if not self._searches.start(cycle.now, pause):
            return None
        self._planner.look(cycle.costmap)
        way = self._planner.lay_by(cycle.position, self._station, mates, must_hide=cycle.sheltering)
        yielding_to = mates[0].name if mates else self.behaviour.waiting_for
        return PullOver(way, yielding_to, cycle.now) if way else None

    def _backtrack(self, cycle: Cycle) -> Backtrack | None:
        may_turn = cycle.backtracking and not isinstance(self.behaviour, Backtrack)
        if not (may_turn and self._searches.start(cycle.now, BACKTRACK_RETRY)):
            return None
        if way := self._breadcrumbs.way_back(self._team.unheard_routes(), self._passing):
            self._checker.turned_back(self._station)
        return Backtrack(way) if way else None

    def _stop_yielding(self, cycle: Cycle) -> None:
        aside = self.behaviour
        if isinstance(aside, PullOver) and aside.yielding_to:
            if aside.making_way or self._team.claiming(
                cycle.position, cycle.priority, self._nearby
            ):
                aside.asked_at = cycle.now
            elif cycle.now - aside.asked_at > ALL_CLEAR:
                aside.yielding_to = ""

    def _retry_pause(self, cycle: Cycle) -> float | None:
        """If the path is blocked: the seconds that must lie between searches for another."""
        searching = self._checker.searching
        if self._looks.start(cycle.now, RETRY_AFTER if searching else self._look_every):
            self._planner.look(cycle.costmap)
            tracker, stop = self.behaviour.tracker, self._next_stop(cycle)
            if searching or self._planner.is_blocked(tracker, cycle.position, stop):
                return 0.0
        if cycle.obstructed:
            return RETRY_AFTER
        return STALL_RETRY if cycle.driving and self._checker.stalled > STALL_RETRY else None

    def _is_due(self, cycle: Cycle) -> bool:
        """Whether the robot has somewhere to be on its route that it may drive to now."""
        station, may_go_on = self._station, cycle.limit > self._station + EXACT
        if isinstance(self.behaviour, FollowRoute):
            return may_go_on or not self.in_place(cycle.position)
        if self.behaviour.waiting_for:
            return False
        if not may_go_on:
            at_post = self._right_of_way.next_post(station) <= station + EXACT
            return at_post and not self.in_place(cycle.position)
        # A robot that has been put ahead of its turn stays aside until that has come.
        move = self._route.move_at(station)
        beside = self._route.station_beside(cycle.position, station, move.end if move else station)
        return cycle.limit >= beside - EXACT

    def _next_stop(self, cycle: Cycle) -> float:
        """The station beyond which no detour may end: a post, or where the robot has to wait."""
        post = self._right_of_way.next_post(self._station)
        waits = cycle.limit > self._station + EXACT and self._route.is_stop(cycle.limit)
        return min(post, cycle.limit) if waits else post

    @property
    def _station(self) -> float:
        return self.behaviour.tracker.station
