"""From a scenario to its graph."""

from dataclasses import replace

from stalc.core.cache import Cache
from stalc.graph.cover_map import map_cover
from stalc.graph.model import Edge, Graph, Node
from stalc.graph.nodes import lay_out
from stalc.graph.overwatch_rule import OverwatchRequest, find_overwatch
from stalc.graph.paths import connect
from stalc.graph.relays import post_relays
from stalc.graph.terminals import place_terminals
from stalc.graph.weights import EDGE_WEIGHT_RULES, Profile, profile, weigh
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate_area
from stalc.visibility.maps import visibility_map


def build_graph(scenario: Scenario, cache: Cache | None = None) -> Graph:
    """The places to hide, the ways between them, and who can watch those.

    Raises NoPlanError for a goal that cannot be reached. With the `cache` of an earlier call,
    only what has changed since is worked out.
    """
    cache, settings = cache or Cache(), scenario.mission.graph
    cover_map = map_cover(scenario, visibility_map(scenario, cache), cache)
    terminals = place_terminals(cover_map)
    rules = [
        (locate_area(scenario.terrain, rule.area, f"graph.edge_rules[{index}].area"), rule)
        for index, rule in enumerate(settings.edge_rules)
    ]

    weight_rule = EDGE_WEIGHT_RULES.load(settings.edge_weight)
    nodes: dict[str, Node] = {}
    crossings: list[tuple[Edge, Profile]] = []
    budget = settings.max_nodes // len(terminals.segments)
    for index, segment in enumerate(terminals.segments):
        layout = lay_out(cover_map, segment, budget, f"-{index}" if index else "", cache)
        nodes |= {node.name: node for node in layout.nodes}
        for (source, target), path in connect(cover_map, layout, cache).items():
            pieces = profile(cover_map, path, weight_rule)
            crossings.append(
                (weigh(cover_map, (source.name, target.name), path, pieces, rules), pieces)
            )

    edges = [way for edge, _ in crossings for way in (edge, _reverse(edge))]
    graph = Graph(
        nodes,
        {(edge.source, edge.target): edge for edge in edges},
        (),
        {robot: node.name for robot, node in terminals.starts.items()},
        tuple(node.name for node in terminals.goals),
        cover_map.regions,
        cover_map.visibility,
        cover_map.travel,
    )
    request = OverwatchRequest(scenario, graph, cover_map, crossings, cache)
    return replace(
        graph, overwatch=find_overwatch(request), relays=post_relays(cover_map, graph, cache)
    )


def _reverse(edge: Edge) -> Edge:
    return replace(edge, source=edge.target, target=edge.source, path=edge.path[::-1].copy())
