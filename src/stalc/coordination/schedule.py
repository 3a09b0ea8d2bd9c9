"""Turns itineraries into moves: who goes when, and by which path."""

import math
from functools import partial
from itertools import groupby

import numpy as np

from stalc.coordination.agenda import Agenda
from stalc.coordination.duties import Link, robots_by_link
from stalc.coordination.ground import as_point, gaps, stack
from stalc.coordination.itinerary import connect
from stalc.coordination.parking import Parking
from stalc.coordination.places import goal_price
from stalc.geometry import Point, Points, path_length
from stalc.graph.model import Graph
from stalc.scenario.model import Scenario

MERGE = 5.0
"""Metres over which a robot joins or leaves its itinerary, at the least."""
ON_THE_WAY = 0.05
"""Metres within which a place is on an itinerary."""


class Schedule:
    """Works through an agenda. The result is `starts`, `orders` and the moves of `yard`."""

    def __init__(self, scenario: Scenario, graph: Graph, agenda: Agenda) -> None:
        self._travel, self._agenda = graph.travel, agenda
        self._parking = Parking(agenda, graph, scenario)
        self._room = self._parking.room(len(scenario.robots))
        self._posts: dict[str, Point] = {}
        """Where each robot was last put to keep watch."""
        self.yard = self._parking.yard
        self.orders: dict[tuple[int, Link], tuple[str, ...]] = {}
        """The robots on each edge in each step, as they drive."""
        self.yard.positions |= {r.name: r.start for r in scenario.robots if r.placed}
        self._muster({r.name: r.start for r in scenario.robots if not r.placed})
        self.starts = dict(self.yard.positions)
        while agenda.step < agenda.last:
            agenda.step += 1
            self._take_step()

    def _muster(self, starts: dict[str, Point]) -> None:
        """Park the robots that have no place of their own, the first to leave nearest the exit."""
        agenda = self._agenda

        def turn(robot: str) -> tuple[int, bool, Link]:
            leaves = min(agenda.departure(robot), agenda.last)
            link = agenda.routes[robot][leaves]
            return leaves, link[0] != link[1], link

        for start in dict.fromkeys(starts.values()):
            robots = sorted((robot for robot in sorted(starts) if starts[robot] == start), key=turn)
            places = list(map(as_point, self._parking.places(robots, start)))
            for _, group in groupby(robots, turn):
                team = list(group)
                places.sort(key=partial(self._to_go, team[0], step=agenda.last))
                self.yard.positions |= {robot: places.pop(0) for robot in team}

    def _take_step(self) -> None:
        agenda, step = self._agenda, self._agenda.step
        teams = robots_by_link(agenda.routes, step)
        agenda.due = set(filter(self._has_to_move, agenda.routes))
        while teams:
            # Watchers take their posts first. Then those go whose way is the clearest.
            link = min(teams, key=lambda link: (link[0] != link[1], self._hindrance(teams[link])))
            robots = teams.pop(link)
            robots.sort(key=lambda r: round(self._to_go(r, self.yard.positions[r], step), 1))
            self.orders[step, link] = tuple(robots)
            while movers := [robot for robot in robots if robot in agenda.due]:
                if movers[0] not in self.yard.reserved:
                    ends = agenda.destination(movers[0])
                    self._parking.reserve([r for r in movers if agenda.destination(r) == ends])
                self._move(movers[0], self.yard.reserved[movers[0]])
                if link[0] != link[1] and agenda.due:
                    self._restore_watchers()

    def _restore_watchers(self) -> None:
        """A watcher that had to make way goes back to its post for those who cross after."""
        agenda = self._agenda
        for robot, post in list(self._posts.items()):
            free = gaps(np.array([post]), self.yard.taken([robot]))[0] >= self.yard.passing
            if (
                (robot, agenda.step) in agenda.watches
                and self.yard.positions[robot] != post
                and free
            ):
                self._move(robot, post)

    def _move(self, robot: str, place: Point) -> None:
        agenda = self._agenda
        self.yard.drive(robot, agenda.step, partial(self._draft, robot, place))
        agenda.stations[robot] = self._beside(robot, place)[0]
        agenda.due.discard(robot)
        if agenda.next_watch(robot):
            self._posts[robot] = self.yard.positions[robot]

    def _has_to_move(self, robot: str) -> bool:
        agenda, position = self._agenda, self.yard.positions[robot]
        marks, step = agenda.ways[robot].marks, agenda.step
        astray = step == agenda.last and goal_price(np.array([position]), agenda.goal(robot))[0] > 0
        off_post = (robot, step) in agenda.watches and position != self._posts.get(robot)
        return marks[step] > marks[step - 1] or astray or off_post

    def _hindrance(self, robots: list[str]) -> int:
        """How many robots that will move off in this step stand by the way of these."""
        agenda, way = self._agenda, self._agenda.ways[robots[0]]
        path = way.between(agenda.stations[robots[0]], way.marks[agenda.step])
        others = stack([self.yard.positions[other] for other in agenda.due - set(robots)])
        return int((gaps(others, path) < 2 * self.yard.apart).sum())

    def _to_go(self, robot: str, place: Point, step: int) -> float:
        """Metres that a robot would drive from a place to the end of a step."""
        way, station = self._agenda.ways[robot], self._agenda.stations[robot]
        if way.marks[step] <= station:
            return math.dist(place, way.at(station)) + way.marks[step] - station
        path, joined = self._lead_in(robot, place, way.marks[step])
        return path_length(path) + way.marks[step] - joined

    def _beside(self, robot: str, place: Point) -> tuple[float, float]:
        """The station at which a robot turns off for a place, and how far off that is."""
        agenda, way = self._agenda, self._agenda.ways[robot]
        mark, ahead = way.marks[agenda.step], self._room if agenda.is_passing(robot) else 0.0
        return way.nearest(place, max(agenda.stations[robot], mark - self._room), mark + ahead)

    def _lead_in(self, robot: str, start: Point, limit: float) -> tuple[Points, float]:
        """The path from a place on to a robot's itinerary, and the station at which it joins."""
        way, station = self._agenda.ways[robot], self._agenda.stations[robot]
        station, away = way.nearest(start, station, min(limit, station + self._room))
        if away < ON_THE_WAY:
            return np.array([start]), station
        station = min(station + max(MERGE, 1.5 * away), limit)
        return connect(self._travel, start, way.at(station)), station

    def _draft(self, robot: str, place: Point) -> Points:
        """A robot's path to a place along its itinerary, whoever stands in the way."""
        way, start = self._agenda.ways[robot], self.yard.positions[robot]
        leave, away = self._beside(robot, place)
        lead_in, joined = self._lead_in(robot, start, leave)
        if away < ON_THE_WAY and joined < leave:
            return stack([lead_in, way.between(joined, leave)[:-1], place])
        leave -= max(MERGE, 1.5 * away)
        if leave > joined:
            lead_out = connect(self._travel, way.at(leave), place)
            return stack([lead_in, way.between(joined, leave), lead_out])
        there = math.dist(start, place) < 0.3
        return np.array([start]) if there else connect(self._travel, start, place)
