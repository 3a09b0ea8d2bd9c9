"""Draws the mission for rviz."""

from stalc_ros.base.rviz.view import MissionView
from stalc_ros.common.node import StalcNode, spin
from stalc_ros.common.parameters import Parameters

RATE = 5.0
"""Hz: as often as the base station reports."""


class Viewer(StalcNode[Parameters]):
    """The node that redraws the `MissionView`."""

    def __init__(self) -> None:
        super().__init__("viewer", Parameters)
        self._view = MissionView(self)
        self.start(RATE)

    def step(self, now: float) -> None:
        self._view.draw(now)


def main() -> None:
    spin(Viewer)
