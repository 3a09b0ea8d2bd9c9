"""A simulated drive that a program can interrupt."""

from collections.abc import Mapping
from typing import Any

from stalc.base.pipeline import Planned
from stalc.core.geometry import Pose
from stalc.mission.changes import Change
from stalc.mission.validation import validate
from stalc.protocol.messages import Outcome
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.simulation.run import start


class LiveDrive:
    """Drive a while, look, change something, and drive on."""

    def __init__(self, planned: Planned) -> None:
        self._simulation = start(planned)

    @property
    def time(self) -> float:
        return self._simulation.world.time

    @property
    def poses(self) -> dict[str, Pose]:
        """Each robot's true x, y and yaw."""
        return {name: state.pose for name, state in self._simulation.world.states.items()}

    @property
    def notice(self) -> str:
        """Why the team is not simply driving, as the operator would be told."""
        return self._simulation.commander.notice

    def advance(self, seconds: float) -> None:
        """Drive for that long, or until the goals are reached."""
        until, simulation = self.time + seconds, self._simulation
        while self.time < until - 1e-9:
            if simulation.commander.outcome == Outcome() and simulation.finished:
                return
            simulation.step()

    def change(self, change: Mapping[str, Any]) -> None:
        """One entry of `simulation.events`, without its `at`: `{"fail_robot": "bravo"}`."""
        self._simulation.change(validate(Change, dict(change), "the change"))

    def approve(self) -> None:
        """Take up the plan that waits: under `replan: ask`, or for the robots that are left."""
        self._simulation.commander.approve(self.time)

    def reject(self) -> None:
        """Turn down the plan that waits. Where the old one can go on, the team drives that."""
        commander = self._simulation.commander
        commander.reject(self.time)
        commander.resume(self.time)

    def abort(self) -> None:
        """End the sortie. The team stands until it gets new goals."""
        self._simulation.commander.abort(self.time)

    def load(self, mission: Scenario) -> Planned:
        """Between sorties, go on with another mission. The record of the drive begins anew."""
        return self._simulation.load(mission)

    def finish(self) -> Drive:
        """Drive to the end, approving any new plan that keeps the goals whole."""
        return self._simulation.run()
