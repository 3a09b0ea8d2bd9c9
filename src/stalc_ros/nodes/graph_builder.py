"""Publishes the dynamic topological graph of each situation."""

from stalc.base.pipeline import graph_of
from stalc.core.cache import Cache
from stalc_ros.base.planning_node import PlanningNode, written
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.node import spin


class GraphBuilder(PlanningNode):
    """The planning node that answers a situation with its graph."""

    def __init__(self) -> None:
        super().__init__("graph_builder")
        self._cache = Cache()
        self._graphs = self.outbox(topics.GRAPH)
        self._situations = self.mailbox(topics.SITUATION, wake=self._build)
        self.start(1.0)

    def _build(self) -> None:
        situation = self._situations.take(self.now())[-1]
        with self.answering(situation):
            graph = graph_of(written(situation), decode.situation(situation), self._cache)
            self._graphs.publish(encode.graph(graph, situation))


def main() -> None:
    spin(GraphBuilder)
