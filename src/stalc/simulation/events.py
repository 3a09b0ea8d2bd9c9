"""Plays a mission's `simulation.events`."""

from collections import deque

from stalc.mission.changes import Change
from stalc.mission.simulation import Event
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario
from stalc.scenario.places import place_robot
from stalc.simulation.world import World


class Events:
    """The mission's timed changes that are still to come, and their effect on the world."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self.pending = deque(sorted(scenario.mission.simulation.events, key=lambda event: event.at))
        with_changes(scenario, tuple(self.pending))  # refuses a bad one before anyone drives

    def due(self, now: float, world: World) -> list[Change]:
        """The changes whose time has come, once they have happened in the world."""
        changes = []
        while self.pending and self.pending[0].at <= now:
            changes.append(_without_time(self.pending.popleft()))
            self.enact(changes[-1], world)
        return changes

    def enact(self, change: Change, world: World) -> None:
        """Break, mend or add a robot's body. Other changes leave the world as it is."""
        if change.fail_robot in world.bodies:
            world.bodies[change.fail_robot].broken = True
        elif change.add_robot and change.add_robot.name in world.bodies:
            world.bodies[change.add_robot.name].broken = False
        elif change.add_robot:
            robot = place_robot(self._terrain, change.add_robot, None)
            world.add(robot.name, robot.pose)


def _without_time(event: Event) -> Change:
    return Change(**{kind: getattr(event, kind) for kind in Change.model_fields})
