"""One robot's local costmap: from its own sensors, or from the mission's map if it has none."""

from pathlib import Path

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.mission.model import Mission
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.known import KnownGround
from stalc.robot.perception.mapper import Mapper
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, standard
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import CostmapParameters
from stalc_ros.robot.sensors import Sensors

RATE = 15.0
MAP_RATE = 7.5
"""Of costmaps cut from the mission's map."""
PREVIEW_RATE = 1.0


class LocalCostmap(StalcNode[CostmapParameters]):
    def __init__(self) -> None:
        super().__init__("local_costmap", CostmapParameters)
        settings = self.settings
        self._frame = settings.frame(settings.odom_frame, self.robot)
        self._mission: Mission | None = None
        self._mapper: Mapper | None = None
        self._known: KnownGround | None = None
        self._odom: Pose | None = None
        self._teammates: list[Pose] = []
        self._trouble = "waiting for the mission"
        self._map_due, self._preview_due = Every(MAP_RATE), Every(PREVIEW_RATE)

        self._costmaps, self._previews = map(self.outbox, (topics.COSTMAP, topics.PREVIEWS))
        self._semantics, self._elevation = map(self.outbox, (topics.SEMANTICS, topics.ELEVATION))
        self._briefings = self.mailbox(topics.HELD_BRIEFING)
        self._whereabouts = self.mailbox(topics.WHEREABOUTS, 2)
        self._sensors = Sensors(self)
        if not self._sensors:
            self.get_logger().warning(
                "no obstacle sensor is configured, so the local costmap comes from the mission's "
                "map: robots will not see what it does not show."
            )
        self.start(RATE)

    def ready(self) -> bool:
        """The controller has a briefing before it has whereabouts; the larger may come later."""
        return bool(self._mission or self._briefings.peek() or not self._whereabouts.peek())

    def step(self, now: float) -> None:
        for message in self._whereabouts.take(now, self.from_this_tick)[-1:]:
            self._odom = decode.pose(message.odom)
            to_odom = self._odom.inverse()
            self._teammates = [to_odom.compose(p) for p in decode.poses(message.teammates).values()]
        for message in self._briefings.take(now) if self._odom else ():
            self._take_up(decode.mission(message.situation))
            if not self._sensors:
                self._known = KnownGround(decode.raster(message.obstacles))
        try:
            if costmap := self._costmap(now):
                self._publish(now, costmap)
                self._trouble = ""
        except InputError as error:  # The costmap goes stale, and that stops the robot.
            self._trouble = str(error)
            self.get_logger().warning(self._trouble, throttle_duration_sec=10.0)

    def health(self) -> tuple[bool, str]:
        return not self._trouble, self._trouble or "running"

    def _take_up(self, mission: Mission) -> None:
        settings = self.settings
        if mission == self._mission:
            return
        self._mission = mission
        if not self._sensors or settings.grid_as_is:
            return
        perception, network = mission.perception, None
        if settings.perception_file:
            from stalc.robot.perception.settings import read_perception

            perception = read_perception(Path(settings.perception_file))
        if settings.terrainnet:
            from stalc.robot.perception.network import load_network

            network = load_network(perception.weights)
        self._mapper = Mapper(perception, mission.vehicle, network)
        self._mapper.warm_up()

    def _costmap(self, now: float) -> Costmap | None:
        sensors = self._sensors
        sensors.update(now)
        if self.settings.grid_as_is:
            return sensors.grid_as_is(now)
        if self._mapper:
            return (
                self._mapper.costmap() if sensors.feed(now, self._mapper, self._teammates) else None
            )
        if self._known and self._odom and sensors.pose and self._map_due(now):
            costmap = self._known.costmap(now, self._odom.compose(sensors.pose))
            return costmap.moved(self._odom.inverse())
        return None

    def _publish(self, now: float, costmap: Costmap) -> None:
        message = standard.write_costmap(costmap, self._frame)
        self._costmaps.publish(message)
        if self._mapper and self._semantics.get_subscription_count():
            image = standard.write_image(self._mapper.semantics(), "mono8", message.header)
            self._semantics.publish(image)
        if self._mapper and self._elevation.get_subscription_count():
            image = standard.write_image(self._mapper.elevation(), "32FC1", message.header)
            self._elevation.publish(image)
        if self._preview_due(now) and self._previews.get_subscription_count():
            message.header.frame_id = f"stalc/{self.robot}/odom"
            self._previews.publish(message)


def main() -> None:
    spin(LocalCostmap)
