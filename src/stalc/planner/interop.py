"""The dynamic topological graph as a networkx graph, and back."""

from typing import Any

import networkx as nx

from stalc.core.errors import InputError
from stalc.mission.validation import validate
from stalc.planner.problem import Problem

_NODE_KEYS = ("start", "goal", "wait_cost")
_EDGE_KEYS = ("weight", "min_robots", "shortfall_cost", "teaming_reward", "seconds")
_GRAPH_KEYS = (
    *("horizon", "time_weight", "traversal_weight", "overwatch_weight"),
    *("objective", "second_cost"),
)


def to_networkx(problem: Problem) -> nx.DiGraph:
    """Attributes have the names of the problem file's keys.

    Nodes may have `start`, `goal` and `wait_cost`. Edges have their costs, and may have `start`
    and `overwatch`, which maps each watching node to its terms. The graph has the rest.
    """
    graph = nx.DiGraph(**{key: getattr(problem, key) for key in _GRAPH_KEYS})
    graph.add_nodes_from(problem.nodes)
    for key in _NODE_KEYS:
        nx.set_node_attributes(graph, getattr(problem, key), key)
    for edge in problem.edges:
        graph.add_edge(*edge.ends, **edge.model_dump(include=set(_EDGE_KEYS)))
    for watch in problem.overwatch:
        terms = watch.model_dump(exclude={"node", "edge"})
        graph.edges[watch.edge].setdefault("overwatch", {})[watch.node] = terms
    for start in problem.start_edges:
        graph.edges[start.edge]["start"] = start.robots
    return graph


def from_networkx(graph: nx.Graph, **keys: Any) -> Problem:
    """The reverse of `to_networkx`. `keys` replace what the graph says, as in `start={0: 3}`.

    Nodes are named by their text, an undirected edge runs both ways, an edge with no weight has 1,
    and other attributes are ignored.
    """
    if graph.is_multigraph():
        raise InputError("a multigraph cannot be planned on; keep one edge between two nodes.")
    if not graph.is_directed() and any(robots for *_, robots in graph.edges(data="start")):
        raise InputError("robots that start on an edge need a directed graph, to say which way.")
    edges = [((str(u), str(v)), data) for u, v, data in graph.to_directed().edges(data=True)]
    document = {
        "nodes": [str(node) for node in graph],
        "edges": [
            {"from": u, "to": v, "weight": 1, **_among(data, _EDGE_KEYS)} for (u, v), data in edges
        ],
        "overwatch": [
            {"node": str(node), "edge": ends, **terms}
            for ends, data in edges
            for node, terms in data.get("overwatch", {}).items()
        ],
        "start_edges": [
            {"edge": ends, "robots": data["start"]} for ends, data in edges if "start" in data
        ],
        **_among(graph.graph, _GRAPH_KEYS),
        **keys,
    }
    for key in _NODE_KEYS:
        values = keys.get(key, nx.get_node_attributes(graph, key))
        document[key] = {str(node): value for node, value in values.items()}
    return validate(Problem, document, "the graph")


def _among(data: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: data[key] for key in keys if key in data}
