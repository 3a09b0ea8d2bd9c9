"""Solves each graph, and serves the robots' routes through it."""

from stalc.base.pipeline import route
from stalc.base.problem import to_problem
from stalc_msgs.srv import GetRoute
from stalc_ros.base.planning_node import PlanningNode, scenario_of
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import spin


class Planner(PlanningNode):
    """The planning node that answers a graph with its plan."""

    def __init__(self) -> None:
        super().__init__("planner")
        self._last: Message | None = None
        self._plans = self.outbox(topics.PLAN)
        self._graphs = self.mailbox(topics.GRAPH, wake=self._solve)
        self.create_service(GetRoute, "/stalc/get_route", self._get_route)
        self.start(1.0)

    def _solve(self) -> None:
        message = self._graphs.take(self.now())[-1]
        with self.answering(message.situation):
            scenario, graph = scenario_of(message.situation), decode.graph(message)
            last = decode.plan(self._last) if self._last and message.situation.revision else None
            plan = route(scenario, graph, to_problem(graph, scenario), last)
            self._last = encode.plan(plan, message.situation)
            self._plans.publish(self._last)

    def _get_route(self, request: Message, _: Message) -> Message:
        if not self._last:
            return GetRoute.Response(message="there is no plan yet.")
        routes = {route.robot: route for route in self._last.routes}
        if request.robot not in routes:
            return GetRoute.Response(message=f"the plan has routes for: {', '.join(routes)}.")
        revision = self._last.situation.revision
        return GetRoute.Response(success=True, revision=revision, route=routes[request.robot])


def main() -> None:
    spin(Planner)
