"""Counting contacts: one for each time that two things come to touch."""

from collections.abc import Mapping

from stalc.core.geometry import Pose
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Contact
from stalc.simulation.truth import Truth


class ContactLog:
    """The contacts of one drive. Two things that go on touching count once."""

    def __init__(self, scenario: Scenario) -> None:
        self.contacts: list[Contact] = []
        self._truth = Truth(scenario)
        self._poses: dict[str, Pose] = {}
        self._touching: set[tuple[str, str]] = set()

    def check(self, now: float, poses: Mapping[str, Pose]) -> None:
        moved = {name for name, pose in poses.items() if self._poses.get(name) != pose}
        self._poses.update(poses)
        touching = {pair for pair in self._touching if moved.isdisjoint(pair)}
        for name in moved:
            if self._truth.touches_obstacle(poses[name]):
                touching.add((name, ""))
            touching.update(
                (min(name, other), max(name, other))
                for other, pose in self._poses.items()
                if other != name and self._truth.touch(poses[name], pose)
            )
        for robot, other in sorted(touching - self._touching):
            self.contacts.append(Contact(now, robot, other, self._poses[robot].position))
        self._touching = touching
