"""Subscribing to the topics of the table."""

import importlib
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from stalc_ros.common.convert.decode import Message
from stalc_ros.common.topics import Delivery, Topic


def message_type(topic: Topic) -> Any:
    module, _, name = topic.type.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), name)


def quality(topic: Topic, depth: int = 10) -> QoSProfile:
    if topic.delivery is Delivery.LATCHED:
        return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    if topic.delivery is Delivery.BEST_EFFORT:
        return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    return QoSProfile(depth=depth)


class _NeverExecuted(ReentrantCallbackGroup):
    """A callback group whose subscriptions the executor leaves for their node to empty."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Mailbox:
    """A subscription that its node empties once a step.

    That gives each step all that has arrived, at a fraction of the cost of one callback a message.
    With `wake`, it is called as soon as there is something to take.
    """

    def __init__(
        self, node: Node, topic: Topic, depth: int, raw: bool, wake: Callable[[], None] | None
    ) -> None:
        def arrived(message: Message) -> None:
            self._waiting.append(message)
            if wake:
                wake()

        self.topic = topic
        self.taken_at: float | None = None
        self._waiting: list[Message] = []
        self.subscription = node.create_subscription(
            message_type(topic),
            topic.name,
            arrived,
            quality(topic, depth),
            callback_group=None if wake else _NeverExecuted(),
            raw=raw,
        )

    def peek(self) -> list[Message]:
        subscription = self.subscription
        with subscription.handle:
            while taken := subscription.handle.take_message(
                subscription.msg_type, subscription.raw
            ):
                self._waiting.append(taken[0])
        return self._waiting

    def take(self, now: float, later: Callable[[Message], bool] = lambda _: False) -> list[Message]:
        """All that waits, oldest first, except what is to be kept for later."""
        waiting = self.peek()
        self._waiting = [message for message in waiting if later(message)]
        due = [message for message in waiting if not later(message)]
        if due:
            self.taken_at = now
        return due
