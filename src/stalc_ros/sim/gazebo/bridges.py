"""Two ways to reach Gazebo: `ros_gz_bridge` where it is installed, else gz-transport itself."""

import importlib
import os
import queue
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from stalc.robot.motion import Command
from stalc.simulation.export.world_sdf import WORLD
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode
from stalc_ros.sim.gazebo import server
from stalc_ros.sim.gazebo.messages import TO_ROS
from stalc_ros.sim.gazebo.table import RobotRows, Row, bridge_config

CONTROL = f"/world/{WORLD}/control"
_MODULES = {
    "CameraInfo": "camera_info",
    "PointCloudPacked": "pointcloud_packed",
    "WorldControl": "world_control",
}


def open_bridge(node: StalcNode, team: dict[str, RobotRows], folder: Path) -> "Bridge":
    for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        program = Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge")
        if prefix and program.is_file():
            return StockBridge(node, team, program, folder)
    return TransportBridge(node, team)


class TransportBridge:
    """A bridge on gz-transport itself, whose thread passes a sensor on once a node listens."""

    def __init__(self, node: StalcNode, team: dict[str, RobotRows]) -> None:
        transport, self._package = server.bindings()
        self._gazebo, self._options = transport.Node(), transport.SubscribeOptions()
        self._truths: dict[str, queue.SimpleQueue] = {name: queue.SimpleQueue() for name in team}
        self._commands = {
            name: self._gazebo.advertise(rows.command.gazebo, self._type("Twist"))
            for name, rows in team.items()
        }
        self._team = team
        self._unheard = {
            row: node.outbox(row.ros) for rows in team.values() for row in rows.sensors
        }

    def connect(self) -> bool:
        """Whether Gazebo answers. Call it until it does."""
        if not self._control(0, milliseconds=500):
            return False
        for name, rows in self._team.items():
            self._subscribe(rows.truth, self._truths[name].put)
        return True

    def drive(self, robot: str, command: Command) -> None:
        twist = self._type("Twist")()
        twist.linear.x, twist.angular.z = command
        self._commands[robot].publish(twist)

    def step(self, steps: int) -> None:
        for row in [row for row, out in self._unheard.items() if out.get_subscription_count()]:
            self._subscribe(row, self._unheard.pop(row).publish)
        # A request holds Python's lock, for which a subscriber ahead of the reply may be waiting.
        self._control(steps, milliseconds=0)

    def truth(self, robot: str, timeout: float) -> Message | None:
        """The next true odometry."""
        try:
            return self._truths[robot].get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self) -> None:
        for topic in self._gazebo.subscribed_topics():
            self._gazebo.unsubscribe(topic)

    def _type(self, name: str) -> Any:
        module = importlib.import_module(f"{self._package}.{_MODULES.get(name, name.lower())}_pb2")
        return getattr(module, name)

    def _control(self, steps: int, milliseconds: int) -> bool:
        kind, reply = self._type("WorldControl"), self._type("Boolean")
        request = kind(pause=True, multi_step=steps)
        return bool(self._gazebo.request(CONTROL, request, kind, reply, milliseconds)[0])

    def _subscribe(self, row: Row, deliver: Callable[[Message], None]) -> None:
        kind, convert = self._type(row.gazebo_type), TO_ROS[row.gazebo_type]

        def heard(data: bytes, _: object) -> None:
            deliver(convert(kind.FromString(data)))

        self._gazebo.subscribe_raw(row.gazebo, heard, kind.DESCRIPTOR.full_name, self._options)


class StockBridge:
    """`ros_gz_bridge` as a child process, which also offers the service that steps the world."""

    def __init__(
        self, node: StalcNode, team: dict[str, RobotRows], program: Path, folder: Path
    ) -> None:
        self._service = importlib.import_module("ros_gz_interfaces.srv").ControlWorld
        config = folder / "bridge.yaml"
        config.write_text(yaml.safe_dump(bridge_config(team)))
        words = [str(program), f"{CONTROL}@ros_gz_interfaces/srv/ControlWorld"]
        words += ["--ros-args", "-p", f"config_file:={config}"]
        self._child = server.Child("ros_gz_bridge", words, dict(os.environ), folder / "bridge.log")
        self._client = node.create_client(self._service, CONTROL)
        self._commands = {name: node.outbox(rows.command.ros) for name, rows in team.items()}
        self._truths = {name: node.mailbox(rows.truth.ros) for name, rows in team.items()}

    def connect(self) -> bool:
        self._child.check()
        answers = server.request(CONTROL, "WorldControl", "pause: true")
        return answers and bool(self._client.service_is_ready())

    def drive(self, robot: str, command: Command) -> None:
        self._commands[robot].publish(standard.write_command(command, None))

    def step(self, steps: int) -> None:
        request = self._service.Request()
        request.world_control.pause, request.world_control.multi_step = True, steps
        self._client.remove_pending_request(self._client.call_async(request))

    def truth(self, robot: str, timeout: float) -> Message | None:
        deadline = time.monotonic() + timeout
        while not self._truths[robot].peek() and time.monotonic() < deadline:
            self._child.check()
            time.sleep(0.001)
        return next(reversed(self._truths[robot].take(0.0)), None)

    def close(self) -> None:
        self._child.end()


Bridge = TransportBridge | StockBridge
