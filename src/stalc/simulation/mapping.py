"""Robots that have only a camera or a lidar, and make their own costmaps from it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.frames import Cloud, Frame
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.prediction import Predictor
from stalc.scenario.model import Scenario
from stalc.simulation.camera.sensor import Cameras
from stalc.simulation.camera.site import robots_near
from stalc.simulation.lidar import Lidars

_SETTLED = 5
"""Frames of a scene in which nothing moves, after which more would show nothing new."""


class Sensors(Protocol):
    """One kind of sensor, on every robot."""

    def frame(
        self, robot: str, now: float, poses: Mapping[str, Pose], odometry: Pose | None = None
    ) -> Frame | Cloud:
        """What it sees when all stand at those true poses. Its `base` is given in `odometry`."""

    def close(self) -> None: ...


def open_sensors(scenario: Scenario) -> Sensors:
    """Those of a mission whose `simulation.perception` is not `ideal`."""
    is_lidar = scenario.mission.simulation.perception == "lidar"
    return Lidars(scenario) if is_lidar else Cameras(scenario)


class MappingSensor:
    """Turns each robot's frames into its own costmap, as its local-costmap node would."""

    def __init__(self, scenario: Scenario, network: Predictor | None) -> None:
        self._mission, self._network = scenario.mission, network
        self.sensors = open_sensors(scenario)
        self.mappers: dict[str, Mapper] = {}
        self._views: dict[str, tuple[list[Pose | None], int]] = {}

    def costmap(
        self,
        robot: str,
        now: float,
        poses: Mapping[str, Pose],
        odometry: Pose | None = None,
        *,
        exact: bool = True,
    ) -> Costmap | None:
        """In the frame of `odometry`. None until the sensor has seen anything.

        Teammates are left out of it only if their positions are `exact`.
        """
        if robot not in self.mappers:
            mission = self._mission
            self.mappers[robot] = Mapper(mission.perception, mission.vehicle, self._network)
        near, (before, repeats) = robots_near(robot, poses), self._views.get(robot, ([], 0))
        repeats = repeats + 1 if before == [odometry, *near] else 0
        self._views[robot] = [odometry, *near], repeats
        if repeats >= _SETTLED and (costmap := self.mappers[robot].costmap()):
            return replace(costmap, stamp=now)
        to_odom = (odometry or poses[robot]).compose(poses[robot].inverse())
        margin = 0.0 if exact else 2 * self._mission.perception.teammate_margin
        teammates = [
            Nearby(to_odom.compose(pose), margin) for name, pose in poses.items() if name != robot
        ]
        seen = self.sensors.frame(robot, now, poses, odometry)
        if isinstance(seen, Cloud):
            self.mappers[robot].add_cloud(seen, teammates)
        else:
            self.mappers[robot].add_frame(seen, teammates)
        return self.mappers[robot].costmap()
