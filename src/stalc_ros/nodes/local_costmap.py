"""One robot's local costmap: from its own sensors, or under `map_only` from the mission's map."""

from stalc.core.errors import InputError
from stalc.robot.perception.costmap import Costmap
from stalc_msgs.msg import Sensing
from stalc_ros.common import topics
from stalc_ros.common.convert import encode, standard
from stalc_ros.common.node import StalcNode, spin
from stalc_ros.common.parameters import CostmapParameters
from stalc_ros.robot.costmap_source import CostmapSource
from stalc_ros.robot.previews import Previews

RATE = 15.0
"""Hz: the default control rate, so that a reading waits one cycle at most."""


class LocalCostmap(StalcNode[CostmapParameters]):
    """Publishes the costmaps of a `CostmapSource`, and their layers while someone looks."""

    def __init__(self) -> None:
        super().__init__("local_costmap", CostmapParameters)
        self._frame = self.settings.frame(self.settings.odom_frame, self.robot)
        self._costmaps, self._previews = self.outbox(topics.COSTMAP), Previews(self)
        self._semantics, self._elevation = map(self.outbox, (topics.SEMANTICS, topics.ELEVATION))
        self._movers = self.outbox(topics.MOVERS)
        self._source = CostmapSource(self)
        self._sensing, self._trouble = self.outbox(topics.SENSING), ""
        self._say("its local costmap waits for the mission, or for a sensor")
        self.start(RATE, ready=self._source.has_briefing_in_time)

    def step(self, now: float) -> None:
        self._source.listen(now)
        try:
            if costmap := self._source.costmap(now):
                self._publish(now, costmap)
                self._say("")
        except InputError as error:  # The costmap goes stale, and that stops the robot.
            self._say(str(error))
            self.keep_warning(f"{self.robot} stands: {error}")

    def health(self) -> tuple[bool, str]:
        return not self._trouble, self._trouble or "running"

    def _say(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._sensing.publish(Sensing(by_sensors=self._source.by_sensors, trouble=trouble))

    def _publish(self, now: float, costmap: Costmap) -> None:
        message, mapper = standard.write_costmap(costmap, self._frame), self._source.mapper
        self._movers.publish(encode.movers(costmap.movers))
        self._costmaps.publish(message)
        if mapper and self._semantics.get_subscription_count():
            image = standard.write_image(mapper.semantics(), "mono8", message.header)
            self._semantics.publish(image)
        if mapper and self._elevation.get_subscription_count():
            image = standard.write_image(mapper.elevation(), "32FC1", message.header)
            self._elevation.publish(image)
        self._previews.publish(now, message, self._source.views)


def main() -> None:
    spin(LocalCostmap)
