"""Where each robot stands at the start and at the end of each step."""

from collections.abc import Sequence

import numpy as np

from stalc.base.allocation.plan_cursor import PlanCursor
from stalc.base.allocation.sequencer import MoveSequencer
from stalc.core.errors import NoPlanError
from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.proximity import gaps
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.pathfinding.paths import around
from stalc.pathfinding.places import (
    cheapest,
    cramped_price,
    exposure_price,
    goal_price,
    traffic_price,
)
from stalc.pathfinding.reach import Reach
from stalc.scenario.model import Scenario

BLIND_POST = 400.0
"""The price, in metres of driving, of a place from which a watcher sees nothing."""
EVICTION = 15.0
"""The price of a post from which another robot must move first."""


class Parking:
    def __init__(self, cursor: PlanCursor, graph: Graph, scenario: Scenario) -> None:
        self._cursor, self._graph, self._settings = cursor, graph, scenario.mission.robot
        self._obstacles = Raster(scenario.terrain.grid, scenario.terrain.obstacles)
        self.sequencer = MoveSequencer(graph.travel, scenario.mission.robot, self._siding_prices)

    def room(self, count: int) -> float:
        """Metres from their mark within which so many robots look for places."""
        return 12.0 + 0.6 * count * self._settings.line_spacing

    def reserve(self, robots: list[str]) -> None:
        """Give a group its places, the deepest to the first, so that none has to pass another."""
        way, room = self._cursor.ways[robots[0]], self.room(len(robots))
        mark = way.marks[self._cursor.step]
        anchor = way.path.at(mark)
        entry = way.path.at(mark - room) if mark > room else self.sequencer.positions[robots[0]]
        places = self.places(robots, anchor)
        approach = Reach.of(around(self._graph.travel, [anchor, entry], room, 1.0), entry)
        ordered = places[np.argsort(-approach.cost(places), kind="stable")]
        self.sequencer.reserved |= dict(zip(robots, map(as_point, ordered), strict=True))

    def places(self, robots: list[str], anchor: Point) -> Points:
        """A place for each of a group: at posts, in line along its way, or round the anchor."""
        cursor, sequencer, first = self._cursor, self.sequencer, robots[0]
        apart = sequencer.apart
        if cursor.is_passing(first):
            apart = max(apart, self._settings.line_spacing - 0.3)
        caution = 1.0 if cursor.will_wait(first) else 0.05
        for room in (self.room(len(robots)), 4 * self.room(len(robots))):
            places, prices = self._candidates(robots, anchor, room)
            prices += self._prices(robots, places, cursor.departure(first), caution)
            chosen = cheapest(places, prices, len(robots), apart)
            if len(chosen) == len(robots):
                return chosen
        raise NoPlanError(
            f"there is no room to park {', '.join(robots)} at ({anchor[0]:.0f}, {anchor[1]:.0f})"
        )

    def _candidates(self, robots: list[str], anchor: Point, room: float) -> tuple[Points, Floats]:
        """Free places, with the price of each being where it is."""
        cursor, sequencer, first = self._cursor, self.sequencer, robots[0]
        reach = Reach.of(around(self._graph.travel, anchor, room, 1.0), anchor)
        places = reach.places()
        prices = reach.cost(places).astype(float)
        if cursor.is_passing(first):
            way = cursor.ways[first]
            mark = way.marks[cursor.step]
            line = way.path.section(max(cursor.stations[first], mark - room), mark + room)
            prices = np.append(0.3 * reach.cost(line), 0.3 * prices + 2 * gaps(places, line) + 3)
            places = stack([line, places])
        prices[gaps(places, sequencer.taken(robots)) < sequencer.apart] = np.inf
        if cursor.step == 0:
            posts = stack([watch.best_post for watch in cursor.watches.values()])
            prices += traffic_price(places, posts, sequencer.apart)
        elif watch := cursor.next_watch(first):
            movable = [
                r for r in sequencer.positions if r in cursor.due or not cursor.next_watch(r)
            ]
            standing = stack([sequencer.positions[r] for r in movable if r not in robots])
            posts = (
                EVICTION * (gaps(watch.posts, standing) < sequencer.apart)
                - BLIND_POST * watch.worth
            )
            firm = stack([sequencer.taken([*robots, *movable]), *sequencer.reserved.values()])
            posts[gaps(watch.posts, firm) < sequencer.apart] = np.inf
            places, prices = stack([watch.posts, places]), np.append(posts, prices)
        return places, prices

    def _siding_prices(self, robot: str, places: Points) -> Floats:
        cursor = self._cursor
        leaves = cursor.step if robot in cursor.due else cursor.departure(robot)
        return self._prices([robot], places, leaves, 1.0)

    def _prices(self, group: Sequence[str], places: Points, leaves: int, caution: float) -> Floats:
        """What it costs a group to stand at each place until the step in which it leaves."""
        return (
            caution * exposure_price(places, self._graph.visibility, self._settings)
            + traffic_price(
                places, self._cursor.traffic(group, leaves), self.sequencer.passing + 0.1
            )
            + cramped_price(places, self._obstacles, self._settings)
            + goal_price(places, self._cursor.goal(group[0]))
        )
