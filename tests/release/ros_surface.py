"""What the built workspace and its running nodes offer today. Importing this needs ROS."""

import importlib
import json
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
import yaml
from ament_index_python import get_package_prefix, get_package_share_directory
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.action import get_action_server_names_and_types_by_node
from rclpy.node import NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python
from rclpy.signals import SignalHandlerOptions

from tests.release.released import HERE

SHARE = Path(get_package_share_directory("stalc"))
EXECUTABLES = Path(get_package_prefix("stalc"), "lib", "stalc")
PARTS = {"msg": ("",), "srv": ("Request", "Response"), "action": ("Goal", "Result", "Feedback")}
SENSORS = {"cameras": ["camera"], "point_clouds": ["points"], "grid": "grid", "terrainnet": True}


def messages():
    """The fields and constants of every message, service and action."""
    found = {}
    for kind, parts in PARTS.items():
        module = importlib.import_module(f"stalc_msgs.{kind}")
        for file in sorted(Path(get_package_share_directory("stalc_msgs"), kind).glob(f"*.{kind}")):
            for part in parts:
                made = getattr(module, file.stem)
                made = getattr(made, part) if part else made
                names = (name for name in vars(type(made)) if name.isupper() and name[0] != "_")
                found[f"{kind}/{file.stem} {part}".strip()] = {
                    "fields": made.get_fields_and_field_types(),
                    "constants": {name: getattr(made, name) for name in names},
                }
    return found


def launched(line, mission):
    """For a line such as `robot.launch.py name=alpha`."""
    file, *given = (word.replace("MISSION", str(mission)) for word in line.split())
    words = [sys.executable, HERE / "launch_probe.py", SHARE / "launch" / file, *given]
    return json.loads(subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout)


@contextmanager
def running(mission):
    """A node that looks on at `stalc run --ros`, and at the nodes of two robots outside it.

    `plain` has the default parameters. `isaac` has that profile, and one sensor of each kind.
    """
    folder, keys = mission.parent, yaml.safe_load(mission.read_text())
    keys |= {"vehicle": {"max_speed": 0.1}, "safety": {"localization": "gps"}, "simulation": {}}
    keys["team"]["robots"], keys["goals"][0]["robots"] = ["alpha"], 1
    mission.write_text(yaml.safe_dump(keys))  # A crawl, which outlasts the look.
    own = folder / "sensors.yaml"
    own.write_text(yaml.safe_dump({"/**/local_costmap": {"ros__parameters": SENSORS}}))
    isaac = ["--params-file", SHARE / "config" / "isaac.yaml", "--params-file", own]
    lines = [[sys.executable, "-m", "stalc", "run", mission, "--ros", "--out", folder / "out"]] + [
        [EXECUTABLES / node, "--ros-args", "-r", f"__ns:=/{robot}", *files]
        for node in ("controller", "local_costmap")
        for robot, files in (("plain", []), ("isaac", isaac))
    ]
    with ExitStack() as stack:
        processes = []
        for line in lines:
            processes.append(stack.enter_context(subprocess.Popen(line)))
            stack.callback(processes[-1].send_signal, signal.SIGINT)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        node = rclpy.create_node("onlooker")
        stack.callback(node.destroy_node)
        yield Onlooker(node, processes)


class Onlooker:
    def __init__(self, node, processes):
        self._node, self._processes, self._parameters = node, processes, {}

    def all_run(self):
        return all(process.poll() is None for process in self._processes)

    def look(self):
        """Each node that has been discovered so far, by its full name."""
        rclpy.spin_once(self._node, timeout_sec=0.5)
        found = {}
        for name, space in self._node.get_node_names_and_namespaces():
            if name != self._node.get_name():
                try:
                    found[f"{space.rstrip('/')}/{name}"] = self._describe(name, space)
                except NodeNameNonExistentError:
                    continue
        return found

    def _describe(self, name, space):
        node, publishes = self._node, {}
        for topic, _ in node.get_publisher_names_and_types_by_node(name, space):
            for end in node.get_publishers_info_by_topic(topic):
                if (end.node_name, end.node_namespace) == (name, space):
                    quality = end.qos_profile.reliability.name, end.qos_profile.durability.name
                    publishes[topic] = " ".join([end.topic_type, *quality])
        lists = {
            "subscribes": node.get_subscriber_names_and_types_by_node(name, space),
            "services": node.get_service_names_and_types_by_node(name, space),
            "actions": get_action_server_names_and_types_by_node(node, name, space),
        }
        found = {kind: {key: types[0] for key, types in each} for kind, each in lists.items()}
        parameters = self._read_parameters(f"{space.rstrip('/')}/{name}")
        return {"publishes": publishes, **found, "parameters": parameters}

    def _read_parameters(self, name):
        """A node that is still starting answers at a later look."""
        if name not in self._parameters:
            listed = self._ask(ListParameters, f"{name}/list_parameters")
            if listed is None:
                return {}
            values = {}
            for key in listed.result.names:  # Singly: one that is unset would empty the answer.
                answer = self._ask(GetParameters, f"{name}/get_parameters", names=[key])
                if answer is None:
                    return {}
                value = parameter_value_to_python(answer.values[0]) if answer.values else None
                values[key] = {"value": value}
            self._parameters[name] = values
        return self._parameters[name]

    def _ask(self, kind, service, **request):
        known = (client for client in self._node.clients if client.srv_name == service)
        client = next(known, None) or self._node.create_client(kind, service)
        if not client.service_is_ready():
            return None
        answer = client.call_async(kind.Request(**request))
        rclpy.spin_until_future_complete(self._node, answer, timeout_sec=1.0)
        return answer.result()
