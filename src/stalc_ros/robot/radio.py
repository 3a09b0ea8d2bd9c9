"""A robot's traffic with the base station, its teammates and its own local costmap."""

from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Phase, Status, Stop
from stalc.protocol.relay import BASE, RELAY_RATE
from stalc.robot.autopilot import Autopilot
from stalc.robot.inbox import KEPT_BRIEFINGS
from stalc_msgs.msg import Whereabouts
from stalc_ros.common import topics
from stalc_ros.common.air import Air
from stalc_ros.common.briefing_fetcher import BriefingFetcher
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
        self._relay_due = Every(RELAY_RATE)
        self._air, self._fetcher = Air(node), BriefingFetcher(node)
        self._plans = [node.mailbox(topic) for topic in (topics.BRIEFING, topics.MAPS)]
        self._orders = node.mailbox(topics.ORDERS, 5)
        self._team, self._relayed = (node.mailbox(t, 200) for t in (topics.STATUS, topics.RELAYS))
        self._statuses, self._relays, self._whereabouts, self._held_briefing = map(
            node.outbox, (topics.STATUS, topics.RELAYS, topics.WHEREABOUTS, topics.HELD_BRIEFING)
        )

    def has_ordered_plan(self) -> bool:
        """A briefing is large, and may be overtaken by the orders that name it."""
        arrived = [*self._heard, *(message for box in self._plans for message in box.peek())]
        newest = max((message.situation.revision for message in arrived), default=-1)
        named = (max(orders.revision, orders.maps) for orders in self._orders.peek())
        return max(named, default=-1) <= newest and not self._fetcher.is_waiting

    def listen(self, now: float) -> None:
        is_early, air, autopilot = self._node.pacer.is_early, self._air, self._autopilot
        air.update(now)
        plans = [m for box in self._plans for m in box.take(now, lambda _: not air.carries(BASE))]
        for message in plans + self._fetcher.take(now):
            self._heard = [message, *self._heard[: 2 * KEPT_BRIEFINGS]]
            autopilot.hear(now, decode.briefing(message))
        for message in self._orders.take(now, is_early):
            if air.carries(BASE):
                autopilot.hear(now, decode.orders(message))
        for message in self._team.take(now, is_early):
            if air.carries(message.state.name):
                autopilot.hear(now, decode.status(message))
        for message in sorted(self._relayed.take(now, is_early), key=lambda each: each.sender):
            if air.carries(message.sender):
                autopilot.hear(now, decode.relay(message))
        if holder := autopilot.inbox.holder(now):
            self._fetcher.ask(holder)
        elif autopilot.inbox.briefing:
            self._fetcher.stop()

    def pass_on(self, now: float) -> None:
        """Help those that do not hear each other, and ask for the same."""
        if self._relay_due(now) and (relay := self._autopilot.inbox.relay(now)):
            self._relays.publish(encode.relay(relay))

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
