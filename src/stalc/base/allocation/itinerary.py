"""The way that each robot would take if it had the ground to itself.

The exposed part of each edge is kept as planned. Between those parts the way cuts through cover
instead of visiting every node.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np

from stalc.base.allocation.assignment import TINY, Link
from stalc.base.allocation.lengths import Lengths
from stalc.core.errors import NoWayError
from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.pathfinding.paths import crop_around, path_between, path_near_first
from stalc.pathfinding.slopes import Travel
from stalc.pathfinding.travel import dilate
from stalc.scenario.model import Scenario

WATCHED_TAIL = 0.03
"""The share of a watched edge's exposure, at either end, that an itinerary may cut off."""
CUT_ROOM = 40.0
"""Metres round the planned edges within which a shorter way through cover is sought."""
IN_VIEW = 1e3
"""Metres added to the distance of a seen point from a node, so that a step ends in cover."""


@dataclass(frozen=True, eq=False)
class Itinerary:
    """One robot's way through the whole plan."""

    path: Polyline
    marks: list[float]
    """Metres along the path at which each step ends."""


class ItineraryBuilder:
    """Makes itineraries. Robots that go between the same places get the very same path."""

    def __init__(self, scenario: Scenario, graph: Graph, watched: set[Link]) -> None:
        self._graph, self._watched = graph, watched
        self._threshold = scenario.mission.graph.cover_threshold
        self._run_up = Lengths.of(scenario.mission.vehicle).run_up
        self._core = cache(self._find_core)
        self._cut = cache(self._cut_through)

    def itinerary(self, route: Sequence[Link], stops: Mapping[int, Point]) -> Itinerary:
        """The itinerary of a route, one link a step.

        `stops` are where the robot must be when certain steps end, the first and the last included.
        """
        parts, marks = [np.array([stops[0]])], [0.0]
        passed: list[Link] = []
        for step, link in enumerate(route[1:], 1):
            core = self._core(link) if link[0] != link[1] else None
            if core is not None:
                self._extend(parts, marks, route[:step], (*passed, link), core)
                passed = []
            passed.append(link)
            if step in stops:
                stop = np.array([stops[step]])
                self._extend(parts, marks, route[: step + 1], passed, stop, is_stop=True)
                passed = [(link[1], link[1])]
        return Itinerary(Polyline(Polyline(stack(parts)).densified()), marks)

    def _extend(
        self,
        parts: list[Points],
        marks: list[float],
        route: Sequence[Link],
        passed: Sequence[Link],
        part: Points,
        *,
        is_stop: bool = False,
    ) -> None:
        """Add the way to `part`, and mark on it the end of each step of `route` still unmarked."""
        way = self._cut(as_point(parts[-1][-1]), as_point(part[0]), tuple(dict.fromkeys(passed)))
        along, base = Polyline(way).distances, Polyline(stack(parts)).length
        seen = self._graph.visibility.at(way) >= self._threshold
        stays = [list(links) for _, links in groupby(route[len(marks) :], lambda link: link[1])]
        index = 0
        for stay in stays:
            source, node = stay[0]
            if is_stop and stay is stays[-1]:
                index = len(way) - 1
            elif source != node:
                away = np.hypot(*(way - self._graph.nodes[node].position).T) + IN_VIEW * seen
                index += int(away[index:].argmin())
            marks += [max(marks[-1], round(base + float(along[index]), 6))] * len(stay)
        parts += [way, part]

    def _find_core(self, link: Link) -> Points | None:
        """The part of an edge that the plan depends on: exposed, watched or past a via point."""
        edge = self._graph.edges[link]
        path = Polyline(Polyline(edge.path).densified())
        chance = self._graph.visibility.at(path.points)
        kept = chance >= self._threshold
        kept[[0, -1]] |= [self._graph.nodes[end].via for end in link]
        if link in self._watched or edge.min_robots > 1:
            exposure = np.cumsum(chance + TINY)
            kept |= abs(exposure / exposure[-1] - 0.5) < 0.5 - WATCHED_TAIL
        if not kept.any():
            return None
        first, last = path.distances[kept][[0, -1]]
        return path.section(first - self._run_up, last + self._run_up)

    def _cut_through(self, start: Point, end: Point, links: tuple[Link, ...]) -> Points:
        """The least-cost way through the regions of those links, and along their edges."""
        if math.dist(start, end) < 1e-6:
            return np.array([start])
        graph = self._graph
        edges = [
            Polyline(graph.edges[link].path).densified() for link in links if link[0] != link[1]
        ]
        planned = stack([start, end, *edges])
        travel = crop_around(graph.travel, planned, CUT_ROOM)
        beside = np.zeros(travel.grid.shape, np.float32)
        beside[travel.grid.index(planned)] = 1
        labels = {graph.nodes[node].region for link in links for node in link} - {0}
        allowed = np.isin(crop_around(graph.regions, planned, CUT_ROOM).values, list(labels))
        allowed |= dilate(Raster(travel.grid, beside), self._run_up) > 0
        travel.values[~allowed] = np.inf
        way = path_between(travel, start, end)
        if way is None or travel.side_slope(way):
            way = connect(graph.travel, start, end)
        return Polyline(way).densified()


def beside_node(graph: Graph, node: str, point: Point) -> Point:
    """A start or goal as it was given, or its node if the given point is where no robot can get."""
    position = graph.nodes[node].position
    near = crop_around(graph.travel, [position, point], CUT_ROOM)
    return position if path_between(near, position, point) is None else point


def connect(travel: Travel, start: Point, end: Point) -> Points:
    """The least-cost path between two places that the graph says are connected."""
    path = path_near_first(travel, start, end)
    if path is None:
        message = "a robot's place has no drivable way to its route; move the start or the goal."
        raise NoWayError(message, start, (start, end))
    return path
