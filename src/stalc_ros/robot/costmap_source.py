"""Where a robot's local costmap comes from."""

import math
from dataclasses import replace
from pathlib import Path

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.mission.safety import SafetySettings
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.frames import Cloud, Frame
from stalc.robot.perception.known import KnownGround
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.network import load_network, load_sent_network
from stalc.robot.perception.settings import read_perception
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.parameters import NO_SENSOR, TRUNKS_UNSEEN, CostmapParameters
from stalc_ros.robot.sensors import Sensors

MAP_RATE = 7.5
"""Hz at which costmaps are cut from the mission's map: half the control rate, as nothing moves."""


class CostmapSource:
    """Makes costmaps from a robot's sensors, from another mapper's grid, or from the map."""

    def __init__(self, node: StalcNode[CostmapParameters]) -> None:
        self.mapper: Mapper | None = None
        self._node, self._settings = node, node.settings
        self._mission_id: int | None = None
        self._pending: Message | None = None
        """The situation of a mission that has yet to be taken up."""
        self._known: KnownGround | None = None
        self._under_trees = False
        self._odom: Pose | None = None
        self._teammates: list[Nearby] = []
        self._stale_after = SafetySettings().stale_after
        self._map_due = Every(MAP_RATE)
        self._briefings = node.mailbox(topics.HELD_BRIEFING)
        self._whereabouts = node.mailbox(topics.WHEREABOUTS, 2)
        self._sensors = Sensors(node)
        from_base = self._settings.terrainnet and not self._settings.perception_file
        self._weights = node.mailbox(topics.WEIGHTS) if from_base else None

    @property
    def by_sensors(self) -> bool:
        return bool(self._sensors)

    @property
    def views(self) -> list[Frame | Cloud]:
        """What each camera and lidar last added to the map."""
        return list(self._sensors.views.values())

    def has_briefing_in_time(self) -> bool:
        """The controller has a briefing before it has whereabouts; the larger may come later."""
        if self._pending:
            return bool(self._weights and self._weights.peek())
        briefed = self._mission_id is not None or self._briefings.peek()
        return bool(briefed or not self._whereabouts.peek())

    def listen(self, now: float) -> None:
        """Take in what the controller says: where the team is, and the mission."""
        for message in self._whereabouts.take(now, self._node.pacer.is_early)[-1:]:
            self._odom = decode.pose(message.odom)
            to_odom = self._odom.inverse()
            poses = map(to_odom.compose, decode.poses(message.teammates).values())
            self._teammates = list(map(Nearby, poses, message.margins))
        for message in self._briefings.take(now) if self._odom else ():
            is_new = message.situation.mission_id != self._mission_id
            self._pending = message.situation if is_new else None
            if not self._sensors:
                self._known = KnownGround(decode.raster(message.obstacles))
        if self._pending:
            self._take_up(self._pending)

    def costmap(self, now: float) -> Costmap | None:
        """In `odom`, or None if there is nothing new. Bad data raises `InputError`."""
        sensors = self._sensors
        if not (sensors or self._settings.map_only):
            raise InputError(NO_SENSOR)
        if self._under_trees and not sensors:
            raise InputError(TRUNKS_UNSEEN)
        sensors.update(now)
        if self._pending:
            raise InputError("the network's weights have not come from the base station yet.")
        if self._settings.grid_as_is:
            return sensors.grid_as_is(now)
        if self.mapper:
            fed = sensors.feed(now, self.mapper, self._teammates)
            oldest = sensors.require_all(now, self._stale_after)
            costmap = self.mapper.costmap() if fed and oldest > -math.inf else None
            return costmap and replace(costmap, stamp=min(costmap.stamp, oldest))
        if self._known and self._odom and sensors.pose and self._map_due(now):
            costmap = self._known.costmap(now, self._odom.compose(sensors.pose))
            return costmap.moved(self._odom.inverse())
        return None

    def _take_up(self, situation: Message) -> None:
        """Set a mapper up for a mission, once the weights that it names are here."""
        settings, mission = self._settings, decode.mission(situation)
        robot, self._under_trees = mission.robot, mission.terrain.under_trees
        self.mapper, network, self._stale_after = None, None, robot.safety.stale_after
        if self._sensors and not settings.grid_as_is:
            own = settings.perception_file
            perception = read_perception(Path(own)) if own else robot.perception
            if self._weights and perception.weights:
                sent = [m for m in self._weights.peek() if m.mission_id == situation.mission_id]
                if not sent:
                    return
                network = load_sent_network(bytes(sent[-1].data))
            elif settings.terrainnet:
                network = load_network(perception.weights)
            self.mapper = Mapper(perception, robot.vehicle, network)
            self.mapper.warm_up()
        self._mission_id, self._pending = situation.mission_id, None
