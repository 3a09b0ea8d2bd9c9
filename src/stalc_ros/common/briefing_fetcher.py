"""Reading one robot's latched topic, only for as long as it is needed: it is a lot for a radio."""

from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode


class BriefingFetcher:
    """Gets the briefing that a robot holds."""

    def __init__(self, node: StalcNode) -> None:
        self._node = node
        self._box: Mailbox | None = None

    @property
    def is_waiting(self) -> bool:
        return bool(self._box and not self._box.peek())

    def ask(self, robot: str) -> None:
        """A robot that is being asked already is given up only if it has nothing to offer."""
        topic, box = topics.HELD_BRIEFING.of(robot), self._box
        if box and box.topic != topic and not box.subscription.get_publisher_count():
            self.stop()
        self._box = self._box or self._node.mailbox(topic)

    def take(self, now: float) -> list[Message]:
        if fetched := self._box.take(now)[-1:] if self._box else []:
            self.stop()
        return fetched

    def stop(self) -> None:
        if self._box:
            self._node.close(self._box)
        self._box = None
