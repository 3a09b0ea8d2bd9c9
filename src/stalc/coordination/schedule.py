"""Turns itineraries into moves: who goes when, and where each robot stands in between."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from stalc.coordination.duties import Link, Routes, Watch, robots_by_link
from stalc.coordination.ground import around, as_point, gaps, line_spacing, stack
from stalc.coordination.itinerary import Itinerary, connect
from stalc.coordination.places import Reach, cheapest, exposure_price, goal_price, traffic_price
from stalc.coordination.yard import Yard
from stalc.errors import NoPlanError
from stalc.geometry import Floats, Point, Points, path_length
from stalc.graph.model import Graph
from stalc.scenario.model import Goal, Scenario

BLIND_POST = 300.0
"""The price, in metres of driving, of a place from which a watcher sees nothing."""
MERGE = 5.0
"""Metres over which a robot joins or leaves its itinerary, at the least."""


class Schedule:
    def __init__(
        self,
        scenario: Scenario,
        graph: Graph,
        routes: Routes,
        itineraries: dict[str, Itinerary],
        watches: Sequence[Watch],
        goals: dict[str, Goal],
    ) -> None:
        self._mission, self._graph, self._routes = scenario.mission, graph, routes
        self._ways, self._goals = itineraries, goals
        self._watches = {(robot, w.step): w for w in watches for robot in w.duties}
        self._watched = {(d.edge, w.step) for w in watches for ds in w.duties.values() for d in ds}
        self._stations = dict.fromkeys(routes, 0.0)
        """How far along its itinerary each robot has come."""
        self._step, self._last = 0, len(next(iter(routes.values()))) - 1
        self._due: set[str] = set()
        """The robots that have yet to move in this step."""
        self.yard = Yard(graph.travel, self._mission, self._prices)
        self.orders: dict[tuple[int, Link], tuple[str, ...]] = {}
        """The robots on each edge in each step, as they drive."""
        self.yard.positions |= {r.name: r.start for r in scenario.robots if r.placed}
        self._muster({r.name: r.start for r in scenario.robots if not r.placed})
        self.starts = dict(self.yard.positions)
        while self._step < self._last:
            self._step += 1
            self._take_step()

    def _muster(self, starts: dict[str, Point]) -> None:
        """Park the robots that have no place of their own, the first to leave nearest the exit."""

        def turn(robot: str) -> tuple[int, bool, Link, str]:
            leaves = min(self._ways[robot].departure(0), self._last)
            link = self._routes[robot][leaves]
            return leaves, link[0] != link[1], link, robot

        for start in dict.fromkeys(starts.values()):
            robots = sorted((robot for robot in starts if starts[robot] == start), key=turn)
            places = list(map(as_point, self._places(robots, start)))
            for _, group in groupby(robots, lambda robot: turn(robot)[:3]):
                team = list(group)
                places.sort(key=partial(self._to_go, team[0], step=self._last))
                self.yard.positions |= {robot: places.pop(0) for robot in team}

    def _take_step(self) -> None:
        step, teams = self._step, robots_by_link(self._routes, self._step)
        self._due = set(filter(self._has_to_move, self._routes))
        while teams:
            # Watchers take their posts first. Then those go whose way is the clearest.
            link = min(teams, key=lambda link: (link[0] != link[1], self._hindrance(teams[link])))
            robots = teams.pop(link)
            robots.sort(key=lambda r: round(self._to_go(r, self.yard.positions[r], step), 1))
            self.orders[step, link] = tuple(robots)
            for robot in filter(self._due.__contains__, robots):
                if robot not in self.yard.reserved:
                    ends = self._destination(robot)
                    self._reserve([r for r in robots if self._destination(r) == ends])
                place = self.yard.reserved[robot]
                self.yard.drive(robot, step, partial(self._draft, robot, place))
                self._stations[robot] = self._beside(robot, place)[0]
                self._due.remove(robot)

    def _has_to_move(self, robot: str) -> bool:
        marks, step = self._ways[robot].marks, self._step
        goal = self._goal(robot) if step == self._last else None
        astray = goal_price(np.array([self.yard.positions[robot]]), goal)[0] > 0
        off_post = (robot, step) in self._watches and (
            robot in self.yard.displaced or self._next_watch(robot, step - 1) is None or step == 1
        )
        return marks[step] > marks[step - 1] or astray or off_post

    def _hindrance(self, robots: list[str]) -> int:
        """How many robots that will move off in this step stand by the way of these."""
        way, others = self._ways[robots[0]], sorted(self._due - set(robots))
        path = way.between(self._stations[robots[0]], way.marks[self._step])
        near = gaps(stack([self.yard.positions[r] for r in others]), path) < 2 * self.yard.apart
        return int(near.sum())

    def _to_go(self, robot: str, place: Point, step: int) -> float:
        """Metres that a robot would drive from a place to the end of a step."""
        way, station = self._ways[robot], self._stations[robot]
        if way.marks[step] <= station:
            return math.dist(place, way.at(way.marks[step])) + way.marks[step] - station
        path, joined = self._lead_in(robot, place, way.marks[step])
        return path_length(path) + way.marks[step] - joined

    def _destination(self, robot: str) -> tuple[object, ...]:
        """Equal for robots that end this step together, and go on together."""
        way = self._ways[robot]
        leaves, (x, y) = way.departure(self._step), way.at(way.marks[self._step])
        onward = self._routes[robot][leaves : leaves + 1]
        watch = self._next_watch(robot, self._step)
        return robot in self._due, round(x, 2), round(y, 2), leaves, onward, watch

    def _goal(self, robot: str) -> Goal | None:
        """The robot's goal, if this step leaves it there."""
        arrived = self._ways[robot].departure(self._step) > self._last
        return self._goals.get(robot) if arrived else None

    def _next_watch(self, robot: str, step: int) -> Watch | None:
        """The first watch that a robot keeps from where that step leaves it."""
        stay = range(step, self._ways[robot].departure(step))
        return next((self._watches[robot, t] for t in stay if (robot, t) in self._watches), None)

    def _reserve(self, robots: list[str]) -> None:
        """Give a group its places, the deepest to the first, so that none has to pass another."""
        way, mark = self._ways[robots[0]], self._ways[robots[0]].marks[self._step]
        places, anchor = self._places(robots, way.at(mark)), way.at(mark)
        room = self._room(len(robots))
        entry = way.at(mark - room) if mark > room else self.yard.positions[robots[0]]
        depths = Reach.of(around(self._graph.travel, [anchor, entry], room, 1.0), entry).cost(
            places
        )
        ordered = places[np.argsort(-depths, kind="stable")]
        self.yard.reserved |= dict(zip(robots, map(as_point, ordered), strict=True))

    def _room(self, count: int) -> float:
        """Metres from their mark within which so many robots look for places."""
        return 12.0 + 0.6 * count * line_spacing(self._mission)

    def _places(self, robots: list[str], anchor: Point) -> Points:
        """A place for each of a group: at posts, in line along its way, or round the anchor."""
        first, step, yard = robots[0], self._step, self.yard
        way, watch = self._ways[first], self._next_watch(first, step) if step else None
        leaves, mark = way.departure(step), way.marks[step]
        in_line = step > 0 and leaves <= self._last and watch is None
        waits = leaves > step + 1 or not in_line
        waits = waits or (self._routes[first][leaves], leaves) in self._watched
        for room in self._room(len(robots)) * np.array([1, 4]):
            reach = Reach.of(around(self._graph.travel, anchor, room, 1.0), anchor)
            places = reach.places()
            if in_line:
                line = way.between(max(self._stations[first], mark - room), mark + room)
                places = stack([line, places])
                prices = 0.3 * np.hypot(*(places - anchor).T) + 2 * gaps(places, line)
                prices[len(line) :] += 3 + 0.3 * reach.cost(places[len(line) :])
            elif watch:
                prices = np.append(-BLIND_POST * watch.worth, reach.cost(places))
                places = stack([watch.posts, places])
            else:
                prices = reach.cost(places).astype(float)
            prices += self._prices(first, places, robots, 1.0 if waits else 0.05)
            prices[gaps(places, yard.taken(robots)) < yard.apart] = np.inf
            apart = max(yard.apart, line_spacing(self._mission) - 0.3 if in_line else 0.0)
            chosen = cheapest(places, prices, len(robots), apart)
            if len(chosen) == len(robots):
                return chosen
        raise NoPlanError(
            f"there is no room to park {', '.join(robots)} at ({anchor[0]:.0f}, {anchor[1]:.0f})"
        )

    def _prices(
        self, robot: str, places: Points, group: Sequence[str] = (), caution: float = 1.0
    ) -> Floats:
        """What it costs a robot to stand at each place until it next moves."""
        step, traffic = self._step, []
        leaves = step if robot in self._due and not group else self._ways[robot].departure(step)
        for other, way in self._ways.items():
            if other == robot or other in group:
                continue
            until = min(leaves, self._last)
            if leaves <= self._last and self._routes[other][leaves] == self._routes[robot][leaves]:
                until = max(leaves - 1, step)  # A coalition leaves in the order in which it stands.
            if way.marks[until] > way.marks[step] or other in self._due:
                traffic.append(way.between(self._stations[other], way.marks[until]))
        return (
            caution * exposure_price(places, self._graph.visibility, self._mission)
            + traffic_price(places, stack(traffic), self.yard.passing + 0.1)
            + goal_price(places, self._goal(robot))
        )

    def _beside(self, robot: str, place: Point) -> tuple[float, float]:
        """The station at which a robot turns off for a place, and how far off that is."""
        way, room = self._ways[robot], self._room(len(self._ways))
        mark, leaves = way.marks[self._step], way.departure(self._step)
        ahead = room if leaves <= self._last and not self._next_watch(robot, self._step) else 0.0
        return way.nearest(place, max(self._stations[robot], mark - room), mark + ahead)

    def _lead_in(self, robot: str, start: Point, limit: float) -> tuple[Points, float]:
        """The path from a place on to a robot's itinerary, and the station at which it joins."""
        way, station = self._ways[robot], self._stations[robot]
        station, away = way.nearest(
            start, station, min(limit, station + self._room(len(self._ways)))
        )
        if away < 0.05:
            return np.array([start]), station
        station = min(station + max(MERGE, 1.5 * away), limit)
        return connect(self._graph.travel, start, way.at(station)), station

    def _draft(self, robot: str, place: Point) -> Points:
        """A robot's path to a place along its itinerary, whoever stands in the way."""
        way, start = self._ways[robot], self.yard.positions[robot]
        leave, away = self._beside(robot, place)
        lead_in, joined = self._lead_in(robot, start, leave)
        if away < 0.05 and joined < leave:
            return stack([lead_in, way.between(joined, leave)[:-1], place])
        leave -= max(MERGE, 1.5 * away)
        if leave <= joined:
            near = math.dist(start, place) < 0.3
            return np.array([start]) if near else connect(self._graph.travel, start, place)
        lead_out = connect(self._graph.travel, way.at(leave), place)
        return stack([lead_in, way.between(joined, leave), lead_out])
