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
from stalc.graph.cover_map import ROOMY, CoverMap, drawback
from stalc.graph.model import Node
from stalc.graph.terminals import Stage
from stalc.pathfinding import kernels
from stalc.pathfinding.kernels import Cells
from stalc.pathfinding.search import cells_at, centres_of, dijkstra

WORTH_WATCHING = 1.5
"""Metres of exposure from which a crossing gets a node on each side."""
SPACING = 25.0
"""Metres along a route within which one node serves for two."""
SETBACK = 15.0
"""Metres from a crossing within which its nodes take the roomiest place."""
BOUND = 200.0
"""By default a route has a node at least this often, in metres, or at each third if it is long."""
ON_ROUTE = 3.0
"""Metres within which a node counts as lying on a route."""
DETOUR = 2.0
"""A region is out of the way if a route through it costs this many times as much as the best."""


@dataclass
class Layout:
    nodes: list[Node]
    links: list[tuple[Node, Node]] = field(default_factory=list)
    """Pairs that follow each other on a least-cost route."""


def lay_out(ground: CoverMap, stage: Stage, budget: int, suffix: str, cache: Cache) -> Layout:
    """The nodes of one stage, about `budget` of them. New ones have names that end in `suffix`."""
    layout = Layout(list(dict.fromkeys(stage.sources + stage.ends)))
    sources = cells_at(ground.travel.grid, [node.position for node in stage.sources])
    outward = cache.get(
        digest("outward", ground.key, ground.centres, sources),
        lambda: (dijkstra(ground.travel, sources, targets=ground.centres).cost(ground.centres),),
    )[0]
    routes, detours = [], np.full(len(ground.centres), np.inf)
    for end in stage.ends:
        moves, inward = _ways_to(ground, end, cache)
        for source, cell in zip(stage.sources, sources, strict=True):
            if moves[cell] and source != end:
                routes.append((source, end, kernels.trace(moves, ground.travel.grid.cols, cell)))
        if np.isfinite(through := outward + inward).any():
            detours = np.minimum(detours, through / (through.min() + SPACING))
    routes.sort(key=lambda route: -len(route[2]))
    allowance = len(layout.nodes) + budget // 2
    for index, (source, end, cells) in enumerate(routes):
        share = math.ceil(
            (allowance - len(layout.nodes)) / min(len(routes) - index, len(stage.ends))
        )
        _add_route(ground, layout, source, end, cells, share, suffix)
    for source in stage.sources:
        if not source.via and not ground.hides(source.position):
            _add_refuge(ground, layout, source, suffix)
    _add_centres(ground, layout, detours, budget, suffix)
    return layout


def _ways_to(ground: CoverMap, end: Node, cache: Cache) -> Arrays:
    """The way to a node from every cell, and its cost from each region's centre.

    It serves wherever the robots have got to when the plan is next made.
    """
    cell = cells_at(ground.travel.grid, end.position)

    def search() -> Arrays:
        tree = dijkstra(ground.travel, cell)
        return tree.moves, tree.cost(ground.centres)

    return cache.get(digest("inward", ground.key, ground.centres, int(cell)), search)


def _add_route(
    ground: CoverMap, layout: Layout, source: Node, end: Node, cells: Cells, share: int, suffix: str
) -> None:
    """Put up to `share` new nodes on a route, and link all that lie on it in order."""
    points = centres_of(ground.travel.grid, cells)
    along = Polyline(points).distances
    stops = {}
    for node in layout.nodes:
        gaps = np.hypot(*(points - node.position).T)
        if node.region and gaps.min() <= ON_ROUTE and node not in (source, end):
            stops[node] = along[gaps.argmin()]
    for index in _stops(ground, cells, along, [0.0, along[-1], *stops.values()], share):
        stops[_add(ground, layout, int(cells[index]), suffix)] = along[index]
    layout.links += pairwise([source, *sorted(stops, key=stops.__getitem__), end])


