"""Where each robot stands at the start and at the end of each step."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from stalc.base.allocation.lengths import Lengths
from stalc.base.allocation.plan_cursor import PlanCursor
from stalc.base.allocation.sequencer import WIDEST_CELL, MoveSequencer
from stalc.core.errors import NoWayError
from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.proximity import gaps
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.mission.robot import RobotSettings
from stalc.pathfinding.paths import crop_around
from stalc.pathfinding.places import (
    cheapest,
    cramped_price,
    exposure_price,
    goal_price,
    traffic_price,
)
from stalc.pathfinding.reachable_area import ReachableArea
from stalc.scenario.model import Scenario
from stalc.scenario.places import written

BLIND_POST = 400.0
"""The price, in metres of driving, of a place from which a watcher sees nothing."""
ON_CLOSED_GROUND = 10_000.0
"""The price of a place on another robot's way out of a closed area: above all others together."""
EVICTION = 15.0
"""The price, in metres of driving, of a post from which another robot must move first."""
ROOM_PER_ROBOT = 0.6
"""Line spacings by which each robot widens its group's search: the line lies to both sides."""
WIDER = 4
"""Times the usual room within which a group looks next, if that has too few places."""
LINE_TOLERANCE = 0.3
"""Metres by which places in a line may be closer than its spacing, since they lie on a grid."""
BRIEF_STOP = 0.05
"""The share of the price of being seen that a robot pays where it will drive straight on."""
ALONG_THE_WAY = 0.3
"""The price of a metre from its mark for a passing robot, which has to drive that way anyhow."""
ASIDE = 2.0
"""The price of a metre off its itinerary for a passing robot, which drives it there and back."""
TURNING_OFF = 3.0
"""The price, in metres of driving, for a passing robot of leaving its itinerary at all."""
PATH_MARGIN = 0.1
"""Metres beyond the passing distance that a place keeps from a path, for the gaps in its points."""


def parking_room(settings: RobotSettings, count: int) -> float:
    """Metres from their mark within which so many robots look for places."""
    return (
        Lengths.of(settings.vehicle).parking_room + ROOM_PER_ROBOT * count * settings.line_spacing
    )


class Parking:
    """Chooses places to stand: the cheapest by driving, exposure, room and others' paths."""

    def __init__(self, cursor: PlanCursor, graph: Graph, scenario: Scenario) -> None:
        self._cursor, self._graph, self._settings = cursor, graph, scenario.mission.robot
        self._terrain = scenario.terrain
        self._obstacles = Raster(scenario.terrain.grid, scenario.terrain.obstacles)
        self._closed = shapely.union_all(scenario.closed).buffer(scenario.mission.vehicle.width / 2)
        self.sequencer = MoveSequencer(graph.travel, scenario.mission.robot, self._siding_prices)

    def is_closed(self, places: Points) -> NDArray[np.bool_]:
        """Whether a robot at each place would stand on closed ground."""
        return np.asarray(shapely.contains_xy(self._closed, *places.T))

    def reserve(self, robots: list[str]) -> None:
        """Give a group its places, the deepest to the first, so that none has to pass another."""
        way, room = self._cursor.itineraries[robots[0]], parking_room(self._settings, len(robots))
        mark = way.marks[self._cursor.step]
        anchor = way.path.at(mark)
        entry = way.path.at(mark - room) if mark > room else self.sequencer.positions[robots[0]]
        places = self.places(robots, anchor)
        approach = ReachableArea.of(
            crop_around(self._graph.travel, [anchor, entry], room, WIDEST_CELL), entry
        )
        ordered = places[np.argsort(-approach.cost(places), kind="stable")]
        self.sequencer.reserved |= dict(zip(robots, map(as_point, ordered), strict=True))

    def places(self, robots: list[str], anchor: Point) -> Points:
        """A place for each of a group: at posts, in line along its way, or round the anchor."""
        cursor, sequencer, first = self._cursor, self.sequencer, robots[0]
        apart = sequencer.apart
        if cursor.is_passing(first):
            apart = max(apart, self._settings.line_spacing - LINE_TOLERANCE)
        caution = 1.0 if cursor.will_wait(first) else BRIEF_STOP
        usual = parking_room(self._settings, len(robots))
        for room in (usual, WIDER * usual):
            places, prices = self._candidates(robots, anchor, room)
            if not len(places):
                continue
            prices += self._prices(robots, places, cursor.departure(first), caution)
            chosen = cheapest(places, prices, len(robots), apart)
            if len(chosen) == len(robots):
                return chosen
        raise NoWayError(
            f"there is no room to park {', '.join(robots)} at {written(self._terrain, anchor)}, "
            f"{apart:.1f} m apart; choose a start or goal on more open and level ground, "
            "or fewer robots.",
            anchor,
        )

    def _candidates(self, robots: list[str], anchor: Point, room: float) -> tuple[Points, Floats]:
        """The places near the anchor, each with a price for where it lies; infinite if taken."""
        cursor, sequencer, first = self._cursor, self.sequencer, robots[0]
        reach = ReachableArea.of(crop_around(self._graph.travel, anchor, room, WIDEST_CELL), anchor)
        places = reach.places()
        if (goal := cursor.goal(first)) and goal.stated_radius:  # It may hold no cell's centre.
            places = stack([anchor, places])
        prices = reach.cost(places).astype(float)
        if cursor.is_passing(first):
            way = cursor.itineraries[first]
            mark = way.marks[cursor.step]
            line = way.path.section(max(cursor.stations[first], mark - room), mark + room)
            off_line = ALONG_THE_WAY * prices + ASIDE * gaps(places, line) + TURNING_OFF
            prices = np.append(ALONG_THE_WAY * reach.cost(line), off_line)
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
        """What it costs a robot that makes way to stand at each place."""
        cursor = self._cursor
        leaves = cursor.step if robot in cursor.due else cursor.departure(robot)
        return self._prices([robot], places, leaves, 1.0)

    def _prices(self, group: Sequence[str], places: Points, leaves: int, caution: float) -> Floats:
        """What it costs a group to stand at each place until the step in which it leaves.

        `caution` is the share of the price of being seen that counts.
        """
        others = self._cursor.paths_of_others(group, leaves)
        return (
            caution * exposure_price(places, self._graph.visibility, self._settings)
            + traffic_price(places, others, self.sequencer.passing + PATH_MARGIN)
            + ON_CLOSED_GROUND * self.is_closed(places)
            + cramped_price(places, self._obstacles, self._settings)
            + np.where(self._graph.travel.too_steep(places), np.inf, 0.0)
            + goal_price(places, self._cursor.goal(group[0]))
        )
