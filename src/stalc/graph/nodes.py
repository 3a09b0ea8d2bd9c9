"""Which places in cover become nodes.

A site can have hundreds of cover regions, and the planner can take a few dozen nodes. The first
go on the least-cost routes, on both sides of their worst crossings, so that the graph holds those
routes without a detour and watchers stand close to where they are needed. The rest go to the
centres of the regions that are least out of the way.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Floats, Point
from stalc.core.polyline import Polyline
from stalc.graph.cover_map import MIN_COVER_PERCENT, CoverMap, node_penalty
from stalc.graph.model import Node
from stalc.graph.terminals import Segment
from stalc.pathfinding import kernels
from stalc.pathfinding.kernels import Cells
from stalc.pathfinding.search import cells_at, centres_of, dijkstra

MIN_CROSSING_EXPOSURE = 1.5
"""Metres of exposure from which a crossing gets a node on each side: about a robot's length."""
NODE_SPACING = 25.0
"""Metres along a route within which one node serves for two, since a watcher can drive that far."""
SETBACK = 15.0
"""Metres from a crossing within which its nodes take the roomiest place."""
DEFAULT_NODE_INTERVAL = 200.0
"""By default a route has a node at least this often, in metres, or at each third if it is long."""
ON_ROUTE = 3.0
"""Metres within which a node counts as lying on a route."""
MAX_DETOUR = 2.0
"""A region is out of the way if a route through it costs this many times as much as the best."""
BEYOND_SETBACK = 9.0
"""Added to the penalty of a place further than `SETBACK`; more than any nearer place can have."""
SPREAD_REWARD = 2.0
"""Taken off a region's detour factor for each site's width between it and the nearest node."""
MAX_SPREAD = 0.2
"""Share of the site's width beyond which a larger gap to the nearest node earns no more."""


@dataclass
class Layout:
    """The nodes of one segment, and the pairs of them that must get an edge."""

    nodes: list[Node]
    links: list[tuple[Node, Node]] = field(default_factory=list)
    """Pairs that follow each other on a least-cost route."""


def lay_out(
    cover_map: CoverMap, segment: Segment, budget: int, suffix: str, cache: Cache
) -> Layout:
    """The nodes of one segment, about `budget` of them. New names end in `suffix`."""
    layout = Layout(list(dict.fromkeys(segment.sources + segment.ends)))
    sources = cells_at(cover_map.travel.grid, [node.position for node in segment.sources])
    outward = cache.get(
        digest("outward", cover_map.key, cover_map.centres, sources),
        lambda: (
            dijkstra(cover_map.travel, sources, targets=cover_map.centres).cost(cover_map.centres),
        ),
    )[0]
    routes, detours = [], np.full(len(cover_map.centres), np.inf)
    for end in segment.ends:
        moves, inward = _ways_to(cover_map, end, cache)
        for source, cell in zip(segment.sources, sources, strict=True):
            if moves[cell] and source != end:
                routes.append((source, end, kernels.trace(moves, cover_map.travel.grid.cols, cell)))
        if np.isfinite(through := outward + inward).any():
            detours = np.minimum(detours, through / (through.min() + NODE_SPACING))
    routes.sort(key=lambda route: -len(route[2]))
    allowance = len(layout.nodes) + budget // 2
    for index, (source, end, cells) in enumerate(routes):
        share = math.ceil(
            (allowance - len(layout.nodes)) / min(len(routes) - index, len(segment.ends))
        )
        _add_route(cover_map, layout, source, end, cells, share, suffix)
    for source in segment.sources:
        if not source.via and not cover_map.hides(source.position):
            _add_shelter(cover_map, layout, source, suffix)
    _add_centres(cover_map, layout, detours, budget, suffix)
    return layout


def _ways_to(cover_map: CoverMap, end: Node, cache: Cache) -> Arrays:
    """The way to a node from every cell, and its cost from each region's centre.

    It serves wherever the robots have got to when the plan is next made.
    """
    cell = cells_at(cover_map.travel.grid, end.position)

    def search() -> Arrays:
        tree = dijkstra(cover_map.travel, cell)
        return tree.moves, tree.cost(cover_map.centres)

    return cache.get(digest("inward", cover_map.key, cover_map.centres, int(cell)), search)


def _add_route(
    cover_map: CoverMap,
    layout: Layout,
    source: Node,
    end: Node,
    cells: Cells,
    share: int,
    suffix: str,
) -> None:
    """Put up to `share` new nodes on a route, and link all that lie on it in order."""
    points = centres_of(cover_map.travel.grid, cells)
    along = Polyline(points).distances
    stops = {}
    for node in layout.nodes:
        gaps = np.hypot(*(points - node.position).T)
        if node.region and gaps.min() <= ON_ROUTE and node not in (source, end):
            stops[node] = along[gaps.argmin()]
    for index in _stops(cover_map, cells, along, [0.0, along[-1], *stops.values()], share):
        stops[_add(cover_map, layout, int(cells[index]), suffix)] = along[index]
    layout.links += pairwise([source, *sorted(stops, key=stops.__getitem__), end])


