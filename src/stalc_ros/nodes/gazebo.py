"""Starts Gazebo, steps it, and shows its robots under the topics of real ones."""

from stalc_ros.gazebo.server import restart_for_bindings


def main() -> None:
    restart_for_bindings()
    from stalc_ros.gazebo.node import GazeboNode
    from stalc_ros.node import spin

    spin(GazeboNode)
