"""The graph without its paths: what the planner is asked."""

from collections import Counter

from pydantic import BaseModel

from stalc.graph.model import Graph
from stalc.graph.weights import driving_seconds
from stalc.mission.validation import validate
from stalc.planner.problem import Edge, Overwatch, Problem
from stalc.scenario.model import Scenario

SECOND_COST = {"team": 0.5, "paper": 0.0}
"""By objective. A second of the mission costs what a Warthog's second of hidden driving does."""


def to_problem(graph: Graph, scenario: Scenario) -> Problem:
    """Raises InputError where the mission's settings give costs that no solver can take."""
    wanted = Counter(relay.name for relay in graph.relays)
    for node, goal in zip(graph.goals, scenario.goals, strict=True):
        wanted[node] += goal.robots
    settings = scenario.mission.planner
    terms = {"objective", "horizon", "time_weight", "traversal_weight", "overwatch_weight"}
    second_cost = settings.second_cost
    problem = {
        "nodes": tuple(graph.nodes),
        "edges": [
            _fields(Edge, edge, seconds=driving_seconds(scenario, edge.path))
            for edge in graph.edges.values()
        ],
        "overwatch": [_fields(Overwatch, watch) for watch in graph.overwatch],
        "start": dict(Counter(graph.starts.values())),
        "goal": dict(wanted),
        "wait_cost": {name: node.wait_cost for name, node in graph.nodes.items() if node.wait_cost},
        "positions": {name: node.position for name, node in graph.nodes.items()},
        "second_cost": SECOND_COST[settings.objective] if second_cost is None else second_cost,
        **settings.model_dump(include=terms),
    }
    return validate(Problem, problem, "the mission's graph")


def _fields(model: type[BaseModel], source: object, **given: object) -> dict[str, object]:
    return {name: getattr(source, name) for name in model.model_fields if name not in given} | given
