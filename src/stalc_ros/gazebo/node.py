"""Gazebo in place of the built-in simulator: the same topics, and the same lockstep."""

import math
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from stalc.errors import InputError
from stalc.geometry import Floats, Pose
from stalc.perception.frames import camera_mount
from stalc.scenario.model import Scenario
from stalc.simulation.export.robot_sdf import FrameNames
from stalc.simulation.world import World
from stalc_ros.gazebo import server
from stalc_ros.gazebo.bridges import open_bridge
from stalc_ros.gazebo.table import has_cameras, robot_rows
from stalc_ros.gazebo.world import GazeboWorld, PhysicalBody
from stalc_ros.nodes.simulator import Simulator
from stalc_ros.simulated_robot import SimulatedRobot


class GazeboRobot(SimulatedRobot):
    """Its pictures come over the bridge."""

    def __init__(self, node: "GazeboNode", name: str, scenario: Scenario) -> None:
        super().__init__(node, name, scenario)
        self.frames = FrameNames(self._base, self._optical)
        self._has_camera = has_cameras(scenario.mission)
        if self._has_camera:
            camera = scenario.mission.perception.camera
            self._send_mount(0.0, camera_mount(camera.position, pitch=math.radians(camera.pitch)))

    def _look(self, world: World, cameras: object) -> Floats | None:
        if not self._has_camera:
            return super()._look(world, None)
        body = world.bodies[self._name]
        return body.base if isinstance(body, PhysicalBody) and body.truth else None


class GazeboNode(Simulator):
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
        self.get_logger().info(f"greatest tilt {math.degrees(self._physics.greatest_tilt):.1f}°")

    def _frames(self, name: str) -> FrameNames:
        if name not in self._robots:
            raise InputError(f"in Gazebo, only a robot in simulation.events can join, not {name}.")
        return self._robots[name].frames

    def _open_cameras(self) -> None:
        return None

    def _make_robot(self, name: str) -> GazeboRobot:
        return GazeboRobot(self, name, self._scenario)

    def _make_world(self, starts: Mapping[str, Pose]) -> World:
        self._physics.start(starts, self.settings.real_time_factor)
        self._time = self._physics.time
        partition = os.environ["GZ_PARTITION"]
        self.get_logger().info(f"to watch: GZ_IP=127.0.0.1 GZ_PARTITION={partition} gz sim -g")
        return self._physics
