"""A simulator's radio, as a node meets it. On DDS every node hears every other."""

from stalc_ros.common import topics
from stalc_ros.common.node import StalcNode


class Air:
    """Says whom a node is not meant to hear at present. Outside a simulation, that is no one."""

    def __init__(self, node: StalcNode) -> None:
        self._name = node.robot
        self._news = node.mailbox(topics.AIR) if node.settings.lockstep else None
        self._cut: set[str] = set()

    def update(self, now: float) -> None:
        for news in self._news.take(now) if self._news else ():
            links = zip(news.senders, news.receivers, strict=True)
            self._cut = {sender for sender, receiver in links if receiver == self._name}

    def carries(self, sender: str) -> bool:
        """Whether a message from that machine gets here. A node's own do not."""
        return sender != self._name and sender not in self._cut
