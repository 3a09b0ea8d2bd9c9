"""A robot's traffic with the base station, its teammates and its own local costmap."""

from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Phase, Status, Stop
from stalc.robot.autopilot import Autopilot
from stalc_msgs.msg import Whereabouts
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.parameters import ControllerParameters


class Radio:
    """Hands an autopilot the team's messages, and publishes its status and the plan it holds."""

    def __init__(self, node: StalcNode[ControllerParameters], autopilot: Autopilot) -> None:
        self._node, self._autopilot = node, autopilot
        self._heard: list[Message] = []
        self._held: Briefing | None = None
        self._said: tuple[Phase, Stop] | None = None
        self._status_due = Every(node.settings.status_rate)
        self._briefings = node.mailbox(topics.BRIEFING)
        self._orders = node.mailbox(topics.ORDERS, 5)
        self._team = node.mailbox(topics.STATUS, 200)
        self._statuses, self._whereabouts = map(node.outbox, (topics.STATUS, topics.WHEREABOUTS))
        self._held_briefing = node.outbox(topics.HELD_BRIEFING)

    def has_ordered_plan(self) -> bool:
        """A briefing is large, and may be overtaken by the orders that name it."""
        known = [message.situation.revision for message in self._heard + self._briefings.peek()]
        return all(orders.revision <= max(known, default=-1) for orders in self._orders.peek())

    def listen(self, now: float) -> None:
        is_early = self._node.pacer.is_early
        for message in self._briefings.take(now):
            self._heard = [message, *self._heard[:3]]
            self._autopilot.hear(now, decode.briefing(message))
        for message in self._orders.take(now, is_early):
            self._autopilot.hear(now, decode.orders(message))
        for message in self._team.take(now, is_early):
            if message.state.name != self._node.robot:
                self._autopilot.hear(now, decode.status(message))

    def hand_on(self, briefing: Briefing) -> Message | None:
        """Publish a new briefing for the local costmap and a restarted base, and return it."""
        if briefing is self._held:
            return None
        wanted = briefing.mission_id, briefing.revision
        message = next(
            m for m in self._heard if (m.situation.mission_id, m.situation.revision) == wanted
        )
        self._held = briefing
        self._held_briefing.publish(message)
        return message

    def tell(self, now: float, status: Status) -> bool:
        """Publish the status if one is due, or its phase or stop is new. True if it was sent."""
        said, self._said = self._said, (status.progress.phase, status.stop)
        if not self._status_due(now) and said == self._said:
            return False
        if said and said[1] is not status.stop:
            self._node.get_logger().info(self._node.health()[1])
        self._statuses.publish(encode.status(status))
        if status.odom:
            heard = self._autopilot.inbox.team
            team = encode.states({name: other.state for name, other in heard.items()})
            margins = [status.uncertainty.between(other.uncertainty) for other in heard.values()]
            odom = list(map(float, status.odom))
            self._whereabouts.publish(
                Whereabouts(stamp=encode.stamp(now), odom=odom, teammates=team, margins=margins)
            )
        return True
