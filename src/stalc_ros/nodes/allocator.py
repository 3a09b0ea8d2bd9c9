"""Turns each plan into every robot's paths and roles."""

from stalc.base.pipeline import brief
from stalc_ros.base.planning_node import PlanningNode, scenario_of
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import spin


class Allocator(PlanningNode):
    """The planning node that answers a graph and its plan with a proposed briefing."""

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
            origin = scenario.terrain.grid.bounds[:2]
            self._proposals.publish(encode.briefing(briefing, scenario.mission, origin))


def main() -> None:
    spin(Allocator)