def _stops(
    ground: CoverMap, cells: Cells, along: Floats, taken: list[float], share: int
) -> list[int]:
    """Indices along a route of the new nodes, given the distances along it that have one."""
    room = ground.room.values.ravel()[cells]
    fit = np.flatnonzero((ground.regions.values.ravel()[cells] > 0) & (room >= ROOMY))
    poor = drawback(room, ground.travel.values.ravel()[cells])
    exposure = np.cumsum(ground.feared.values.ravel()[cells] * np.diff(along, prepend=0.0))
    stops: list[int] = []

    def stop_near(index: int, side: NDArray[np.intp], spacing: float) -> None:
        if len(side):
            away = np.abs(along[side] - along[index])
            best = side[(poor[side] + away / SETBACK + 9 * (away > away.min() + SETBACK)).argmin()]
            if np.abs(np.array(taken) - along[best]).min() >= spacing:
                stops.append(int(best))
                taken.append(along[best])

    # A crossing runs from one place where the team could park to the next.
    shores = np.unique([0, *fit, len(cells) - 1])
    crossings = np.diff(exposure[shores])
    for crossing in np.argsort(-crossings, kind="stable"):
        if crossings[crossing] < WORTH_WATCHING or len(stops) >= share:
            break
        before, after = shores[crossing : crossing + 2]
        stop_near(before, fit[fit <= before], SPACING)
        stop_near(after, fit[fit >= after], SPACING)

    longest = ground.scenario.mission.graph.max_edge_length or max(BOUND, along[-1] / 3)
    for begin, finish in pairwise(sorted(taken)):
        while finish - begin > longest and len(ahead := fit[along[fit] > begin + ON_ROUTE]):
            even = (finish - begin) / math.ceil((finish - begin) / longest)
            within = ahead[along[ahead] <= begin + longest]
            misfit = poor[within] + np.abs(along[within] - begin - even) / SETBACK
            stop = within[misfit.argmin()] if len(within) else ahead[0]
            if (begin := along[stop]) < finish - ON_ROUTE:
                stops.append(int(stop))
    return stops


def _add_refuge(ground: CoverMap, layout: Layout, source: Node, suffix: str) -> None:
    """Give a start in the open a way to the cover that is cheapest to get to."""
    grid, fit = ground.travel.grid, (ground.regions.values > 0) & (ground.room.values >= ROOMY)
    found = dijkstra(ground.travel, cells_at(grid, source.position), first_of=fit).found
    if found >= 0:
        region, position = ground.regions.values.flat[found], centres_of(grid, found)
        near = (node for node in layout.nodes if math.dist(node.position, position) < ON_ROUTE * 2)
        refuge = next((node for node in near if node.region == region), None)
        layout.links.append((source, refuge or _add(ground, layout, found, suffix)))


def _add_centres(
    ground: CoverMap, layout: Layout, detours: Floats, budget: int, suffix: str
) -> None:
    """Fill the budget with regions that have no node, preferring those far from any that do."""
    positions = centres_of(ground.travel.grid, ground.centres)
    labels = ground.regions.values.ravel()[ground.centres]
    free = (detours <= DETOUR) & ~np.isin(labels, [node.region for node in layout.nodes])
    while free.any() and len(layout.nodes) < budget:
        others = np.array([node.position for node in layout.nodes])
        gaps = np.hypot(*(positions[:, None] - others).T).min(axis=0)
        extent = max(float(np.ptp(others, axis=0).max()), SPACING)
        best = int(np.where(free, detours - 2 * np.minimum(gaps / extent, 0.2), np.inf).argmin())
        free[best] = False
        if gaps[best] >= SPACING / 2:
            _add(ground, layout, int(ground.centres[best]), suffix)


def _add(ground: CoverMap, layout: Layout, cell: int, suffix: str) -> Node:
    """Nodes are named after their region, so that most keep their name from plan to plan."""
    position: Point = tuple(centres_of(ground.travel.grid, cell).tolist())
    region, names = ground.regions.values.flat[cell], {node.name for node in layout.nodes}
    options = (f"{region}{f'.{turn}' if turn else ''}{suffix}" for turn in range(len(names) + 1))
    node = ground.node(next(name for name in options if name not in names), position)
    layout.nodes.append(node)
    return node
