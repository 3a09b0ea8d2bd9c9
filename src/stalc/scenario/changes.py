"""A scenario after the operator's changes."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.mission.changes import Change, ClosedArea
from stalc.mission.goals import fault_in_names
from stalc.scenario.model import LEAST_GOAL_RADIUS, Goal, Robot, Scenario
from stalc.scenario.places import locate, place_goals, place_observer, place_robot


def with_changes(scenario: Scenario, changes: tuple[Change, ...]) -> Scenario:
    """The observers, goals, closed areas and team after the changes; failed robots are still in."""
    terrain, orders = scenario.terrain, (scenario.goals, *scenario.later_goals)
    observers = dict(enumerate(scenario.observers))
    robots = {robot.name: robot for robot in scenario.robots}
    closed: dict[str, BaseGeometry] = {}
    known = len(observers)
    for change in changes:
        if change.add_observer:
            observers[known] = place_observer(terrain, change.add_observer, "add_observer", known)
            known += 1
        elif move := change.move_observer:
            _require(move.index, observers, "move_observer", "observers")
            centre = locate(terrain, move.position, "move_observer")
            observers[move.index] = observers[move.index].moved_to(centre)
        elif change.remove_observer is not None:
            _require(change.remove_observer, observers, "remove_observer", "observers")
            del observers[change.remove_observer]
        elif change.set_goals:
            if fault := fault_in_names(change.set_goals, robots):
                raise InputError(f"set_goals: {fault}.")
            orders = place_goals(terrain, change.set_goals, "set_goals")
        elif change.go_home:
            orders = ()
        elif area := change.close_area:
            corners = [locate(terrain, corner, "close_area") for corner in area.polygon]
            shape = shapely.make_valid(shapely.Polygon(corners))
            closed[area.name] = closed.get(area.name, shapely.Polygon()).union(shape)
        elif change.reopen_area is not None:
            _require(change.reopen_area, closed, "reopen_area", "closed areas")
            del closed[change.reopen_area]
        elif robot := change.add_robot:
            if robot.start is None:
                raise InputError(f"add_robot: {robot.name} needs a start.")
            robots[robot.name] = place_robot(terrain, robot, None)
        else:
            key = next(key for key in Change.model_fields if getattr(change, key) is not None)
            _require(getattr(change, key), robots, key, "robots")
    return replace(
        scenario,
        observers=tuple(observers.values()),
        goals=orders[0] if orders else _homes(scenario.robots, robots),
        later_goals=orders[1:],
        robots=tuple(robots.values()),
        closed=(*scenario.closed, *closed.values()),
    )


def absent_after(changes: Iterable[Change]) -> set[str]:
    """The robots that have failed or been taken out, and have not come back."""
    absent: set[str] = set()
    for change in changes:
        absent = (absent | {change.leaver or ""}) - {change.joiner or "", ""}
    return absent


def observer_numbers(scenario: Scenario, changes: Sequence[Change]) -> list[int]:
    """What a further change calls each of the observers of `with_changes`."""
    known = len(scenario.observers) + sum(bool(change.add_observer) for change in changes)
    gone = {change.remove_observer for change in changes}
    return [number for number in range(known) if number not in gone]


def still_closed(changes: Iterable[Change]) -> list[ClosedArea]:
    """The areas that have been closed, and not reopened since."""
    areas: list[ClosedArea] = []
    for change in changes:
        areas = [area for area in areas if area.name != change.reopen_area]
        areas += [change.close_area] if change.close_area else []
    return areas


def require_outside(change: Change, present: Collection[str]) -> None:
    """Refuse a change that brings in one of the robots that are `present` in the team."""
    if change.joiner in present:
        key = "add_robot" if change.add_robot else "give_back"
        raise InputError(f"{key}: {change.joiner} is in the team already.")


def check_events(scenario: Scenario) -> None:
    """Refuse the mission's `simulation.events` if the base station would refuse one of them."""
    events = tuple(scenario.mission.simulation.in_order)
    with_changes(scenario, events)
    present = {robot.name for robot in scenario.robots}
    for event in events:
        require_outside(event, present)
        present = (present | {event.joiner or ""}) - {event.leaver or "", ""}


def _homes(first: Iterable[Robot], team: Collection[str]) -> tuple[Goal, ...]:
    """A goal for each group that started together. Robots that joined later go with the first."""
    crews: dict[tuple[float, float], list[str]] = {}
    for robot in first:
        near = (home for home in crews if math.dist(home, robot.start) < 2 * LEAST_GOAL_RADIUS)
        crews.setdefault(next(near, robot.start), []).append(robot.name)
    housed = {name for names in crews.values() for name in names}
    next(iter(crews.values())).extend(name for name in team if name not in housed)
    return tuple(Goal(at, len(names), (), "home", tuple(names)) for at, names in crews.items())


def describe(change: Change) -> str:
    """A few words for the operator."""
    if change.add_observer:
        return "a new observer"
    if change.move_observer:
        return f"observer {change.move_observer.index} moved"
    if change.remove_observer is not None:
        return f"observer {change.remove_observer} has gone"
    if change.close_area:
        return f"{change.close_area.name} closed"
    if change.reopen_area is not None:
        return f"{change.reopen_area} reopened"
    if change.fail_robot is not None:
        return f"{change.fail_robot} failed"
    if change.take_out is not None:
        return f"{change.take_out} taken out"
    if change.give_back is not None:
        return f"{change.give_back} given back"
    if change.add_robot:
        return f"{change.add_robot.name} joined"
    return "going home" if change.go_home else "new goals"


def _require(key: object, among: Collection[object], change: str, kind: str) -> None:
    if key not in among:
        choices = ", ".join(map(str, among)) or "none"
        raise InputError(f"{change}: {key!r} is not one of the {kind}, which are: {choices}.")
