"""What the launch files share: their arguments, and the step from `team` to `launch`."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from stalc.core.errors import InputError
from stalc.core.files import require_writable
from stalc_ros.common import workspace
from stalc_ros.link.keys import DEFAULT_FOLDER
from stalc_ros.tools import team
from stalc_ros.tools.network import open_network

Arguments = Mapping[str, str]
_RECORDINGS = "recordings"
_HELD = ExitStack()
"""Keeps a simulation's domain taken for as long as `ros2 launch` runs."""
_SWITCH = ["true", "false"]
_ARGUMENTS: dict[str, dict[str, Any]] = {
    "mission": {"description": "The mission file."},
    "name": {"description": "The robot's name in the mission, which is its namespace."},
    "simulator": {"default_value": "builtin", "choices": team.SIMULATORS, "description": "World."},
    "real_time_factor": {"default_value": "1", "description": "0: as fast as the nodes can go."},
    "platform": {
        "default_value": "clearpath",
        "choices": team.PLATFORMS,
        "description": "The robots' topics and frames.",
    },
    "params": {"default_value": "", "description": "A ROS parameter file of your own."},
    "record": {
        "default_value": _RECORDINGS,
        "description": "Folder for MCAP files, or `false`. Real robots are always recorded.",
    },
    "approve": {
        "default_value": "false",
        "choices": _SWITCH,
        "description": "Drive the first plan without waiting for the operator.",
    },
    "map_only": {
        "default_value": "false",
        "choices": _SWITCH,
        "description": "A robot with no obstacle sensor drives by the mission's map alone.",
    },
    "keys": {"default_value": str(DEFAULT_FOLDER), "description": "The team's folder of keys."},
    "insecure": {
        "default_value": "false",
        "choices": _SWITCH,
        "description": "Use no keys: anyone on the network can command and track real robots.",
    },
    "rviz": {"default_value": "false", "choices": _SWITCH, "description": "Open rviz."},
}


def describe(
    names: Sequence[str], nodes: Callable[[Arguments], list[team.NodeSpec]], **defaults: str
) -> LaunchDescription:
    """A launch file with those arguments, and those of the team's keys."""
    names = [*names, "keys", "insecure"]

    def start(context: Any) -> list[Any]:
        arguments = {name: context.launch_configurations[name] for name in names}
        config = workspace.config_folder()
        keys = None if arguments["insecure"] == "true" else path(arguments["keys"])
        specs = team.linked(nodes(arguments), keys)
        network, advice, _ = _HELD.enter_context(open_network(config, specs[0]))
        actions = [LogInfo(msg=advice)] if advice else []
        actions += [_action(spec, network) for spec in specs]
        if arguments.get("rviz") == "true":
            view = ["-d", str(config / "stalc.rviz")]
            actions.append(
                Node(package="rviz2", executable="rviz2", arguments=view, additional_env=network)
            )
        return actions

    declared = [
        DeclareLaunchArgument(
            name,
            **_ARGUMENTS[name] | ({"default_value": defaults[name]} if name in defaults else {}),
        )
        for name in names
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def parameter_files(arguments: Arguments) -> tuple[Path, ...]:
    own = path(arguments["params"]) if arguments["params"] else None
    return team.parameter_files(workspace.config_folder(), arguments["platform"], own)


def recording(arguments: Arguments) -> Path | None:
    """Only a simulation goes unrecorded. No team starts where the recording cannot be written."""
    named = arguments["record"] != "false"
    outside = team.NodeSpec("commander", "", parameter_files(arguments)).follows_outside_simulator
    if not named and (outside or arguments.get("simulator", "none") != "none"):
        return None
    folder = path(arguments["record"] if named else _RECORDINGS)
    require_writable(folder)
    return folder / f"{datetime.now():%Y-%m-%d_%H-%M-%S}.mcap"


def path(argument: str) -> Path:
    return Path(argument).expanduser()


def number(arguments: Arguments, name: str) -> float:
    try:
        return float(arguments[name])
    except ValueError:
        raise InputError(f"{name} must be a number, not '{arguments[name]}'.") from None


def _action(node: team.NodeSpec, network: workspace.Environment) -> Node:
    """A node that dies comes back and picks the mission up. Without its world, all must end."""
    world = node.is_simulator
    threads = {
        name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    }
    values = {
        name: ParameterValue(TextSubstitution(text=value), value_type=str)
        if isinstance(value, str)
        else value
        for name, value in node.parameters.items()
    }
    return Node(
        package="stalc",
        executable=node.name,
        namespace=f"/{node.robot}",
        parameters=[*map(str, node.files), *([values] if values else [])],
        additional_env=network | threads,
        output="screen",
        respawn=not world,
        respawn_delay=1.0,
        respawn_max_retries=20,
        on_exit=Shutdown() if world else None,
    )
