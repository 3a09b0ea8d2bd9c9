"""Where each robot stands at the start and at the end of each step."""

from collections.abc import Sequence

import numpy as np

from stalc.coordination.agenda import Agenda
from stalc.coordination.ground import around, as_point, gaps, line_spacing, stack
from stalc.coordination.places import (
    Reach,
    cheapest,
    cramped_price,
    exposure_price,
    goal_price,
    traffic_price,
)
from stalc.coordination.yard import Yard
from stalc.errors import NoPlanError
from stalc.geometry import Floats, Point, Points
from stalc.graph.model import Graph
from stalc.raster import Raster
from stalc.scenario.model import Scenario

BLIND_POST = 400.0
"""The price, in metres of driving, of a place from which a watcher sees nothing."""
EVICTION = 15.0
"""The price of a post from which another robot must move first."""


class Parking:
    def __init__(self, agenda: Agenda, graph: Graph, scenario: Scenario) -> None:
        self._agenda, self._graph, self._mission = agenda, graph, scenario.mission
        self._obstacles = Raster(scenario.terrain.grid, scenario.terrain.obstacles)
        self.yard = Yard(graph.travel, scenario.mission, self._siding_prices)

    def room(self, count: int) -> float:
        """Metres from their mark within which so many robots look for places."""
        return 12.0 + 0.6 * count * line_spacing(self._mission)

    def reserve(self, robots: list[str]) -> None:
        """Give a group its places, the deepest to the first, so that none has to pass another."""
        way, room = self._agenda.ways[robots[0]], self.room(len(robots))
        mark = way.marks[self._agenda.step]
        anchor = way.at(mark)
        entry = way.at(mark - room) if mark > room else self.yard.positions[robots[0]]
        places = self.places(robots, anchor)
        approach = Reach.of(around(self._graph.travel, [anchor, entry], room, 1.0), entry)
        ordered = places[np.argsort(-approach.cost(places), kind="stable")]
        self.yard.reserved |= dict(zip(robots, map(as_point, ordered), strict=True))

    def places(self, robots: list[str], anchor: Point) -> Points:
        """A place for each of a group: at posts, in line along its way, or round the anchor."""
        agenda, yard, first = self._agenda, self.yard, robots[0]
        apart = yard.apart
        if agenda.is_passing(first):
            apart = max(apart, line_spacing(self._mission) - 0.3)
        caution = 1.0 if agenda.will_wait(first) else 0.05
        for room in (self.room(len(robots)), 4 * self.room(len(robots))):
            places, prices = self._candidates(robots, anchor, room)
            prices += self._prices(robots, places, agenda.departure(first), caution)
            chosen = cheapest(places, prices, len(robots), apart)
            if len(chosen) == len(robots):
                return chosen
        raise NoPlanError(
            f"there is no room to park {', '.join(robots)} at ({anchor[0]:.0f}, {anchor[1]:.0f})"
        )

    def _candidates(self, robots: list[str], anchor: Point, room: float) -> tuple[Points, Floats]:
        """Free places, with the price of each being where it is."""
        agenda, yard, first = self._agenda, self.yard, robots[0]
        reach = Reach.of(around(self._graph.travel, anchor, room, 1.0), anchor)
        places = reach.places()
        prices = reach.cost(places).astype(float)
        if agenda.is_passing(first):
            way = agenda.ways[first]
            mark = way.marks[agenda.step]
            line = way.between(max(agenda.stations[first], mark - room), mark + room)
            prices = np.append(0.3 * reach.cost(line), 0.3 * prices + 2 * gaps(places, line) + 3)
            places = stack([line, places])
        prices[gaps(places, yard.taken(robots)) < yard.apart] = np.inf
        if agenda.step == 0:
            posts = stack([watch.best_post for watch in agenda.watches.values()])
            prices += traffic_price(places, posts, yard.apart)
        elif watch := agenda.next_watch(first):
            movable = [r for r in yard.positions if r in agenda.due or not agenda.next_watch(r)]
            standing = stack([yard.positions[r] for r in movable if r not in robots])
            posts = EVICTION * (gaps(watch.posts, standing) < yard.apart) - BLIND_POST * watch.worth
            firm = stack([yard.taken([*robots, *movable]), *yard.reserved.values()])
            posts[gaps(watch.posts, firm) < yard.apart] = np.inf
            places, prices = stack([watch.posts, places]), np.append(posts, prices)
        return places, prices

    def _siding_prices(self, robot: str, places: Points) -> Floats:
        agenda = self._agenda
        leaves = agenda.step if robot in agenda.due else agenda.departure(robot)
        return self._prices([robot], places, leaves, 1.0)

    def _prices(self, group: Sequence[str], places: Points, leaves: int, caution: float) -> Floats:
        """What it costs a group to stand at each place until the step in which it leaves."""
        return (
            caution * exposure_price(places, self._graph.visibility, self._mission)
            + traffic_price(places, self._agenda.traffic(group, leaves), self.yard.passing + 0.1)
            + cramped_price(places, self._obstacles, self._mission)
            + goal_price(places, self._agenda.goal(group[0]))
        )
