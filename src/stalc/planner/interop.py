"""The dynamic topological graph as a networkx graph, and back."""

from typing import Any

import networkx as nx
import numpy as np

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
    and `overwatch`, which maps each watching node to its terms. The graph has the rest. A
    problem that came from a graph gives back that one's nodes, with their `pos`. An edge that
    weighs under the floor of 1 is marked `floored`, without which `from_networkx` refuses it.
    """
    graph = nx.DiGraph(**{key: getattr(problem, key) for key in _GRAPH_KEYS})
    graph.add_nodes_from(problem.nodes)
    for key in _NODE_KEYS:
        nx.set_node_attributes(graph, getattr(problem, key), key)
    nx.set_node_attributes(graph, problem.positions, "pos")
    for edge in problem.edges:
        graph.add_edge(*edge.ends, **edge.model_dump(include=set(_EDGE_KEYS)))
    for watch in problem.overwatch:
        terms = watch.model_dump(exclude={"node", "edge"})
        graph.edges[watch.edge].setdefault("overwatch", {})[problem.original(watch.node)] = terms
    for edge in problem.under_the_floor:
        graph.edges[edge.ends]["floored"] = True
    for start in problem.start_edges:
        graph.edges[start.edge]["start"] = start.robots
    return nx.relabel_nodes(graph, problem.original)


def from_networkx(graph: nx.Graph, *, weight: str | None = None, **keys: Any) -> Problem:
    """The reverse of `to_networkx`. `keys` replace what the graph says, as in `start={0: 3}`.

    `weight` names the attribute that every edge has its weight in. Left out, that is `weight`, or
    1 where an edge has none. Nodes are named by their text, and lie at their `pos`, or `x` and `y`.
    An undirected edge runs both ways, and other attributes are ignored.
    """
    if graph.is_multigraph():
        raise InputError("a multigraph cannot be planned on; keep one edge between two nodes.")
    if not graph.is_directed() and any(robots for *_, robots in graph.edges(data="start")):
        raise InputError("robots that start on an edge need a directed graph, to say which way.")
    edges = [((str(u), str(v)), data) for u, v, data in graph.to_directed().edges(data=True)]
    if weight is not None:
        for (u, v), _ in (edge for edge in edges if weight not in edge[1]):
            raise InputError(f"the graph: the edge from {u} to {v} has no '{weight}'.")
        edges = [(ends, data | {"weight": data[weight]}) for ends, data in edges]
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
        "positions": {
            str(node): place for node, data in graph.nodes(data=True) if (place := _position(data))
        },
        **_among(graph.graph, _GRAPH_KEYS),
        **keys,
    }
    for key in _NODE_KEYS:
        values = keys.get(key, nx.get_node_attributes(graph, key))
        document[key] = {str(node): value for node, value in values.items()}
    problem = validate(Problem, document, "the graph")
    known = {ends for ends, data in edges if data.get("floored")}
    unknown = (edge for edge in problem.under_the_floor if edge.ends not in known)
    if light := min(unknown, key=lambda edge: edge.weight, default=None):
        remedy = (
            f"Multiply all costs by {1 / light.weight:.3g} or more" if light.weight else "Raise it"
        )
        raise InputError(
            f"the graph: the edge from {light.source} to {light.target} weighs {light.weight:g}, "
            f"but no crossing costs less than 1, so the plan would not be the cheapest. {remedy}."
        )
    problem._originals.update({str(node): node for node in graph})
    return problem


def _position(data: dict[str, Any]) -> list[float] | None:
    """Programs keep all sorts of things under those names, so only two finite numbers count."""
    place = np.ravel(data.get("pos", (data.get("x"), data.get("y"))))[:2]
    is_point = place.dtype.kind in "iuf" and len(place) == 2 and np.isfinite(place).all()
    return place.tolist() if is_point else None


def _among(data: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: data[key] for key in keys if key in data}
