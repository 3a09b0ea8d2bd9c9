"""The process that speaks ROS: one request from standard input, its answer to standard output."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.node import Node

from stalc.protocol.messages import Mode
from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import message_type, quality
from stalc_ros.common.services import ANSWER_TIME, NO_ANSWER, SERVICES
from stalc_ros.tools.remote.remote import NOT_FOUND

FINDING = 8.0
"""Seconds in which a base station on this machine is surely discovered."""


def _wait(node: Node, condition: Callable[[], object], seconds: float, failure: str | int) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(failure)
        rclpy.spin_once(node, timeout_sec=0.05)


def _status(node: Node) -> dict[str, Any]:
    heard: list[Message] = []
    topic = topics.MISSION
    node.create_subscription(message_type(topic), topic.name, heard.append, quality(topic, 1))
    _wait(node, lambda: heard, FINDING, NOT_FOUND)
    plain = "sortie", "revision", "progress", "time_to_go", "done", "notice", "team"
    return {name: getattr(heard[-1], name) for name in plain} | {"mode": Mode(heard[-1].mode).name}


def _call(node: Node, name: str, argument: str) -> dict[str, Any]:
    service = SERVICES[name]
    client = node.create_client(message_type(service), f"/stalc/{name}")
    _wait(node, client.service_is_ready, FINDING, NOT_FOUND)
    fields = {service.argument: argument} if service.argument else {}
    answer = client.call_async(message_type(service).Request(**fields))
    _wait(node, answer.done, ANSWER_TIME, NO_ANSWER)
    response: Message = answer.result()
    return {"success": response.success, "message": response.message}


def main() -> None:
    name, argument = json.load(sys.stdin)
    rclpy.init()
    try:
        node = Node("stalc_team", start_parameter_services=False)
        print(json.dumps(_status(node) if name == "status" else _call(node, name, argument)))
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
