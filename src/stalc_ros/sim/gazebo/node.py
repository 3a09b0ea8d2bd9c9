"""Gazebo in place of the built-in simulator: the same topics, and the same lockstep."""

import math
import os
import shutil
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from stalc.core.errors import InputError
from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.frames import camera_mount
from stalc.scenario.model import Scenario
from stalc.simulation import lidar
from stalc.simulation.export.robot_sdf import CAMERA_RATE, FrameNames
from stalc.simulation.world import World
from stalc_ros.common import topics
from stalc_ros.common.convert.decode import seconds
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.sim.gazebo import server
from stalc_ros.sim.gazebo.bridges import open_bridge
from stalc_ros.sim.gazebo.table import robot_rows
from stalc_ros.sim.gazebo.world import GazeboWorld, PhysicalBody
from stalc_ros.sim.simulated_robot import SimulatedRobot
from stalc_ros.sim.simulator import Simulator

_RENDERING = 20.0
"""Seconds of real time for which a picture is waited for."""


class GazeboRobot(SimulatedRobot):
    """A simulated robot whose pictures come from Gazebo, over the bridge."""

    def __init__(self, node: "GazeboNode", name: str, scenario: Scenario) -> None:
        super().__init__(node, name, scenario)
        self.frames = FrameNames(self._base, self._optical, self._lidar)
        self._pictures: dict[Mailbox, float | None] = {}
        """The stamp of the newest on each topic."""
        if scenario.mission.simulation.perception == "lidar":
            self._pictures = {node.mailbox(topics.SIMULATED_LIDAR.of(name)): None}
            self._send_mount(self._lidar, lidar.MOUNT)
        elif scenario.mission.simulation.is_sighted:
            color, depth, _ = topics.camera_topics(node.settings, topics.SIMULATED_CAMERA)
            self._pictures = {node.mailbox(topic.of(name)): None for topic in (color, depth)}
            camera = scenario.mission.perception.camera
            self._send_mount(
                self._optical, camera_mount(camera.position, pitch=math.radians(camera.pitch))
            )

    def _look(self, world: World, sensors: object) -> Floats | None:
        if not self._pictures:
            return super()._look(world, None)
        self._await_pictures(world.time)
        body = world.bodies[self._name]
        return body.base if isinstance(body, PhysicalBody) and body.truth else None

    def _await_pictures(self, now: float) -> None:
        """Gazebo renders beside its physics, so a picture that is due may still be on its way."""
        deadline = time.monotonic() + _RENDERING
        for box, newest in self._pictures.items():
            while True:
                for message in box.take(now):
                    self._pictures[box] = newest = seconds(message.header.stamp)
                if (
                    newest is None
                    or now - newest < 1.05 / CAMERA_RATE
                    or time.monotonic() > deadline
                ):
                    break
                time.sleep(0.005)


class GazeboNode(Simulator):
    """The simulator node whose world is a Gazebo server that it starts and steps."""

    _robots: dict[str, GazeboRobot]  # type: ignore[assignment]

    def __init__(self) -> None:
        server.gazebo_environment()
        server.isolate()
        super().__init__("gazebo")
        mission = self._scenario.mission
        team = {name: robot_rows(name, self.settings, mission) for name in self._robots}
        self._folder = Path(tempfile.mkdtemp(prefix="stalc-gazebo-"))
        self._bridge = open_bridge(self, team, self._folder)
        self._physics = GazeboWorld(self._scenario, self._bridge, self._folder, self._frames)

    def finish(self) -> None:
        self._physics.close()
        self._bridge.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        tilt, roll = map(math.degrees, (self._physics.greatest_tilt, self._physics.greatest_roll))
        self.get_logger().info(f"greatest tilt {tilt:.1f}° and roll {roll:.1f}°")

    def _frames(self, name: str) -> FrameNames:
        if name not in self._robots:
            raise InputError(f"in Gazebo, only a robot in simulation.events can join, not {name}.")
        return self._robots[name].frames

    def _open_sensors(self) -> None:
        return None

    def _make_robot(self, name: str) -> GazeboRobot:
        return GazeboRobot(self, name, self._scenario)

    def _make_world(self, starts: Mapping[str, Pose]) -> World:
        self._physics.start(starts, self.settings.real_time_factor)
        self._time = self._physics.time
        partition = os.environ["GZ_PARTITION"]
        self.get_logger().info(f"to watch: GZ_IP=127.0.0.1 GZ_PARTITION={partition} gz sim -g")
        return self._physics
