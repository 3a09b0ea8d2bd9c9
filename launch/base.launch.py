"""The base station: base.launch.py mission:=FILE. No robot moves until the plan is approved."""

from launch import LaunchDescription
from stalc.mission.reader import read_mission
from stalc_ros.tools import launching, team


def nodes(arguments: launching.Arguments) -> list[team.NodeSpec]:
    mission = launching.path(arguments["mission"])
    read_mission(mission)
    return team.base_nodes(
        mission,
        launching.parameter_files(arguments),
        recording=launching.recording(arguments),
        approve=arguments["approve"] == "true",
    )


def generate_launch_description() -> LaunchDescription:
    return launching.describe(("mission", "platform", "params", "record", "approve", "rviz"), nodes)
