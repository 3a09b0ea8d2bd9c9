"""Starts Gazebo, steps it, and shows its robots under the topics of real ones."""

from stalc_ros.sim.gazebo.server import restart_for_bindings


def main() -> None:
    restart_for_bindings()
    from stalc_ros.common.node import spin
    from stalc_ros.sim.gazebo.node import GazeboNode

    spin(GazeboNode)
