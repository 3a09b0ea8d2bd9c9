"""Carries topics between this machine's DDS and the team, serialized as they are.

A topic crosses only while a node at the other end subscribes to it. Of a latched topic, the sender
announces a digest, and whoever lacks that message asks for it.
"""

import hashlib
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from stalc_ros.common import topics
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode
from stalc_ros.common.topics import Delivery, Topic
from stalc_ros.link.exchange import SILENCE, Exchange

GONE = 30.0
"""Seconds of silence after which a machine's wishes and latched messages are forgotten."""
DEPTH = 50
"""Messages of one topic that may wait for a step: more than a large team sends in that time."""
ECHOES = 1000
"""How many messages are remembered, to know those that DDS hands back: many steps' worth."""


class News(BaseModel):
    """What a link tells the team of itself."""

    wanted: frozenset[str] = frozenset()
    """The topics that a node on its machine subscribes to."""
    latched: dict[str, str] = {}
    """The digest of the message that it holds, for each latched topic that it sends."""


_read_news = lru_cache(maxsize=256)(News.model_validate_json)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


class LatchedCopy:
    """The local publisher of another machine's latched topic, while that machine has one."""

    def __init__(self, node: StalcNode[Any], exchange: Exchange, machine: str, topic: Topic):
        self._node, self._exchange, self.machine, self._topic = node, exchange, machine, topic
        self._publisher: Any = None
        self._held: str | None = None
        self._fetching: Future[bytes] | None = None

    def follow(self, news: News | None) -> None:
        """`news` is None while the machine is gone."""
        announced = news.latched.get(self._topic.name) if news else None
        wanted = self._publisher and self._publisher.get_subscription_count()
        if self._publisher and (not news or (self._held not in (None, announced) and not wanted)):
            self._node.destroy_publisher(self._publisher)  # No one is to join and get the old one.
            self._publisher = self._held = self._fetching = None
        if news and not self._publisher:
            self._publisher = self._node.outbox(self._topic)
        elif wanted and announced not in (None, self._held) and not self._fetching:
            self._fetching = self._exchange.ask(self.machine, self._topic.name, b"", GONE)

    def deliver(self) -> None:
        if self._fetching and self._fetching.done():
            fetched, self._fetching = self._fetching, None
            if not fetched.exception():
                self._publisher.publish(fetched.result())
                self._held = _digest(fetched.result())


class Bridge:
    """One machine's topics that go to the team, and the team's that come to it."""

    def __init__(self, node: StalcNode[Any], exchange: Exchange, sent: Iterable[Topic]) -> None:
        self._node, self._exchange, self._sent = node, exchange, list(sent)
        self._boxes: dict[Topic, Mailbox] = {}
        self._takers: dict[Topic, list[str]] = {}
        self._latched: dict[str, tuple[str, bytes]] = {}
        self._publishers: dict[str, Any] = {}
        self._copies: list[LatchedCopy] = []
        self._passed: deque[int] = deque(maxlen=ECHOES)

    def accept(self, machine: str, received: Iterable[Topic]) -> None:
        """Let those topics in from that machine."""
        for topic in received:
            if topic.delivery is Delivery.LATCHED:
                self._copies.append(LatchedCopy(self._node, self._exchange, machine, topic))
            elif topic.name not in self._publishers:
                self._publishers[topic.name] = self._node.outbox(topic)

    def review(self) -> None:
        """Tell the team what this machine wants and holds, and act on what the others said."""
        news = {
            name: _read_news(peer.news or b"{}")
            for name, peer in self._exchange.peers.items()
            if self._exchange.silence(name) < GONE
        }
        for copy in self._copies:
            copy.follow(news.get(copy.machine))
        for topic in self._sent:
            self._takers[topic] = [name for name in news if topic.name in news[name].wanted]
            needed = self._takers[topic] or topic.delivery is Delivery.LATCHED
            if needed and topic not in self._boxes:
                self._boxes[topic] = self._node.mailbox(topic, DEPTH, raw=True)
            elif not needed and topic in self._boxes:
                self._node.close(self._boxes.pop(topic))
        own = News(
            wanted=frozenset(n for n, p in self._publishers.items() if p.get_subscription_count()),
            latched={name: digest for name, (digest, _) in self._latched.items()},
        )
        self._exchange.announce(own.model_dump_json().encode())

    def carry(self, now: float) -> None:
        """Send what this machine's nodes have published, and publish what has been fetched."""
        for copy in self._copies:
            copy.deliver()
        for topic, box in self._boxes.items():
            for data in box.take(now):
                if topic.delivery is Delivery.LATCHED:
                    self._latched[topic.name] = _digest(data), data
                elif self._is_new(data):
                    self._send(topic, data)

    def publish(self, name: str, data: bytes) -> None:
        """A message from the team."""
        if name in self._publishers and self._is_new(data):
            self._publishers[name].publish(data)

    def latched(self, name: str) -> bytes | None:
        return self._latched[name][1] if name in self._latched else None

    def _send(self, topic: Topic, data: bytes) -> None:
        """A robot that cannot be heard may still hear, so it always gets the orders."""
        for machine in self._takers[topic]:
            if topic is topics.ORDERS or self._exchange.silence(machine) < SILENCE:
                self._exchange.tell(machine, topic.name, data)

    def _is_new(self, data: bytes) -> bool:
        """Every message that crosses has a stamp, so the same bytes again are an echo."""
        if new := hash(data) not in self._passed:
            self._passed.append(hash(data))
        return new
