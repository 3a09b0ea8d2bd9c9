"""Least-exposed paths between nodes, and which of them the graph needs."""

import math

import networkx as nx
import numpy as np
import shapely

from stalc.core import progress
from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Points
from stalc.core.polyline import Polyline
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Node
from stalc.graph.nodes import Layout
from stalc.pathfinding.search import cells_at, dijkstra, move_ends, smooth
from stalc.pathfinding.travel import ELBOW_ROOM

Pair = tuple[Node, Node]

STRETCH = 1.1
"""A path is left out if other edges join its ends at no more than this many times its cost."""
REDUNDANT_STRETCH = 1.3
"""`STRETCH` for a path through a third node's region, where robots could as well stop."""


def connect(cover_map: CoverMap, layout: Layout, cache: Cache) -> dict[Pair, Points]:
    """The path of each edge, one way. Nodes that the terrain connects stay connected."""
    links = [_ordered(*link) for link in layout.links]
    pairs = list(dict.fromkeys(links + _neighbours(cover_map, layout.nodes, cache)))
    return _prune(cover_map, layout.nodes, _paths(cover_map, pairs, cache), set(links))


def _ordered(one: Node, other: Node) -> Pair:
    return (one, other) if (one.position, one.name) < (other.position, other.name) else (other, one)


def _neighbours(cover_map: CoverMap, nodes: list[Node], cache: Cache) -> list[Pair]:
    """The pairs of nodes that are neighbours in the Voronoi diagram by travel cost."""
    grid = cover_map.travel.grid
    cells = cells_at(grid, [node.position for node in nodes])

    def borders() -> Arrays:
        tree = dijkstra(cover_map.travel, cells)
        owners, settled = tree.origins.reshape(grid.shape), tree.moves.reshape(grid.shape) > 0
        settled &= np.isfinite(cover_map.travel.values)
        pairs = []
        for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            border = (owners[one] != owners[other]) & settled[one] & settled[other]
            pairs.append(owners[one][border] * len(nodes) + owners[other][border])
        return np.divmod(np.unique(np.concatenate(pairs)), len(nodes))

    found = cache.get(digest("neighbours", cover_map.key, cells), borders)
    return [_ordered(nodes[one], nodes[other]) for one, other in zip(*found, strict=True)]


def _paths(cover_map: CoverMap, pairs: list[Pair], cache: Cache) -> dict[Pair, Points]:
    """One search from a node gives the paths to all of its neighbours."""
    grid = cover_map.travel.grid
    paths = {pair: path for pair in pairs if (path := _known(cover_map, pair, cache)) is not None}
    missing = nx.Graph([pair for pair in pairs if pair not in paths])
    while missing.size():
        progress.report("Finding paths", len(paths) / len(pairs))
        hub = max(missing, key=missing.degree)
        cells = cells_at(grid, [node.position for node in missing[hub]])
        tree = dijkstra(cover_map.travel, cells_at(grid, hub.position), targets=cells)
        for node, cell in zip(missing[hub], cells, strict=True):
            line = smooth(cover_map.travel, tree.way_back(cell))
            path, pair = move_ends(grid, node.position, line, hub.position), _ordered(node, hub)
            paths[pair] = path if pair[0] == node else path[::-1].copy()
            cache.keep(_key(cover_map.key, pair), (paths[pair],))
        missing.remove_node(hub)
    progress.report("Finding paths", 1.0)
    return {pair: paths[pair] for pair in pairs}


def _key(travel_key: str, pair: Pair) -> str:
    return digest("path", travel_key, pair[0].position, pair[1].position)


def _known(cover_map: CoverMap, pair: Pair, cache: Cache) -> Points | None:
    """The cached path of a pair, if it is still the best.

    Closing an area makes no way cheaper, so that holds for a path that keeps clear of it.
    """
    if found := cache.find(_key(cover_map.key, pair)):
        return found[0]
    if found := cache.find(_key(cover_map.open_key, pair)):
        scenario, line = cover_map.scenario, shapely.LineString(found[0])
        felt = scenario.mission.robot.least_clearance + ELBOW_ROOM + 3 * cover_map.travel.grid.cell
        if all(area.distance(line) > felt for area in scenario.closed):
            return found[0]
    return None


def _prune(
    cover_map: CoverMap, nodes: list[Node], paths: dict[Pair, Points], links: set[Pair]
) -> dict[Pair, Points]:
    """Take paths from the cheapest up, each only if those taken so far are no substitute.

    One that is too long, or crosses a side slope, is taken only if they leave its ends apart.
    """
    longest = cover_map.scenario.mission.graph.max_edge_length or math.inf
    grid, regions = cover_map.travel.grid, {node.region for node in nodes} - {0}
    offers = []
    for pair, path in paths.items():
        cells, length = grid.index(Polyline(path).resampled(grid.cell)), Polyline(path).length
        crossed = regions.intersection(cover_map.regions.values[cells].tolist())
        stretch = REDUNDANT_STRETCH if crossed - {pair[0].region, pair[1].region} else STRETCH
        leans = bool(cover_map.travel.side_slope(path))
        stretch = math.inf if leans or length > longest else 0.0 if pair in links else stretch
        cost = length * float(cover_map.travel.values[cells].mean())
        offers.append((leans + (stretch == math.inf), pair not in links, cost, stretch, pair))
    kept, number = set(), {node: index for index, node in enumerate(nodes)}
    between = np.where(np.eye(len(nodes)), 0.0, np.inf)
    for *_, cost, stretch, pair in sorted(offers, key=lambda offer: offer[:3]):
        one, other = number[pair[0]], number[pair[1]]
        if between[one, other] == math.inf or between[one, other] >= stretch * cost:
            kept.add(pair)
            across = between[:, one, None] + cost + between[other]
            between = np.minimum(between, np.minimum(across, across.T))
    return {pair: path for pair, path in paths.items() if pair in kept}
