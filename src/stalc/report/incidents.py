"""A drive's changes, its failure and its true observers, each with a time and a place."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from stalc.core.geometry import Point, as_point
from stalc.mission.changes import Change, ClosedArea
from stalc.protocol.messages import Failure
from stalc.report.model import Incident, OutOfTouch, TrueObserver
from stalc.report.traces import sample
from stalc.scenario.changes import describe
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate, place_goals, written
from stalc.simulation.drive import Drive
from stalc.visibility.sight import true_position


def changes(scenario: Scenario, drive: Drive) -> Iterator[Incident]:
    """Each change, and the plan that it brought if it brought one."""
    for index, (time, change) in enumerate(drive.changes):
        about, position = _subject(scenario, drive, index)
        before = len(drive.earlier) + index
        later = (each for since, each in drive.briefings if len(each.situation.changes) > before)
        answer = next(later, None)
        revision = answer.revision if answer and describe(change) in answer.cause else None
        yield _incident(scenario, time, about, position, revision)


def failure(scenario: Scenario, drive: Drive) -> Incident | None:
    """It lies where the robot that is first named in the reason was, or else the hindmost."""
    if drive.completed or not drive.tracks:
        return None
    if drive.failure is Failure.CONTACT and drive.contacts:
        return _incident(scenario, drive.contacts[0].time, drive.reason, drive.contacts[0].position)
    time = drive.duration if drive.failed_at is None else min(drive.failed_at, drive.duration)
    places = {name: _place_of(drive, name, time) for name in drive.tracks}
    plan = drive.briefings[-1][1] if drive.briefings else None

    def to_go(name: str) -> float:
        return math.dist(places[name], plan.route(name)[-1]) if plan and name in plan.legs else 0

    named = (word for word in re.findall(r"\w+", drive.reason) if word in places)
    return _incident(scenario, time, drive.reason, places[next(named, max(places, key=to_go))])


def outages(scenario: Scenario, drive: Drive) -> Iterator[OutOfTouch]:
    for outage in sorted(drive.outages, key=lambda outage: outage.since):
        position = _place_of(drive, outage.robot, outage.since)
        yield OutOfTouch(
            robot=outage.robot,
            time=outage.since,
            duration=outage.until - outage.since,
            for_good=outage.until >= drive.duration,
            position=position,
            place=written(scenario.terrain, position),
        )


def true_observers(scenario: Scenario, drive: Drive) -> Iterator[TrueObserver]:
    """Where each observer stood for the metrics, for each while that it stayed there."""
    times = [*(since for since, _ in drive.observers), drive.duration]
    for index, (since, present) in enumerate(drive.observers):
        for observer in present:
            if index and observer in drive.observers[index - 1][1]:
                continue
            stays = [observer in each for _, each in drive.observers[index:]]
            position = true_position(scenario.terrain, observer)
            yield TrueObserver(
                name=observer.name,
                since=since,
                until=times[index + [*stays, False].index(False)],
                position=position,
                place=position and written(scenario.terrain, position),
            )


def _subject(scenario: Scenario, drive: Drive, index: int) -> tuple[str, Point | None]:
    """A change in words, with the names that the user knows, and where it is."""
    (time, change), terrain = drive.changes[index], scenario.terrain
    so_far = (*drive.earlier, *(each for _, each in drive.changes[: index + 1]))
    if _is_of_an_observer(change):
        rank = sum(at == time and _is_of_an_observer(each) for at, each in drive.changes[:index])
        turns = [(old[1], new[1]) for old, new in pairwise(drive.observers) if new[0] == time]
        for before, after in turns[rank : rank + 1]:
            new, old = set(after) - set(before), set(before) - set(after)
            verb = "is reported" if change.add_observer else "has moved" if new else "has gone"
            observer = (new or old).pop()
            return f"{observer.name} {verb}", observer.centre
    if area := change.close_area or _closure(so_far, change.reopen_area):
        corners = shapely.MultiPoint([locate(terrain, corner) for corner in area.polygon])
        return describe(change), as_point(corners.centroid.coords[0])
    if change.set_goals:
        goals = [goal for order in place_goals(terrain, change.set_goals, "") for goal in order]
        return f"new goals: {', '.join(goal.name for goal in goals)}", goals[0].position
    robot = change.joiner or change.leaver
    return describe(change), _place_of(drive, robot, time) if robot in drive.tracks else None


def _is_of_an_observer(change: Change) -> bool:
    return bool(change.add_observer or change.move_observer or change.remove_observer is not None)


def _closure(so_far: tuple[Change, ...], name: str | None) -> ClosedArea | None:
    areas = (change.close_area for change in reversed(so_far))
    return next((area for area in areas if area and area.name == name), None)


def _place_of(drive: Drive, robot: str, time: float) -> Point:
    return as_point(sample(drive.tracks[robot], np.array([time]))[0, 1:3])


def _incident(
    scenario: Scenario, time: float, about: str, position: Point | None, revision: int | None = None
) -> Incident:
    place = position and written(scenario.terrain, position)
    return Incident(time=time, about=about, position=position, place=place, revision=revision)
