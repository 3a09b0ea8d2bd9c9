"""A simulated world stays as its first mission made it, whichever mission the team takes next."""

from collections.abc import Collection

from stalc.core.errors import InputError
from stalc.scenario.model import Scenario


def require_same_world(first: Scenario, new: Scenario, robots: Collection[str]) -> None:
    """Refuse a mission that cannot be driven there, by those robots."""
    grid, goals = first.terrain.grid, [g for each in (new.goals, *new.later_goals) for g in each]
    if new.terrain.grid.crs != grid.crs or not grid.contains([g.position for g in goals]).all():
        raise InputError("a simulation takes only a mission on the site that it began on.")
    if strangers := [robot.name for robot in new.robots if robot.name not in robots]:
        raise InputError(f"the simulation has no robot called {', '.join(strangers)}.")
    if (new.mission.vehicle, new.mission.control.rate, new.mission.safety.localization) != (
        first.mission.vehicle,
        first.mission.control.rate,
        first.mission.safety.localization,
    ):
        raise InputError(
            "a simulation keeps its first vehicle, control.rate and safety.localization."
        )
