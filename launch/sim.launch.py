"""The whole stack and a simulator on one machine: sim.launch.py mission:=FILE."""

from launch import LaunchDescription
from stalc_ros.tools import launching, team


def nodes(arguments: launching.Arguments) -> list[team.NodeSpec]:
    return team.all_nodes(
        launching.path(arguments["mission"]),
        launching.parameter_files(arguments),
        simulator=arguments["simulator"],
        recording=launching.recording(arguments),
        real_time_factor=launching.number(arguments, "real_time_factor"),
        approve=arguments["approve"] == "true",
        map_only=arguments["map_only"] == "true",
    )


def generate_launch_description() -> LaunchDescription:
    names = "mission", "simulator", "real_time_factor", "platform", "params", "record", "rviz"
    return launching.describe((*names, "approve", "map_only"), nodes, record="false")
