"""The graph without its geometry: what the planner is asked."""

from collections import Counter

from stalc.graph.model import Graph
from stalc.planner.problem import Edge, Overwatch, Problem
from stalc.scenario.model import Scenario


def to_problem(graph: Graph, scenario: Scenario) -> Problem:
    settings = scenario.mission.planner
    wanted: Counter[str] = Counter()
    for node, goal in zip(graph.goals, scenario.goals, strict=True):
        wanted[node] += goal.robots
    edges = (
        Edge(
            source=edge.source,
            target=edge.target,
            weight=edge.weight,
            min_robots=edge.min_robots,
            shortfall_cost=edge.shortfall_cost,
            teaming_reward=edge.teaming_reward,
        )
        for edge in graph.edges.values()
    )
    overwatch = (
        Overwatch(
            node=watch.node,
            edge=watch.edge,
            benefit=watch.benefit,
            full_robots=watch.full_robots,
            extra_reward=watch.extra_reward,
        )
        for watch in graph.overwatch
    )
    return Problem(
        nodes=tuple(graph.nodes),
        edges=tuple(edges),
        overwatch=tuple(overwatch),
        start=Counter(graph.starts.values()),
        goal=wanted,
        horizon=settings.horizon,
        time_weight=settings.time_weight,
        traversal_weight=settings.traversal_weight,
        overwatch_weight=settings.overwatch_weight,
        wait_cost={name: node.wait_cost for name, node in graph.nodes.items() if node.wait_cost},
    )
