"""Publishes the dynamic topological graph of each situation."""

from stalc.graph.build import build_graph
from stalc.graph.cache import Cache
from stalc_ros import topics
from stalc_ros.convert import encode
from stalc_ros.node import spin
from stalc_ros.stage import Stage, scenario_of


class GraphBuilder(Stage):
    def __init__(self) -> None:
        super().__init__("graph_builder")
        self._cache = Cache()
        self._graphs = self.outbox(topics.GRAPH)
        self._situations = self.mailbox(topics.SITUATION, wake=self._build)
        self.start(1.0)

    def _build(self) -> None:
        situation = self._situations.take(self.now())[-1]
        with self.answering(situation):
            graph = build_graph(scenario_of(situation), self._cache)
            self._graphs.publish(encode.graph(graph, situation))


def main() -> None:
    spin(GraphBuilder)
