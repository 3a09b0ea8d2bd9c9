"""Edge-weight rules and overwatch rules, chosen by `graph.edge_weight` and `graph.overwatch`."""

from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.graph.overwatch_rule import BestPosts, OverwatchRequest, OverwatchRule
from stalc.graph.weights import EdgeCosts, EdgePath, EdgeWeightRule, RiskAndDistance

__all__ = [
    "BestPosts",
    "Edge",
    "EdgeCosts",
    "EdgePath",
    "EdgeWeightRule",
    "Graph",
    "Node",
    "Overwatch",
    "OverwatchRequest",
    "OverwatchRule",
    "RiskAndDistance",
]
