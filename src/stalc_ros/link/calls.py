"""Carries the services of a robot's action `follow_plan` from the base station to the robot."""

import math
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

import rclpy.task
from action_msgs.srv import CancelGoal
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from stalc_msgs.action import FollowPlan
from stalc_ros.common.convert.decode import Message
from stalc_ros.link.exchange import SILENCE, Exchange
from stalc_ros.link.routes import FOLLOW_PLAN


class Call(NamedTuple):
    """One of the action's services, and how long the base station tries to reach it."""

    type: Any
    patience: float
    refusal: dict[str, Any]
    """The response when it gives up."""


CALLS = {
    f"{FOLLOW_PLAN}/send_goal": Call(FollowPlan.Impl.SendGoalService, SILENCE, {"accepted": False}),
    f"{FOLLOW_PLAN}/get_result": Call(FollowPlan.Impl.GetResultService, math.inf, {}),
    f"{FOLLOW_PLAN}/cancel_goal": Call(
        CancelGoal, SILENCE, {"return_code": CancelGoal.Response.ERROR_REJECTED}
    ),
}


def offer_calls(node: Node, exchange: Exchange, robot: str) -> None:
    """On the base station: the services under that robot's name, answered by the robot."""

    async def forward(name: str, request: Message, _: Message) -> Message:
        call, answered = CALLS[name], rclpy.task.Future()
        answer = exchange.ask(robot, name, serialize_message(request), call.patience)
        answer.add_done_callback(answered.set_result)
        await answered
        if answer.exception():
            return call.type.Response(**call.refusal)
        return deserialize_message(answer.result(), call.type.Response)

    for name, call in CALLS.items():
        group = ReentrantCallbackGroup()
        node.create_service(
            call.type, f"/{robot}/{name}", partial(forward, name), callback_group=group
        )


class Caller:
    """On a robot: puts the base station's requests to its controller."""

    def __init__(self, node: Node) -> None:
        self._clients = {name: node.create_client(call.type, name) for name, call in CALLS.items()}

    def call(self, name: str, request: bytes, answer: Future[bytes]) -> None:
        called = self._clients[name].call_async(
            deserialize_message(request, CALLS[name].type.Request)
        )
        called.add_done_callback(lambda _: answer.set_result(serialize_message(called.result())))
