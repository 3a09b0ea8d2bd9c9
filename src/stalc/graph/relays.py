"""Posts for radio relays: hidden places that carry the base station's signal along the routes."""

from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np

from stalc.core.cache import Cache
from stalc.core.geometry import Floats, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Graph, Node
from stalc.graph.posts import post_candidates
from stalc.radio.links import SURE, Links
from stalc.scenario.model import Scenario

PLACES_PER_NODE = 60
"""How many of a node's hidden places are tried: some 8 m apart at the default `post_reach`."""
ROUTE_SPACING = 5.0
"""Metres between the points of the routes at which touch is judged."""
GOALS_WORTH = 0.5
"""The worth of touch at the goals, where the next orders are needed. All the routes have 1."""
LEAST_GAIN = 0.03
"""The worth that a post must add, for a robot to be sent there."""
DETOUR_PRICE = 0.1
"""The worth that a post loses if it costs as much again to get to as the dearest goal."""
_ROUND_A_GOAL = 0.5 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
"""Where robots may park, in radii from the goal."""


def post_relays(cover_map: CoverMap, graph: Graph, cache: Cache) -> tuple[Node, ...]:
    """One for each spare robot at most, each in touch with the base or with an earlier post.

    The next is always that which brings most of the cheapest routes into touch.
    """
    scenario, radio = cover_map.scenario, cover_map.scenario.mission.radio
    spare = len(scenario.robots) - sum(goal.robots for goal in scenario.goals)
    if not (radio and radio.stay_in_touch and spare > 0):
        return ()
    ways = nx.Graph((*ends, {"weight": edge.weight}) for ends, edge in graph.edges.items())
    ways.add_nodes_from(graph.nodes)
    costs, _ = nx.multi_source_dijkstra(ways, set(graph.starts.values()))
    hidden = [node for node in graph.nodes.values() if node.region]
    if not (hidden and nx.is_connected(ways)):
        return ()
    posts = [post for node in hidden for post in _posts(cover_map, node, cache)]
    places = stack([post.position for post in posts])
    dearest = max(1.0, *(costs[goal] for goal in graph.goals))
    prices = DETOUR_PRICE * np.array([costs[post.name] for post in posts]) / dearest

    links, (points, worth) = Links(scenario), _to_cover(scenario, graph, ways)
    worth[links.to_base(points) > 0] = 0
    fed, chosen = links.to_base(places) >= SURE, list[Node]()
    while len(chosen) < spare and fed.any() and worth.any():
        tried, dark = np.flatnonzero(fed), np.flatnonzero(worth)
        reached = links.between(places[tried, None], points[dark]) > 0
        gains = reached @ worth[dark]
        best = int(np.where(gains >= LEAST_GAIN, gains - prices[tried], -np.inf).argmax())
        if gains[best] < LEAST_GAIN:
            break
        chosen.append(posts[tried[best]])
        worth[dark[reached[best]]] = 0
        fed |= links.between(places[tried[best]], places) >= SURE
    return tuple(chosen)


def _posts(cover_map: CoverMap, node: Node, cache: Cache) -> list[Node]:
    places = post_candidates(cover_map, node, cache).places
    picked = np.random.default_rng(0).permutation(places)[:PLACES_PER_NODE]
    return [node, *(replace(node, position=as_point(place)) for place in picked)]


def _to_cover(scenario: Scenario, graph: Graph, ways: nx.Graph) -> tuple[Points, Floats]:
    """Points on the cheapest routes and round the goals, and what touch is worth at each."""
    pairs = product(dict.fromkeys(graph.starts.values()), graph.goals)
    used = {link for pair in pairs for link in pairwise(nx.dijkstra_path(ways, *pair))}
    routes = stack([Polyline(graph.edges[e].path).resampled(ROUTE_SPACING) for e in sorted(used)])
    goals = stack([goal.position + goal.usual_radius * _ROUND_A_GOAL for goal in scenario.goals])
    worth = (
        np.ones(len(routes)) / max(len(routes), 1),
        np.full(len(goals), GOALS_WORTH / len(goals)),
    )
    return stack([routes, goals]), np.concatenate(worth)
