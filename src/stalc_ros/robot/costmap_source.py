"""Where a robot's local costmap comes from."""

from pathlib import Path

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.mission.model import Mission
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.known import KnownGround
from stalc.robot.perception.mapper import Mapper
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.parameters import NO_SENSOR, CostmapParameters
from stalc_ros.robot.sensors import Sensors

MAP_RATE = 7.5
"""Hz at which costmaps are cut from the mission's map: half the control rate, as nothing moves."""


class CostmapSource:
    """Makes costmaps from a robot's sensors, from another mapper's grid, or from the map."""

    def __init__(self, node: StalcNode[CostmapParameters]) -> None:
        self.mapper: Mapper | None = None
        self._node, self._settings = node, node.settings
        self._mission: Mission | None = None
        self._known: KnownGround | None = None
        self._odom: Pose | None = None
        self._teammates: list[Pose] = []
        self._map_due = Every(MAP_RATE)
        self._briefings = node.mailbox(topics.HELD_BRIEFING)
        self._whereabouts = node.mailbox(topics.WHEREABOUTS, 2)
        self._sensors = Sensors(node)

    def has_briefing_in_time(self) -> bool:
        """The controller has a briefing before it has whereabouts; the larger may come later."""
        return bool(self._mission or self._briefings.peek() or not self._whereabouts.peek())

    def listen(self, now: float) -> None:
        """Take in what the controller says: where the team is, and the mission."""
        for message in self._whereabouts.take(now, self._node.pacer.is_early)[-1:]:
            self._odom = decode.pose(message.odom)
            to_odom = self._odom.inverse()
            self._teammates = [to_odom.compose(p) for p in decode.poses(message.teammates).values()]
        for message in self._briefings.take(now) if self._odom else ():
            self._take_up(decode.mission(message.situation))
            if not self._sensors:
                self._known = KnownGround(decode.raster(message.obstacles))

    def costmap(self, now: float) -> Costmap | None:
        """In `odom`, or None if there is nothing new. Bad data raises `InputError`."""
        sensors = self._sensors
        if not (sensors or self._settings.map_only):
            raise InputError(f"{self._node.robot} stands: {NO_SENSOR}")
        sensors.update(now)
        if self._settings.grid_as_is:
            return sensors.grid_as_is(now)
        if self.mapper:
            fed = sensors.feed(now, self.mapper, self._teammates)
            return self.mapper.costmap() if fed else None
        if self._known and self._odom and sensors.pose and self._map_due(now):
            costmap = self._known.costmap(now, self._odom.compose(sensors.pose))
            return costmap.moved(self._odom.inverse())
        return None

    def _take_up(self, mission: Mission) -> None:
        settings = self._settings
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
        self.mapper = Mapper(perception, mission.vehicle, network)
        self.mapper.warm_up()
