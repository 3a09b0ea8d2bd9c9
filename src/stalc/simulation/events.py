"""Plays a mission's `simulation.events`."""

from collections import deque
from collections.abc import Iterable

from stalc.mission.changes import Change
from stalc.mission.simulation import Event
from stalc.protocol.messages import Failure, Outcome
from stalc.scenario.changes import check_events
from stalc.scenario.model import Scenario
from stalc.scenario.places import place_robot
from stalc.simulation.world import World


class Events:
    """The mission's timed changes that are still to come, and their effect on the world."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self.pending = deque(scenario.mission.simulation.in_order)
        check_events(scenario)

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
        elif change.joiner in world.bodies:
            world.bodies[change.joiner].broken = False
        elif change.add_robot:
            robot = place_robot(self._terrain, change.add_robot, None)
            world.add(robot.name, robot.pose)


def may_go_on(outcome: Outcome, events: Iterable[Change]) -> bool:
    """Whether one of the events that are to come may set a team going again after that result."""
    failure = outcome.failure
    return failure is not Failure.ABORTED and any(failure or event.is_task for event in events)


def _without_time(event: Event) -> Change:
    return Change(**{kind: getattr(event, kind) for kind in Change.model_fields})