def _stops(
    cover_map: CoverMap, cells: Cells, along: Floats, taken: list[float], share: int
) -> list[int]:
    """Indices along a route of the new nodes, given the distances along it that have one."""
    room = cover_map.room.values.ravel()[cells]
    fit = np.flatnonzero(
        (cover_map.regions.values.ravel()[cells] > 0) & (room >= MIN_COVER_PERCENT)
    )
    penalty = node_penalty(room, cover_map.travel.values.ravel()[cells])
    exposure = np.cumsum(
        cover_map.worst_visibility.values.ravel()[cells] * np.diff(along, prepend=0.0)
    )
    stops: list[int] = []

    def stop_near(index: int, side: NDArray[np.intp], spacing: float) -> None:
        if len(side):
            away = np.abs(along[side] - along[index])
            best = side[
                (
                    penalty[side] + away / SETBACK + BEYOND_SETBACK * (away > away.min() + SETBACK)
                ).argmin()
            ]
            if np.abs(np.array(taken) - along[best]).min() >= spacing:
                stops.append(int(best))
                taken.append(along[best])

    # A crossing runs from one place where the team could park to the next.
    parking_places = np.unique([0, *fit, len(cells) - 1])
    crossings = np.diff(exposure[parking_places])
    for crossing in np.argsort(-crossings, kind="stable"):
        if crossings[crossing] < MIN_CROSSING_EXPOSURE or len(stops) >= share:
            break
        before, after = parking_places[crossing : crossing + 2]
        stop_near(before, fit[fit <= before], NODE_SPACING)
        stop_near(after, fit[fit >= after], NODE_SPACING)

    longest = cover_map.scenario.mission.graph.max_edge_length or max(
        DEFAULT_NODE_INTERVAL, along[-1] / 3
    )
    for begin, finish in pairwise(sorted(taken)):
        while finish - begin > longest and len(ahead := fit[along[fit] > begin + ON_ROUTE]):
            even = (finish - begin) / math.ceil((finish - begin) / longest)
            within = ahead[along[ahead] <= begin + longest]
            misfit = penalty[within] + np.abs(along[within] - begin - even) / SETBACK
            stop = within[misfit.argmin()] if len(within) else ahead[0]
            if (begin := along[stop]) < finish - ON_ROUTE:
                stops.append(int(stop))
    return stops


def _add_shelter(cover_map: CoverMap, layout: Layout, source: Node, suffix: str) -> None:
    """Give a start in the open a way to the cover that is cheapest to get to."""
    grid, fit = (
        cover_map.travel.grid,
        (cover_map.regions.values > 0) & (cover_map.room.values >= MIN_COVER_PERCENT),
    )
    found = dijkstra(cover_map.travel, cells_at(grid, source.position), first_of=fit).found
    if found >= 0:
        region, position = cover_map.regions.values.flat[found], centres_of(grid, found)
        near = (node for node in layout.nodes if math.dist(node.position, position) < ON_ROUTE * 2)
        shelter = next((node for node in near if node.region == region), None)
        layout.links.append((source, shelter or _add(cover_map, layout, found, suffix)))


def _add_centres(
    cover_map: CoverMap, layout: Layout, detours: Floats, budget: int, suffix: str
) -> None:
    """Fill the budget with regions that have no node, preferring those far from any that do."""
    positions = centres_of(cover_map.travel.grid, cover_map.centres)
    labels = cover_map.regions.values.ravel()[cover_map.centres]
    free = (detours <= MAX_DETOUR) & ~np.isin(labels, [node.region for node in layout.nodes])
    while free.any() and len(layout.nodes) < budget:
        others = np.array([node.position for node in layout.nodes])
        gaps = np.hypot(*(positions[:, None] - others).T).min(axis=0)
        extent = max(float(np.ptp(others, axis=0).max()), NODE_SPACING)
        scores = detours - SPREAD_REWARD * np.minimum(gaps / extent, MAX_SPREAD)
        best = int(np.where(free, scores, np.inf).argmin())
        free[best] = False
        if gaps[best] >= NODE_SPACING / 2:
            _add(cover_map, layout, int(cover_map.centres[best]), suffix)


def _add(cover_map: CoverMap, layout: Layout, cell: int, suffix: str) -> Node:
    """Add a node, named after its region so that it tends to keep its name from plan to plan."""
    position: Point = tuple(centres_of(cover_map.travel.grid, cell).tolist())
    region, names = cover_map.regions.values.flat[cell], {node.name for node in layout.nodes}
    options = (f"{region}{f'.{turn}' if turn else ''}{suffix}" for turn in range(len(names) + 1))
    node = cover_map.node(next(name for name in options if name not in names), position)
    layout.nodes.append(node)
    return node
