"""What the viewer has heard from the robots themselves, while a display wants it."""

from stalc.base.supervisor.overview import RobotOverview
from stalc.protocol.messages import Status, is_newer
from stalc.protocol.relay import LINK_TIMEOUT
from stalc_ros.base.rviz import wording
from stalc_ros.base.rviz.sensors import Previews
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import team_frame
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode

_DEPTH = 50
"""Messages that may wait for a step: more than a large team sends in that time."""


class Tap:
    """A subscription that is held only while it is wanted, since the rest stays off the radio."""

    def __init__(self, node: StalcNode, topic: topics.Topic) -> None:
        self._node, self._topic = node, topic
        self._box: Mailbox | None = None

    def take(self, now: float, *, wanted: bool) -> list[Message]:
        if self._box and not wanted:
            self._node.close(self._box)
        self._box = (self._box or self._node.mailbox(self._topic, _DEPTH)) if wanted else None
        return self._box.take(now) if self._box else []


class StatusFeed:
    """Each robot's newest status, from itself or through teammates."""

    def __init__(self, node: StalcNode) -> None:
        self._statuses, self._relays = Tap(node, topics.STATUS), Tap(node, topics.RELAYS)
        self.newest: dict[str, Status] = {}

    def update(self, now: float, *, wanted: bool) -> None:
        relayed = [m for relay in self._relays.take(now, wanted=wanted) for m in relay.statuses]
        heard = relayed + self._statuses.take(now, wanted=wanted)
        heard.sort(key=lambda message: decode.seconds(message.stamp))
        for name, message in {message.state.name: message for message in heard}.items():
            status, old = decode.status(message), self.newest.get(name)
            if status.is_sound and (not old or is_newer(status.stamp, old.stamp, status.stamp)):
                self.newest[name] = status


class PreviewFeed:
    """The last costmap, or the last cloud, of each robot that is in touch and still sends them."""

    def __init__(self, node: StalcNode, topic: topics.Topic) -> None:
        self._tap = Tap(node, topic)
        self.current: Previews = {}

    def update(
        self, now: float, robots: list[RobotOverview], statuses: dict[str, Status], *, wanted: bool
    ) -> None:
        arrived = {each.header.frame_id: each for each in self._tap.take(now, wanted=wanted)}
        before, self.current = self.current, {}
        for robot in robots if wanted else ():
            status, name = statuses.get(robot.name), robot.name
            if not (status and status.odom) or wording.is_stale(robot):
                continue
            if message := arrived.get(team_frame(name, "odom")):
                self.current[name] = status, message
            elif name in before and abs(status.stamp - before[name][0].stamp) < LINK_TIMEOUT:
                self.current[name] = before[name]
