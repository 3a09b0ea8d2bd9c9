"""Overwatch opportunities: which nodes can watch which edges, and what that is worth."""

from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from stalc import progress
from stalc.geometry import Points
from stalc.graph.cache import Arrays, Cache, digest
from stalc.graph.ground import Ground
from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.graph.posts import Lookout, best_posts, lookout, watched
from stalc.graph.weights import Profile
from stalc.raster import Raster
from stalc.scenario.model import Scenario
from stalc.visibility.maps import crop_terrain, seen_share

BETTER_VIEW = 1.1
"""A node off an edge may watch it if it is worth this many times as much as one of its ends."""
LEAST_BENEFIT = 2.0
"""Less than this does not pay for a step of waiting."""
MAP_SAMPLES = 32


def opportunities(
    ground: Ground,
    nodes: list[Node],
    goals: tuple[Node, ...],
    crossings: list[tuple[Edge, Profile]],
    cache: Cache,
) -> list[Overwatch]:
    """For each edge, in both directions, the best nodes from which to watch it."""
    scenario, terrain = ground.scenario, ground.scenario.terrain
    settings, mission = scenario.mission.graph, scenario.mission
    if len(scenario.robots) < 2 or not settings.overwatch_scale:
        return []
    sight = digest(
        *(terrain.grid, terrain.surface, terrain.ground, mission.vehicle, mission.safety),
        *(mission.team.height, settings.sensor_height, settings.max_overwatch_distance),
    )
    hides = {}
    for node in nodes:
        if ground.hides(node.position):
            hide = lookout(ground, node)
            hides[node] = hide, digest(sight, hide.places, hide.penalties)
    ways = nx.Graph([(edge.source, edge.target, {"weight": edge.weight}) for edge, _ in crossings])
    ways.add_nodes_from(goal.name for goal in goals)
    distances = [nx.single_source_dijkstra_path_length(ways, goal.name) for goal in goals]
    found = []
    for edge, pieces in progress.track(crossings, "Finding watch posts"):
        offers = []
        for node, (hide, key) in hides.items():
            if watch := _opportunity(scenario, node, hide, key, edge, pieces, cache):
                offers.append(watch)
        chosen = _choose(edge, offers)
        for ends in ((edge.source, edge.target), (edge.target, edge.source)):
            onward = any(to_go.get(ends[1], 0) < to_go.get(ends[0], 0) for to_go in distances)
            found += [replace(watch, edge=ends) for watch in (chosen if onward else chosen[:1])]
    return found


def _choose(edge: Edge, offers: list[Overwatch]) -> list[Overwatch]:
    """Both ends of the edge, for bounding overwatch, and the best other node if it adds to them.

    The planner adds up the benefits of all who watch, even where they see the same ground. With
    more watchers, or with two on a way that leads back from the goals, a crossing would be free,
    and plans would ferry robots to and fro in the open to collect teaming rewards.
    """
    offers = sorted(offers, key=lambda watch: -watch.benefit)
    ends = [watch for watch in offers if watch.node in (edge.source, edge.target)]
    bar = BETTER_VIEW * ends[1].benefit if len(ends) == 2 else 0.0
    return ends + [watch for watch in offers if watch not in ends and watch.benefit > bar][:1]


def _opportunity(
    scenario: Scenario,
    node: Node,
    hide: Lookout,
    key: str,
    edge: Edge,
    pieces: Profile,
    cache: Cache,
) -> Overwatch | None:
    settings = scenario.mission.graph
    worth = settings.overwatch_scale * pieces.risk_cost
    needed = max(settings.min_overwatch_reduction * edge.weight, LEAST_BENEFIT)
    reach = settings.max_overwatch_distance + settings.post_reach
    in_range = np.hypot(*(pieces.points - node.position).T) <= reach
    if worth[in_range].sum() < needed or not edge.exposure:
        return None
    least = needed / float(worth.sum())
    search = partial(_look, scenario, hide, edge.path, pieces, least)
    key = digest("posts", key, edge.path, pieces.exposure, pieces.risk_cost, least)
    posts, seen = cache.get(key, search, stored=False)
    if (benefit := float(worth[seen].sum())) < needed:
        return None
    benefit = round(min(benefit, settings.max_overwatch_reduction * edge.weight), 3)
    share, crew = float(pieces.exposure[seen].sum() / edge.exposure), settings.full_overwatch_robots
    extra = settings.extra_watcher_share * benefit / crew
    return Overwatch(
        node.name, (edge.source, edge.target), benefit, min(share, 1), posts, crew, extra
    )


def _look(scenario: Scenario, hide: Lookout, path: Points, pieces: Profile, least: float) -> Arrays:
    """The posts, and the pieces of the path that the first of them sees."""
    posts = best_posts(scenario, hide, path, pieces.points, pieces.exposure, least)
    if not len(posts):
        return posts, np.zeros(0, np.intp)
    risky = np.flatnonzero(pieces.risk_cost + pieces.exposure)
    seen = watched(scenario, posts, pieces.points[risky])
    order = np.argsort(-(seen @ pieces.exposure[risky]).round(6), kind="stable")
    return posts[order], risky[seen[order[0]]]


def overwatch_map(scenario: Scenario, graph: Graph, node: str) -> Raster:
    """The share of a node's region from which a watcher sees a robot in each cell around it."""
    mission, place = scenario.mission, graph.nodes[node]
    reach, eyes = mission.graph.max_overwatch_distance, np.array([place.position])
    if place.region:
        rows, cols = np.nonzero(graph.regions.values == place.region)
        chosen = np.random.default_rng(mission.seed).permutation(len(rows))[:MAP_SAMPLES]
        eyes = graph.regions.grid.centres(rows[chosen], cols[chosen])
    (west, south), (east, north) = eyes.min(axis=0) - reach, eyes.max(axis=0) + reach
    terrain = crop_terrain(scenario.terrain, (west, south, east, north))
    heights = np.full(len(eyes), mission.graph.sensor_height)
    return Raster(terrain.grid, seen_share(terrain, eyes, heights, mission.team.height, reach))
