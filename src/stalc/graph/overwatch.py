"""Overwatch opportunities: which nodes can watch which edges, and what that is worth."""

from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from stalc.core import progress
from stalc.core.cache import Cache, digest
from stalc.core.geometry import Floats
from stalc.core.raster import Raster
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Edge, Graph, Overwatch
from stalc.graph.posts import PostCandidates, best_posts, estimate_shares, post_candidates
from stalc.graph.weights import Profile
from stalc.mission.model import Mission
from stalc.scenario.model import Scenario
from stalc.visibility.maps import seen_share

BETTER_VIEW = 1.1
"""A node off an edge may watch it if it is worth this many times as much as one of its ends."""
SHORTLIST = 2
"""Nodes off an edge whose posts are searched, out of those that have the best estimates."""
LEAST_BENEFIT = 2.0
"""The smallest benefit that is offered, since less does not pay for a step of waiting."""
MAP_SAMPLES = 32
"""Places in a region from which its view is averaged; each costs a viewshed."""


def opportunities(
    cover_map: CoverMap,
    graph: Graph,
    crossings: list[tuple[Edge, Profile]],
    cache: Cache,
) -> list[Overwatch]:
    """The nodes from which each direction of each edge can be watched.

    A way that leads back from the goals keeps only its best watcher. The `paper` objective adds
    up the benefits of all who watch, and with two it would make the way back free.
    """
    if len(cover_map.scenario.robots) < 2:
        return []
    candidates = {
        n.name: post_candidates(cover_map, n, cache)
        for n in graph.nodes.values()
        if cover_map.hides(n.position)
    }
    ways = nx.Graph([(edge.source, edge.target, {"weight": edge.weight}) for edge, _ in crossings])
    ways.add_nodes_from(graph.goals)
    distances = [nx.single_source_dijkstra_path_length(ways, goal) for goal in graph.goals]
    found = []
    for edge, pieces in progress.track(crossings, "Finding watch posts"):
        watchers = _watchers(cover_map.scenario, candidates, edge, pieces, cache)
        for ends in ((edge.source, edge.target), (edge.target, edge.source)):
            onward = any(to_go.get(ends[1], 0) < to_go.get(ends[0], 0) for to_go in distances)
            found += [replace(watch, edge=ends) for watch in (watchers if onward else watchers[:1])]
    return found


def _watchers(
    scenario: Scenario,
    candidates: dict[str, PostCandidates],
    edge: Edge,
    pieces: Profile,
    cache: Cache,
) -> list[Overwatch]:
    """Both ends of the edge, for bounding overwatch, and a node that adds to them; best first."""
    settings, ends = scenario.mission.graph, (edge.source, edge.target)
    worth, most = _worth(scenario.mission, edge, pieces)
    needed = max(settings.min_overwatch_reduction * edge.weight, LEAST_BENEFIT)
    if most < needed or not edge.exposure:
        return []
    crossing, crew = (
        digest(edge.path, pieces.exposure, pieces.risk_cost > 0),
        settings.full_overwatch_robots,
    )

    def offers(names: list[str]) -> list[Overwatch]:
        found = []
        for name in names:
            search = partial(best_posts, scenario, candidates[name], edge.path, pieces)
            posts, seen = cache.get(
                f"posts {candidates[name].key} {crossing}", search, stored=False
            )
            if (benefit := min(float(worth[seen].sum()), most)) >= needed:
                benefit = round(benefit, 3)
                share = min(float(pieces.exposure[seen].sum()) / edge.exposure, 1.0)
                extra = settings.extra_watcher_share * benefit / crew
                found.append(Overwatch(name, ends, benefit, share, posts, crew, extra))
        return _best_first(found)

    chosen = offers([name for name in ends if name in candidates])
    needed = BETTER_VIEW * chosen[1].benefit if len(chosen) == 2 else needed
    others = [name for name in candidates if name not in ends]
    if most < needed or not others:
        return chosen
    guesses = estimate_shares(scenario, [candidates[name] for name in others], pieces) * worth.sum()
    best = np.argsort(-guesses, kind="stable")[:SHORTLIST]
    third = offers([others[index] for index in best if guesses[index] >= needed / 2])[:1]
    return _best_first(chosen + third)


def _worth(mission: Mission, edge: Edge, pieces: Profile) -> tuple[Floats, float]:
    """What it saves to watch each piece of an edge, and the most that one node saves in all.

    Under `team` a share of the risk always remains. The paper limits only the share of the weight.
    """
    worth, share = (
        mission.graph.overwatch_scale * pieces.risk_cost,
        mission.graph.max_overwatch_reduction,
    )
    if mission.planner.objective == "team":
        return share * worth, share * float(min(worth.sum(), pieces.risk_cost.sum()))
    return worth, min(float(worth.sum()), share * edge.weight)


def _best_first(watches: list[Overwatch]) -> list[Overwatch]:
    return sorted(watches, key=lambda watch: -watch.benefit)


def overwatch_map(scenario: Scenario, graph: Graph, node: str) -> Raster:
    """The share of a node's region from which a watcher sees a robot in each cell around it."""
    mission, place = scenario.mission, graph.nodes[node]
    reach, eyes = mission.graph.max_overwatch_distance, np.array([place.position])
    if place.region:
        rows, cols = np.nonzero(graph.regions.values == place.region)
        chosen = np.random.default_rng(mission.seed).permutation(len(rows))[:MAP_SAMPLES]
        eyes = graph.regions.grid.centres(rows[chosen], cols[chosen])
    (west, south), (east, north) = eyes.min(axis=0) - reach, eyes.max(axis=0) + reach
    terrain = scenario.terrain.crop((west, south, east, north))
    heights = np.full(len(eyes), mission.graph.sensor_height)
    share = seen_share(terrain, eyes, heights, mission.team.height, reach=reach)
    return Raster(terrain.grid, share)
