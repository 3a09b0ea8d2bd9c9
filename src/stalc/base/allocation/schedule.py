"""Turns itineraries into moves: who goes when, and by which path."""

import math
from functools import cache, partial
from itertools import groupby

import numpy as np

from stalc.base.allocation.assignment import Link, robots_by_link
from stalc.base.allocation.itinerary import beside_node, connect
from stalc.base.allocation.lengths import Lengths
from stalc.base.allocation.parking import Parking, parking_room
from stalc.base.allocation.plan_cursor import PlanCursor
from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.core.proximity import gaps
from stalc.graph.model import Graph
from stalc.pathfinding.places import goal_price
from stalc.scenario.model import Scenario

MERGE_RATIO = 1.5
"""Metres along its itinerary over which a robot merges for each metre aside: about 35 degrees."""
ALREADY_THERE = 0.3
"""Metres from its place within which a robot does not move, since it parks no better than that."""
ON_THE_WAY = 0.05
"""Metres within which a place is on an itinerary."""


class Schedule:
    """Every move of the team, worked out step by step when it is made.

    The result is in `starts`, `coalitions` and the moves of `sequencer`.
    """

    def __init__(self, scenario: Scenario, graph: Graph, cursor: PlanCursor) -> None:
        self._travel, self._cursor = graph.travel, cursor
        self._parking = Parking(cursor, graph, scenario)
        self._room = parking_room(scenario.mission.robot, len(scenario.robots))
        self._least_merge = Lengths.of(scenario.mission.vehicle).merge
        self._posts: dict[str, Point] = {}
        """Where each robot was last put to keep watch."""
        self.sequencer = self._parking.sequencer
        self.coalitions: dict[tuple[int, Link], tuple[str, ...]] = {}
        """The robots on each edge in each step, in the order in which they drive."""
        self.sequencer.positions |= {r.name: r.start for r in scenario.robots if r.placed}
        rally = cache(partial(beside_node, graph))
        unplaced = [robot for robot in scenario.robots if not robot.placed]
        self._park_at_start({r.name: rally(graph.starts[r.name], r.start) for r in unplaced})
        self.starts = dict(self.sequencer.positions)
        while cursor.step < cursor.last:
            cursor.step += 1
            self._take_step()

    def _park_at_start(self, starts: dict[str, Point]) -> None:
        """Park the robots that have no place of their own, the first to leave nearest the exit."""
        cursor = self._cursor

        def turn(robot: str) -> tuple[int, bool, Link]:
            leaves = min(cursor.departure(robot), cursor.last)
            link = cursor.routes[robot][leaves]
            return leaves, link[0] == link[1], link  # A watcher must not bar the others' way.

        for start in dict.fromkeys(starts.values()):
            robots = sorted((robot for robot in sorted(starts) if starts[robot] == start), key=turn)
            places = list(map(as_point, self._parking.places(robots, start)))
            for _, group in groupby(robots, turn):
                team = list(group)
                places.sort(key=partial(self._to_go, team[0], step=cursor.last))
                self.sequencer.positions |= {robot: places.pop(0) for robot in team}

    def _take_step(self) -> None:
        """Make the moves of the cursor's step, one coalition after another."""
        cursor, step = self._cursor, self._cursor.step
        teams = robots_by_link(cursor.routes, step)
        cursor.due = set(filter(self._has_to_move, cursor.routes))
        while teams:
            # Watchers take their posts first. Then those go whose way is the clearest.
            link = min(teams, key=lambda link: (link[0] != link[1], self._hindrance(teams[link])))
            robots = teams.pop(link)
            robots.sort(key=lambda r: round(self._to_go(r, self.sequencer.positions[r], step), 1))
            self.coalitions[step, link] = tuple(robots)
            while movers := [robot for robot in robots if robot in cursor.due]:
                if movers[0] not in self.sequencer.reserved:
                    ends = cursor.destination(movers[0])
                    self._parking.reserve([r for r in movers if cursor.destination(r) == ends])
                self._move(movers[0], self.sequencer.reserved[movers[0]])
                if link[0] != link[1] and cursor.due:
                    self._restore_watchers()

    def _restore_watchers(self) -> None:
        """A watcher that had to make way goes back to its post for those who cross after."""
        cursor, sequencer = self._cursor, self.sequencer
        for robot, post in list(self._posts.items()):
            free = gaps(np.array([post]), sequencer.taken([robot]))[0] >= sequencer.passing
            displaced = sequencer.positions[robot] != post
            if free and displaced and (robot, cursor.step) in cursor.watches:
                self._move(robot, post)

    def _move(self, robot: str, place: Point) -> None:
        cursor = self._cursor
        self.sequencer.drive(robot, cursor.step, partial(self._draft_path, robot, place))
        cursor.stations[robot] = self._turn_off(robot, place)[0]
        cursor.due.discard(robot)
        if cursor.next_watch(robot):
            self._posts[robot] = self.sequencer.positions[robot]

    def _has_to_move(self, robot: str) -> bool:
        """Whether this step takes a robot further, or finds it where it should not stand."""
        cursor, position = self._cursor, self.sequencer.positions[robot]
        marks, step = cursor.itineraries[robot].marks, cursor.step
        here = np.array([position])
        astray = step == cursor.last and goal_price(here, cursor.goal(robot))[0] > 0
        astray = astray or bool(self._parking.is_closed(here)[0])
        off_post = (robot, step) in cursor.watches and position != self._posts.get(robot)
        return marks[step] > marks[step - 1] or astray or off_post

    def _hindrance(self, robots: list[str]) -> int:
        """How many robots that have yet to move in this step stand near this coalition's path."""
        cursor, way = self._cursor, self._cursor.itineraries[robots[0]]
        path = way.path.section(cursor.stations[robots[0]], way.marks[cursor.step])
        others = stack([self.sequencer.positions[other] for other in cursor.due - set(robots)])
        return int((gaps(others, path) < 2 * self.sequencer.apart).sum())

    def _to_go(self, robot: str, place: Point, step: int) -> float:
        """Metres that a robot would drive from a place to the end of a step."""
        way, station = self._cursor.itineraries[robot], self._cursor.stations[robot]
        if way.marks[step] <= station:
            return math.dist(place, way.path.at(station)) + way.marks[step] - station
        path, joined = self._lead_in(robot, place, way.marks[step])
        return Polyline(path).length + way.marks[step] - joined

    def _turn_off(self, robot: str, place: Point) -> tuple[float, float]:
        """The station at which a robot turns off for a place, and how far off that is."""
        cursor, way = self._cursor, self._cursor.itineraries[robot]
        mark, ahead = way.marks[cursor.step], self._room if cursor.is_passing(robot) else 0.0
        return way.path.nearest(place, max(cursor.stations[robot], mark - self._room), mark + ahead)

    def _merge_length(self, aside: float) -> float:
        """Metres of itinerary over which a robot joins it from, or leaves it for, so far aside."""
        return max(self._least_merge, MERGE_RATIO * aside)

    def _lead_in(self, robot: str, start: Point, limit: float) -> tuple[Points, float]:
        """The path from a place on to a robot's itinerary, and the station at which it joins."""
        way, station = self._cursor.itineraries[robot], self._cursor.stations[robot]
        station, away = way.path.nearest(start, station, min(limit, station + self._room))
        if away < ON_THE_WAY:
            return np.array([start]), station
        station = min(station + self._merge_length(away), limit)
        return connect(self._travel, start, way.path.at(station)), station

    def _draft_path(self, robot: str, place: Point) -> Points:
        """A robot's path to a place along its itinerary, whoever stands in the way."""
        way, start = self._cursor.itineraries[robot], self.sequencer.positions[robot]
        leave, away = self._turn_off(robot, place)
        lead_in, joined = self._lead_in(robot, start, leave)
        if away < ON_THE_WAY and joined < leave:
            return stack([lead_in, way.path.section(joined, leave)[:-1], place])
        leave -= self._merge_length(away)
        if leave > joined:
            lead_out = connect(self._travel, way.path.at(leave), place)
            return stack([lead_in, way.path.section(joined, leave), lead_out])
        there = math.dist(start, place) < ALREADY_THERE
        return np.array([start]) if there else connect(self._travel, start, place)
