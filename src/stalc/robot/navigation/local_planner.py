"""Paths for what the plan did not foresee: round an obstacle, back to the route, out of the way.

Ground that has not been seen is taken to be as the map says.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np

from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.core.proximity import closing_in, gaps
from stalc.core.raster import Grid, Raster
from stalc.pathfinding.paths import WORST_SWERVE, path_cost
from stalc.pathfinding.places import exposure_price, goal_price, parking_radius, traffic_price
from stalc.pathfinding.reachable_area import ReachableArea
from stalc.protocol.briefing import Briefing
from stalc.robot.navigation.path_tracker import PathTracker
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import TeammateState, TeamState
from stalc.robot.navigation.travel_costs import TravelCosts
from stalc.robot.perception.costmap import Costmap
from stalc.robot.safety.personal_space import berths

LOOK_AHEAD = 30.0
"""Metres of route over which obstacles are passed by one detour: twice what sensors reach."""
WATCH_AHEAD = 15.0
"""Metres of path that are checked for obstacles: about what sensors reach."""
RUN_OUT = 4.0
"""Warthog metres beyond an obstacle before a detour may end, for the robot to straighten."""
SHIFT = 8.0
"""Warthog metres by which a post or parking place may move when it turns out to be taken."""
DETOUR_MARGINS = (12.0, 30.0)
"""Warthog metres beside the route that are searched before all of `repair_range`, for speed."""
PASSING_MARGIN = 20.0
"""Metres beside the route that are searched for a way round parked teammates, at the least."""
LAY_BY_MARGINS = (20.0, 100.0)
"""Metres round the robot that are searched for a place to pull over, the nearer first."""
LAY_BY_SPARE = 0.5
"""Warthog metres that such a place has to spare, since a robot stops a little off its mark."""
TEAM_RANGE = 150.0
"""Metres within which teammates and their claims can reach into that search."""
TRAFFIC_AHEAD = 100.0
"""Metres of each teammate's route that a robot tries not to stand on."""
AS_GOOD = 1.0
"""Metres of extra cost for which a detour rejoins the route sooner."""
OFF_STOP, TO_STOP = 2.0, 0.3
"""The price of each metre that a place is from a stop, and of each metre of the way there."""
BESIDE = 1.5
"""Metres from a point at which the radio is heard, within which it still is."""
OUTSIDE_GOAL = 0.02
"""The share of the usual price for leaving the goal that a robot pays to make way."""


