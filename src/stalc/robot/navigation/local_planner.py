"""Courses for what the plan did not foresee: round an obstacle, back to the route, out of the way.

Ground that has not been seen is taken to be as the map says.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.core.proximity import closing_in, gaps
from stalc.core.raster import Raster
from stalc.pathfinding.paths import WORST_SWERVE, around, occupied, path_cost
from stalc.pathfinding.places import exposure_price, goal_price, traffic_price
from stalc.pathfinding.reach import Reach
from stalc.pathfinding.travel import travel_map
from stalc.protocol.briefing import Briefing
from stalc.robot.navigation.obstacle_memory import Memory, thinned
from stalc.robot.navigation.path_tracker import Course
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import Mate, Team
from stalc.robot.perception.costmap import Costmap
from stalc.scenario.model import Goal

CELL = 0.5
"""Metres; the coarsest grid on which a way is sought."""
LOOK_AHEAD = 30.0
"""Metres of route over which obstacles are passed by one detour."""
RUN_OUT = 4.0
"""Metres beyond an obstacle before a detour may end."""
SHIFT = 8.0
"""Metres by which a post or parking place may move when it turns out to be taken."""


class LocalPlanner:
    def __init__(self, route: Route, briefing: Briefing, team: Team) -> None:
        self.memory = Memory(briefing.obstacles)
        self._route, self._briefing, self._team = route, briefing, team
        self._settings = settings = briefing.settings
        self.clearance = settings.least_clearance - 0.6 * CELL
        """Metres from a seen point within which a course counts as blocked."""
        self._touching, self._passing = settings.touching_distance, settings.passing_distance
        end = route.points[-1]
        reached = [goal for goal in briefing.goals if math.dist(goal.position, end) <= goal.radius]
        self.goal: Goal | None = min(
            reached, key=lambda g: math.dist(g.position, end), default=None
        )

    def nearest_station(self, position: Point, start: float, end: float) -> float:
        """Where a robot that has left its route is beside it. Of two such places, the earlier."""
        span = slice(self._route.index(start), self._route.index(end) + 1)
        away = np.hypot(*(self._route.points[span] - position).T)
        stations = self._route.stations[span]
        return float(stations[(away + 0.1 * stations).argmin()])

    def detour(
        self, position: Point, station: float, stop: float, parked: Sequence[Mate]
    ) -> Course | None:
        """Back to the route, beyond whatever blocks it, and not beyond the station `stop`.

        It goes round the `parked` teammates where it can; elsewhere they will have to make way.
        """
        lost = [mate for mate in self._team if mate.lost]
        reach = self._settings.coordination.repair_range or 12.0
        for margin in sorted({min(12.0, reach), min(30.0, reach), reach}):
            direct = self._rejoin(position, station, stop, lost, margin)
            if direct is None:
                continue
            path = direct.points[: np.searchsorted(direct.along, direct.rejoins + LOOK_AHEAD)]
            if not any(len(closing_in(path, *self._disc(mate, position))) for mate in parked):
                return direct
            around_them = self._rejoin(position, station, stop, [*lost, *parked], max(margin, 20.0))
            if around_them and self._cost(around_them) < self._cost(direct) + WORST_SWERVE:
                return around_them
            return direct if all(m.responsive for m in parked) else around_them or direct
        return None

    def refuge(
        self, position: Point, station: float, askers: Sequence[Mate], *, must_hide: bool
    ) -> Course | None:
        """To a place, by preference a hidden one, that is clear of all claims and teammates."""
        team, visibility = self._team.near(position, 150.0), self._briefing.visibility
        taken = stack([*(mate.body() for mate in team), *(mate.claim for mate in team)])
        stuck = [mate for mate in team if not mate.responsive]
        for fixed, margin in product((team, [*stuck, *askers], stuck), (20.0, 100.0)):
            reach = Reach.of(self._travel([position], margin, fixed, position), position)
            places = reach.places()
            if must_hide:
                places = places[visibility.at(places) < self._settings.cover_threshold]
            places = places[gaps(places, taken) >= self._passing + CELL]
            if len(places):
                prices = reach.cost(places) + self._prices(places, station, askers)
                path = Polyline(reach.path_to(as_point(places[prices.argmin()]))).densified()
                return Course(path, np.full(len(path), station), len(path))
        return None

    def look(self, costmap: Costmap) -> None:
        if self._settings.coordination.repair_range:
            self.memory.update(costmap)

    def blockage(self, position: Point, costmap: Costmap) -> tuple[Point, ...]:
        """What is in the way, for a new plan to avoid: obstacles, and where lost robots may be."""
        repair_range = self._settings.coordination.repair_range
        memory = self.memory if repair_range else Memory(self._briefing.obstacles)
        memory.update(costmap)
        reach = repair_range + LOOK_AHEAD
        ring = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)
        outlines = [
            point + ring * (self._disc(mate, position)[1] - self.clearance)
            for mate in self._team.near(position, reach)
            if mate.lost
            for point in mate.body()
        ]
        return thinned(stack([memory.near(position, reach), *outlines]))

    def is_hidden(self, position: Point) -> bool:
        return bool(self._briefing.visibility.at(position) < self._settings.cover_threshold)

    def _rejoin(
        self, position: Point, station: float, stop: float, mates: Sequence[Mate], margin: float
    ) -> Course | None:
        route = self._route
        beside = self.nearest_station(position, station, stop)
        first, last = route.index(beside), route.index(min(beside + LOOK_AHEAD + margin, stop))
        points, stations = route.points[first : last + 1], route.stations[first : last + 1]
        travel = self._travel(stack([position, points]), margin, mates, position)
        reach, blocked = Reach.of(travel, position), self._blocked(points, mates, position)
        costs = reach.cost(points) - path_cost(travel, points)
        passed = stations[blocked & (stations < beside + LOOK_AHEAD)]
        earliest = passed[-1] + RUN_OUT if len(passed) else beside + math.dist(position, points[0])
        costs[blocked | (stations < min(earliest, stations[-1]))] = np.inf
        if np.isfinite(costs).any():
            index = first + int((costs <= costs.min() + 1.0).argmax())
            path = Polyline(reach.path_to(as_point(route.points[index]))).densified()
            return self._course(path, station, index, onward=True)
        if last == route.index(stop) and (blocked[-1] or margin > LOOK_AHEAD):
            return self._stop_near(reach, station, last)
        return None

    def _stop_near(self, reach: Reach, station: float, index: int) -> Course | None:
        """To the best place near a stop that cannot be reached."""
        stop, places = float(self._route.stations[index]), reach.places()
        away = np.hypot(*(places - self._route.points[index]).T)
        goal = self.goal if stop >= self._route.length else None
        allowed = goal_price(places, goal) == 0 if goal else away < SHIFT
        others = [mate for mate in self._team if not mate.lost]
        taken = stack([*(m.position for m in others), *(m.claim[-1:] for m in others)])
        allowed &= gaps(places, taken) >= self._passing
        if not allowed.any():
            return None
        places = places[allowed]
        prices = 2 * away[allowed] + 0.3 * reach.cost(places) + self._prices(places, stop, others)
        path = Polyline(reach.path_to(as_point(places[prices.argmin()]))).densified()
        return self._course(path, station, index, onward=False)

    def _course(self, path: Points, station: float, index: int, *, onward: bool) -> Course:
        """A detour, over which stations rise evenly, and perhaps the route from where it ends."""
        route, along = self._route, Polyline(path).distances
        end = max(station, float(route.stations[index]))
        stations = np.interp(along, [-1e-9, along[-1]], [station, end])
        rest = slice(index + 1, None if onward else 0)
        points = stack([path, route.points[rest]])
        return Course(points, np.append(stations, route.stations[rest]), len(path) - 1)

    def _prices(self, places: Points, station: float, mates: Sequence[Mate]) -> np.ndarray:
        traffic = stack([m.route.ahead(m.station, 100.0) for m in mates if m.route and not m.lost])
        return (
            exposure_price(places, self._briefing.visibility, self._settings)
            + traffic_price(places, traffic, self._passing)
            + 0.02 * goal_price(places, self.goal if station >= self._route.length else None)
        )

    def _cost(self, course: Course) -> float:
        """Of the whole of a course, in metres."""
        seen = self._briefing.visibility.at(course.points[1:]) @ np.diff(course.along)
        rest = self._route.length - course.stations[-1]
        return course.length + rest + self._settings.visibility_weight * float(seen)

    def _disc(self, mate: Mate, position: Point) -> tuple[Point, float]:
        return mate.position, self._touching + 0.1 + self._team.doubt(mate, position)

    def _blocked(self, points: Points, mates: Sequence[Mate], position: Point) -> np.ndarray:
        blocked = gaps(points, self.memory.points) < self.clearance
        for mate in mates:
            blocked |= gaps(points, mate.body()) < self._disc(mate, position)[1]
        return blocked

    def _travel(
        self, points: Points | list[Point], margin: float, mates: Sequence[Mate], position: Point
    ) -> Raster:
        """The map round some points, with the obstacles seen since and those teammates on it."""
        obstacles = around(self._briefing.obstacles, points, margin + 3.0, CELL)
        seen = self.memory.points[obstacles.grid.contains(self.memory.points)]
        obstacles.values[obstacles.grid.index(seen)] = True
        travel = travel_map(obstacles, self._briefing.visibility, self._settings)
        # The plan was made on another grid, and holds wherever nothing new has been seen.
        planned = self._route.points[travel.grid.contains(self._route.points)]
        planned = planned[gaps(planned, seen) >= self.clearance + 0.71 * travel.grid.cell]
        cells = travel.grid.index(planned)
        travel.values[cells] = np.nan_to_num(travel.values[cells], posinf=3.0)
        discs = [
            (as_point(point), self._disc(mate, position)[1])
            for mate in mates
            for point in mate.body()
        ]
        return occupied(travel, discs, [position])
