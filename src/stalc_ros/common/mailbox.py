"""Subscribing to the topics of the table."""

import importlib
import math
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from stalc_ros.common.convert.decode import Message
from stalc_ros.common.services import Service
from stalc_ros.common.topics import Delivery, Topic

MATCH_EVERY = 1.0
"""Seconds between two looks at what the publishers of a large message offer."""


def message_type(interface: Topic | Service) -> Any:
    module, _, name = interface.type.rpartition("/")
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
        waiting, self._waiting = self.peek(), []  # Gone even if `later` raises.
        due: list[Message] = []
        for message in waiting:
            (self._waiting if later(message) else due).append(message)
        if due:
            self.taken_at = now
        return due


class BulkMailbox(Mailbox):
    """For a driver's large messages, most of which a best-effort subscriber may lose.

    It subscribes reliably whenever every publisher allows that, and else as best it can.
    """

    def __init__(self, node: Node, topic: Topic, depth: int) -> None:
        super().__init__(node, topic, depth, raw=False, wake=None)
        self._node, self._depth, self._matched_at = node, depth, -math.inf

    def take(self, now: float, later: Callable[[Message], bool] = lambda _: False) -> list[Message]:
        due = super().take(now, later)
        if not 0 <= now - self._matched_at < MATCH_EVERY:
            self._matched_at = now
            self._match_publishers()
        return due

    def _match_publishers(self) -> None:
        node, old = self._node, self.subscription
        offers = {
            p.qos_profile.reliability for p in node.get_publishers_info_by_topic(old.topic_name)
        }
        reliable = offers == {ReliabilityPolicy.RELIABLE}
        topic = self.topic._replace(
            delivery=Delivery.RELIABLE if reliable else Delivery.BEST_EFFORT
        )
        if offers and topic != self.topic:
            self.topic = topic
            self.subscription = node.create_subscription(
                old.msg_type,
                topic.name,
                old.callback,
                quality(topic, self._depth),
                callback_group=_NeverExecuted(),
            )
            node.destroy_subscription(old)
