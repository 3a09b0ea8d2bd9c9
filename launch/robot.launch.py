"""One robot: robot.launch.py name:=NAME. It gets the mission from the base station."""

from launch import LaunchDescription
from stalc_ros.tools import launching, team


def nodes(arguments: launching.Arguments) -> list[team.NodeSpec]:
    return team.robot_nodes(
        arguments["name"],
        launching.parameter_files(arguments),
        map_only=arguments["map_only"] == "true",
    )


def generate_launch_description() -> LaunchDescription:
    return launching.describe(("name", "platform", "params", "map_only"), nodes)
