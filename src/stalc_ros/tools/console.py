"""The console's worker for a ROS team: it shows the base station's topics, and calls its services.

The team depends on it for nothing, so it may come and go at any time.
"""

import json
import math
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from queue import SimpleQueue

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

from stalc.base.supervisor.overview import Overview
from stalc.console.driving.board import Board
from stalc.console.driving.commands import change_of, require_news, require_shown
from stalc.console.driving.scenery import Scenery
from stalc.console.outlet import Outlet, explain
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.protocol.briefing import Briefing
from stalc_ros.base.planning_node import written
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import message_type, quality
from stalc_ros.common.services import ANSWER_TIME, NO_ANSWER, SERVICES

DRAW_EVERY = 0.1
"""Seconds between two looks at whether the plans or the changes are new."""


class Painter:
    """Draws the scenery in a thread of its own, since a large site takes seconds."""

    def __init__(self, outlet: Outlet) -> None:
        self.team: Overview | None = None
        self.messages: dict[topics.Topic, Message] = {}
        """The last of each latched topic."""
        self.in_force: Briefing | None = None
        self._outlet, self._scenery = outlet, Scenery(outlet, "operate")
        self._decoded: dict[topics.Topic, tuple[Message, Briefing]] = {}
        threading.Thread(target=self._keep_drawing, daemon=True).start()

    def _keep_drawing(self) -> None:
        drawn = None
        while True:
            time.sleep(DRAW_EVERY)
            team, messages = self.team, dict(self.messages)
            known = messages.get(topics.LATEST_SITUATION)
            if not (team and known and known.mission_id == team.mission):
                continue
            if drawn != (sources := (team.day, team.revision, team.proposal, messages)):
                drawn, fault = sources, None
                try:
                    self._draw(team, known, messages)
                except Exception as error:
                    fault = explain(error)
                self._outlet.publish("operate/fault", fault)

    def _draw(self, team: Overview, known: Message, messages: dict[topics.Topic, Message]) -> None:
        for topic in messages.keys() & {topics.BRIEFING, topics.PROPOSAL}:
            if topic not in self._decoded or self._decoded[topic][0] is not messages[topic]:
                self._decoded[topic] = messages[topic], decode.briefing(messages[topic])
        plans = {
            plan.revision: plan
            for _, plan in self._decoded.values()
            if (plan.mission_id, plan.situation.day) == (team.mission, team.day)
        }
        self.in_force, changes = plans.get(team.revision), decode.situation(known).changes
        self._scenery.show(written(known), changes, self.in_force, plans.get(team.proposal))


class ConsoleNode(Node):
    """Serves the mode `operate`. `advice` says what to do if there is no base station."""

    def __init__(self, outlet: Outlet, advice: str) -> None:
        super().__init__("stalc_console", start_parameter_services=False)
        self._outlet, self._advice = outlet, advice
        self._board, self._painter = Board(outlet, "operate"), Painter(outlet)
        self._heard_at = -math.inf
        self._open: dict[Future, tuple[Request, float]] = {}
        self._asked: SimpleQueue[Request] = SimpleQueue()
        self._callers = {
            name: self.create_client(message_type(service), f"/stalc/{name}")
            for name, service in SERVICES.items()
        }
        for topic in (topics.MISSION, topics.LATEST_SITUATION, topics.BRIEFING, topics.PROPOSAL):
            take = partial(self._painter.messages.__setitem__, topic)
            callback = self._show if topic is topics.MISSION else take
            self.create_subscription(message_type(topic), topic.name, callback, quality(topic, 1))
        self.create_timer(1.0, self._give_up)
        self._has_requests = self.create_guard_condition(self._take_requests)
        outlet.publish("operate/advice", advice)
        outlet.listen(self._note)

    def _note(self, request: Request) -> None:
        self._asked.put(request)
        self._has_requests.trigger()

    def _show(self, message: Message) -> None:
        self._painter.team = team = decode.overview(message)
        self._heard_at = time.monotonic()
        self._board.show(team, self._painter.in_force)

    def _take_requests(self) -> None:
        while not self._asked.empty():
            request = self._asked.get()
            try:
                answer = self._call(request)
            except InputError as error:
                self._outlet.answer(request, False, str(error))
            else:
                self._open[answer] = request, time.monotonic()
                answer.add_done_callback(self._answer)

    def _call(self, request: Request) -> Future:
        caller, team = self._callers.get(request.do), self._painter.team
        if not caller:
            raise InputError(f"the base station has no service '{request.do}'.")
        if not caller.service_is_ready():
            raise InputError(self._advice)
        require_news(request, self._heard_at)
        require_shown(request, team.proposal if team else -1)
        service = SERVICES[request.do]
        text = (
            json.dumps(change_of(request), ensure_ascii=False) if request.change else request.name
        )
        fields = {service.argument: text} if service.argument else {}
        return caller.call_async(message_type(service).Request(**fields))

    def _answer(self, answer: Future) -> None:
        with suppress(KeyError):  # It has been given up.
            response: Message = answer.result()
            self._outlet.answer(self._open.pop(answer)[0], response.success, response.message)

    def _give_up(self) -> None:
        for answer, (request, since) in list(self._open.items()):
            is_gone = not self._callers[request.do].service_is_ready()
            if is_gone or time.monotonic() - since > ANSWER_TIME:
                del self._open[answer]
                self._outlet.answer(request, False, NO_ANSWER)


def main() -> None:
    outlet = Outlet()
    rclpy.init(args=[])
    executor = SingleThreadedExecutor()
    executor.add_node(ConsoleNode(outlet, json.loads(sys.argv[1])))
    executor.spin()


if __name__ == "__main__":
    main()
