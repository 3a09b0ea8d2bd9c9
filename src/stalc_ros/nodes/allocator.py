"""Turns each plan into every robot's paths and roles."""

from stalc.pipeline import brief
from stalc_ros import topics
from stalc_ros.convert import decode, encode
from stalc_ros.convert.decode import Message
from stalc_ros.node import spin
from stalc_ros.stage import Stage, scenario_of


class Allocator(Stage):
    def __init__(self) -> None:
        super().__init__("allocator")
        self._graph: Message | None = None
        self._plan: Message | None = None
        self._proposals = self.outbox(topics.PROPOSAL)
        self._graphs = self.mailbox(topics.GRAPH, wake=self._allocate)
        self._plans = self.mailbox(topics.PLAN, wake=self._allocate)
        self.start(1.0)

    def _allocate(self) -> None:
        now = self.now()
        graph = self._graph = (self._graphs.take(now) or [self._graph])[-1]
        plan = self._plan = (self._plans.take(now) or [self._plan])[-1]
        if not (graph and plan and graph.situation == plan.situation):
            return
        self._plan = None
        with self.answering(plan.situation):
            scenario, situation = scenario_of(plan.situation), decode.situation(plan.situation)
            briefing = brief(scenario, decode.graph(graph), decode.plan(plan), situation)
            self._proposals.publish(encode.briefing(briefing, scenario.terrain.grid.bounds[:2]))


def main() -> None:
    spin(Allocator)
