"""A scenario after the operator's changes."""

from collections.abc import Collection
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate, place_goal, place_observer, place_robot


def with_changes(scenario: Scenario, changes: tuple[Change, ...]) -> Scenario:
    """The observers, goals, closed areas and team after the changes; failed robots are still in."""
    terrain, goals = scenario.terrain, scenario.goals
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
            goals = tuple(
                place_goal(terrain, goal, f"set_goals[{index}]", index)
                for index, goal in enumerate(change.set_goals)
            )
        elif area := change.close_area:
            corners = [locate(terrain, corner, "close_area") for corner in area.polygon]
            shape = shapely.make_valid(shapely.Polygon(corners))
            closed[area.name] = closed.get(area.name, shapely.Polygon()).union(shape)
        elif change.reopen_area is not None:
            _require(change.reopen_area, closed, "reopen_area", "closed areas")
            del closed[change.reopen_area]
        elif change.fail_robot is not None:
            _require(change.fail_robot, robots, "fail_robot", "robots")
        elif robot := change.add_robot:
            if robot.start is None:
                raise InputError(f"add_robot: {robot.name} needs a start.")
            robots[robot.name] = place_robot(terrain, robot, None)
    return replace(
        scenario,
        observers=tuple(observers.values()),
        goals=goals,
        robots=tuple(robots.values()),
        closed=(*scenario.closed, *closed.values()),
    )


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
    return f"{change.add_robot.name} joined" if change.add_robot else "new goals"


def _require(key: object, among: Collection[object], change: str, kind: str) -> None:
    if key not in among:
        choices = ", ".join(map(str, among)) or "none"
        raise InputError(f"{change}: {key!r} is not one of the {kind}, which are: {choices}.")
