"""What makes a node take its next step: the ROS clock, or the ticks of STALC's own simulators."""

import math
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Header

from stalc_ros.common import topics
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.mailbox import message_type, quality
from stalc_ros.common.parameters import Parameters
from stalc_ros.common.topics import Delivery, Topic

Step = Callable[[float], None]
Ready = Callable[[], bool]


class TimerPacer:
    """Steps a node on a timer of the ROS clock, as on a real robot. It waits for nothing."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def start(self, step: Step, rate: float, ready: Ready) -> None:
        self._timer = self._node.create_timer(1 / rate, lambda: step(self.now()))

    def set_rate(self, rate: float) -> None:
        self._timer.timer_period_ns = round(1e9 / rate)

    def now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds) / 1e9

    def is_early(self, message: Message) -> bool:
        """Whether a peer's message is to be kept for the next step."""
        return False

    def sensor_topic(self, topic: Topic) -> Topic:
        """Best effort hears a driver whichever quality of service that offers."""
        return topic._replace(delivery=Delivery.BEST_EFFORT)


class LockstepPacer:
    """Steps a node once for each tick of the simulator, which waits for `members` such nodes."""

    def __init__(self, node: Node, members: int) -> None:
        self._node, self._members = node, members
        self._now = -math.inf

    def start(self, step: Step, rate: float, ready: Ready) -> None:
        """While `ready` is false, simulated time stands still."""
        node, clock, stepped = self._node, topics.CLOCK, topics.STEPPED
        acks = node.create_publisher(message_type(stepped), stepped.name, quality(stepped))

        def tick(message: Message) -> None:
            now = seconds(message.clock)
            if now != self._now:
                if not (ready() and (now > 0 or self._sees_everyone())):
                    return
                self._now = now
                step(now)
            acks.publish(Header(stamp=message.clock, frame_id=node.get_fully_qualified_name()))

        node.create_subscription(message_type(clock), clock.name, tick, quality(clock, 1))

    def set_rate(self, rate: float) -> None:
        """The simulator ticks at the mission's control rate by itself."""

    def now(self) -> float:
        return max(self._now, 0.0)

    def is_early(self, message: Message) -> bool:
        """What a peer says in this tick is heard in the next, whichever of the two ran first."""
        stamped = message.header if hasattr(message, "header") else message
        return seconds(stamped.stamp) >= self._now

    def sensor_topic(self, topic: Topic) -> Topic:
        """As the simulator sends it, so that no reading is lost."""
        return topic

    def _sees_everyone(self) -> bool:
        acking = self._node.count_publishers(topics.STEPPED.name)
        return bool(min(acking, self._node.count_subscribers(topics.CLOCK.name)) >= self._members)


def pacer_for(node: Node, settings: Parameters) -> TimerPacer | LockstepPacer:
    return LockstepPacer(node, settings.lockstep) if settings.lockstep else TimerPacer(node)