class LocalPlanner:
    """Searches the map round a robot, with the obstacles that it has seen and its teammates."""

    def __init__(self, route: Route, briefing: Briefing, team: TeamState) -> None:
        self._route, self._team = route, team
        self._settings, self._visibility = briefing.settings, briefing.visibility
        self._costs = TravelCosts(route, briefing, team)
        self._reported: tuple[float, tuple[Point, ...]] = math.nan, ()
        """The stamp of the costmap from which the last blockage was worked out, and that."""
        self.shelters: Points | None = None
        """If not None, the robot hides only beside these points."""

    def remap(self, briefing: Briefing, closed: Points) -> None:
        """Take new maps for the same route, and the outline of the ground that is newly closed."""
        self._visibility = briefing.visibility
        self._costs.remap(briefing, closed)

    def look(self, costmap: Costmap) -> None:
        """Remember the unmapped obstacles in a costmap, and note who stands in it."""
        self._costs.memory.update(costmap, self._team.in_costmap())
        self._costs.people = berths(costmap.movers, self._settings.vehicle)

    def is_hidden(self, position: Point) -> bool:
        return bool(self._visibility.at(position) < self._settings.cover_threshold)

    def is_blocked(self, tracker: PathTracker, position: Point, stop: float) -> bool:
        """Whether a remembered obstacle stands on the near part of a path, before a station."""
        end = min(tracker.driven + WATCH_AHEAD, tracker.path.distance_at(stop))
        seen, clearance = self._costs.obstacles, self._costs.clearance
        near = seen[abs(seen - position).max(axis=1) < WATCH_AHEAD + 2 * clearance]
        return tracker.clear_until(end, near, clearance, 0.0) < end

    def blockage(self, position: Point, costmap: Costmap) -> tuple[Point, ...]:
        """What is in the way, for a new plan to avoid: obstacles, and where lost robots may be."""
        if costmap.stamp != self._reported[0]:
            self.look(costmap)
            reach = self._settings.coordination.repair_range + LOOK_AHEAD
            self._reported = costmap.stamp, self._costs.outline(position, reach)
        return self._reported[1]

    def detour(
        self, position: Point, station: float, stop: float, parked: Sequence[TeammateState]
    ) -> PathTracker | None:
        """Back to the route, beyond whatever blocks it, and not beyond the station `stop`.

        It goes round the `parked` teammates where it can; elsewhere they will have to make way.
        It goes round people too where it can; elsewhere the robot will wait for them.
        """
        way = self._detour(position, station, stop, parked)
        if way or not self._costs.people:
            return way
        self._costs.people = ()
        return self._detour(position, station, stop, parked)

    def _detour(
        self, position: Point, station: float, stop: float, parked: Sequence[TeammateState]
    ) -> PathTracker | None:
        lost = [mate for mate in self._team if mate.lost]
        margins = [margin * self._settings.vehicle.scale for margin in DETOUR_MARGINS]
        reach = self._settings.coordination.repair_range or margins[0]
        for margin in sorted({min(margin, reach) for margin in (*margins, reach)}):
            direct = self._rejoin(position, station, stop, lost, margin)
            if direct is None:
                continue
            if not self._runs_into(direct, parked):
                return direct
            wider = max(margin, PASSING_MARGIN)
            passing = self._rejoin(position, station, stop, [*lost, *parked], wider)
            if passing and self._cost(passing.path) < self._cost(direct.path) + WORST_SWERVE:
                return passing
            return direct if all(mate.responsive for mate in parked) else passing or direct
        return None

    def lay_by(
        self, position: Point, station: float, askers: Sequence[TeammateState], *, must_hide: bool
    ) -> PathTracker | None:
        """To a place, by preference a hidden one, that is clear of all claims and teammates."""
        team = self._team.near(position, TEAM_RANGE)
        taken = [(mate, stack([mate.body(), mate.claim])) for mate in team]
        stuck = [mate for mate in team if not mate.responsive]
        spare = LAY_BY_SPARE * self._settings.vehicle.scale
        for fixed, margin in product((team, [*stuck, *askers], stuck), LAY_BY_MARGINS):
            travel = self._costs.around([position], margin, fixed, position)
            reach = ReachableArea.of(travel, position)
            places = self._costs.roomy(reach.places())
            if must_hide:
                places = places[self._visibility.at(places) < self._settings.cover_threshold]
            if must_hide and self.shelters is not None:
                places = places[gaps(places, self.shelters) < BESIDE]
            places = places[self._room(places, taken) >= spare]
            if len(places):
                prices = reach.cost(places) + self._prices(places, station, askers)
                path = _dense_path(reach, places[prices.argmin()])
                if not travel.side_slope(path, under_way=True):
                    stations = np.full(len(path), station)
                    return PathTracker(Polyline(path, stations), off_route=len(path))
        return None

    def _rejoin(
        self,
        position: Point,
        station: float,
        stop: float,
        mates: Sequence[TeammateState],
        margin: float,
    ) -> PathTracker | None:
        """The cheapest way round obstacles and `mates` on to the route, within `margin` of it."""
        route = self._route.path
        beside = self._route.station_beside(position, station, stop)
        first, last = route.index(beside), route.index(min(beside + LOOK_AHEAD + margin, stop))
        points, stations = route.points[first : last + 1], route.stations[first : last + 1]
        travel = self._costs.around(stack([position, points]), margin, mates, position)
        reach, blocked = (
            ReachableArea.of(travel, position),
            self._costs.blocked(points, mates),
        )
        if self._route.is_end(stations[-1]):
            blocked[-1] |= not self._route.is_at_goal(as_point(points[-1]))
        costs = reach.cost(points) - path_cost(travel, points)
        passed = stations[blocked & (stations < beside + LOOK_AHEAD)]
        run_out = RUN_OUT * self._settings.vehicle.scale
        earliest = passed[-1] + run_out if len(passed) else beside + math.dist(position, points[0])
        costs[blocked | (stations < min(earliest, stations[-1]))] = np.inf
        way = None
        if np.isfinite(costs).any():
            index = first + int((costs <= costs.min() + AS_GOOD).argmax())
            way = self._joined(_dense_path(reach, route.points[index]), station, index, onward=True)
        elif last == route.index(stop) and (blocked[-1] or margin > LOOK_AHEAD):
            way = self._stop_near(reach, station, last)
        leans = way and travel.side_slope(way.path.section(0.0, way.rejoins), under_way=True)
        return None if leans else way

    def _stop_near(self, reach: ReachableArea, station: float, index: int) -> PathTracker | None:
        """To the best place near a stop that cannot be reached."""
        route, places = self._route, self._costs.roomy(reach.places())
        stop = float(route.path.stations[index])
        away = np.hypot(*(places - route.path.points[index]).T)
        if route.is_end(stop) and route.goal:
            inside = parking_radius(route.goal) - np.hypot(*(places - route.goal.position).T)
            allowed = inside >= route.margin
        else:
            allowed = away < SHIFT * self._settings.vehicle.scale
        others = [mate for mate in self._team if not mate.lost]
        allowed &= self._room(places, [(m, stack([m.position, m.claim[-1:]])) for m in others]) >= 0
        if not allowed.any():
            return None
        places = places[allowed]
        prices = OFF_STOP * away[allowed] + TO_STOP * reach.cost(places)
        prices += self._prices(places, stop, others)
        path = _dense_path(reach, places[prices.argmin()])
        return self._joined(path, station, index, onward=False)

    def _room(self, places: Points, taken: Sequence[tuple[TeammateState, Points]]) -> Floats:
        """Metres that each place has to spare for passing all the points that teammates take up."""
        rooms = (gaps(places, points) - self._team.spare(mate) for mate, points in taken)
        nearest = reduce(np.minimum, rooms, np.full(len(places), np.inf))
        return nearest - self._settings.passing_distance

    def _joined(self, detour: Points, station: float, index: int, *, onward: bool) -> PathTracker:
        """A detour to a route point, with evenly rising stations; if `onward`, then the rest."""
        route, along = self._route.path, Polyline(detour).distances
        end = max(station, float(route.stations[index]))
        stations = np.interp(along, [-1e-9, along[-1]], [station, end])
        rest = slice(index + 1, None if onward else 0)
        path = Polyline(
            stack([detour, route.points[rest]]), np.append(stations, route.stations[rest])
        )
        return PathTracker(path, off_route=len(detour) - 1)

    def _runs_into(self, way: PathTracker, mates: Sequence[TeammateState]) -> bool:
        near = way.path.points[: np.searchsorted(way.path.distances, way.rejoins + LOOK_AHEAD)]
        return any(len(closing_in(near, mate.position, self._costs.berth(mate))) for mate in mates)

    def _prices(self, places: Points, station: float, mates: Sequence[TeammateState]) -> Floats:
        """What it costs to stand at each place, in metres of driving."""
        moving = (mate for mate in mates if not mate.lost)
        traffic = stack([m.route.path.ahead(m.station, TRAFFIC_AHEAD) for m in moving if m.route])
        goal = self._route.goal if self._route.is_end(station) else None
        return (
            exposure_price(places, self._visibility, self._settings)
            + traffic_price(places, traffic, self._settings.passing_distance)
            + OUTSIDE_GOAL * goal_price(places, goal)
        )

    def _cost(self, path: Polyline) -> float:
        """Of a path and whatever is left of the route after it, in metres of driving."""
        seen = float(self._visibility.at(path.points[1:]) @ np.diff(path.distances))
        rest = self._route.length - float(path.stations[-1])
        return path.length + rest + self._settings.visibility_weight * seen


def _dense_path(reach: ReachableArea, place: Points) -> Points:
    return Polyline(reach.path_to(as_point(place))).densified()


def warm_up() -> None:
    """Compile the kernels that the local planner uses, or load them, so that no search is late."""
    field = Raster(Grid(0.0, 4.0, 1.0, 4, 4), np.ones((4, 4), np.float32))
    ReachableArea.of(field, (0.5, 0.5)).path_to((3.5, 2.5))
