"""The built-in simulator. Its robots look like real ones, and its clock waits for every node."""

from stalc_ros.common.node import spin
from stalc_ros.sim.simulator import Simulator


def main() -> None:
    spin(Simulator)
