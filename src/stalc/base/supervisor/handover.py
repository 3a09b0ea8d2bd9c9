"""What a new mission file takes over from the one before it."""

from collections.abc import Iterator
from dataclasses import replace

from stalc.base.supervisor.fleet_state import FleetState
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.protocol.situation import Situation
from stalc.scenario.changes import absent_after, with_changes
from stalc.scenario.model import Scenario


def opening(old: Scenario, situation: Situation, fleet: FleetState, new: Scenario) -> Situation:
    """The first situation of a new mission. Robots start where they are, if that is on its map.

    Closed areas and reported observers stay, as far as they are on that map, and absent robots
    stay absent: a file cannot be assumed to know of them.
    """
    names, grid = {robot.name for robot in new.robots}, new.terrain.grid
    changes = tuple(Change(take_out=n) for n in sorted(absent_after(situation.changes) & names))
    poses = {}
    if old.terrain.grid.crs == grid.crs:
        heard = {name: entry.status.state.pose for name, entry in fleet.entries.items()}
        poses = {n: p for n, p in (situation.poses | heard).items() if grid.contains(p.position)}
    if (old.terrain.source_crs, old.terrain.grid.crs) == (new.terrain.source_crs, grid.crs):
        changes += tuple(_about_the_ground(old, situation, new))
    first = Situation(situation.revision + 1, "a new mission", changes, poses)
    return replace(first, sortie=situation.sortie + 1, day=situation.day)


def _about_the_ground(old: Scenario, situation: Situation, new: Scenario) -> Iterator[Change]:
    """Closures that still hold and observers that were added, numbered as in the new mission."""
    kept: tuple[Change, ...] = ()
    numbers: dict[int, int] = {}
    known = len(old.observers)
    for change in situation.changes:
        move, gone = change.move_observer, change.remove_observer
        known += bool(change.add_observer)
        if move and move.index in numbers:
            renumbered = move.model_copy(update={"index": numbers[move.index]})
            carried = Change(move_observer=renumbered)
        elif gone in numbers:
            carried = Change(remove_observer=numbers[gone])
        elif change.add_observer or change.close_area or change.reopen_area is not None:
            carried = change
        else:
            continue
        try:
            with_changes(new, (*kept, carried))
        except InputError:
            continue
        if change.add_observer:
            numbers[known - 1] = len(new.observers) + len(numbers)
        kept += (carried,)
        yield carried
