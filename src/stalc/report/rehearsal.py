"""A briefing played out as written, so that a plan can be shown and measured like a drive."""

import math

import numpy as np

from stalc.core.geometry import Floats, Points
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Phase, Stop
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Activity, Drive

INTERVAL = 0.2
"""Seconds between the samples of a track."""


def rehearse(scenario: Scenario, briefing: Briefing) -> Drive:
    """An ideal drive of the plan: at full speed, in line, and one step after another."""
    speed = briefing.settings.vehicle.max_speed
    gap = briefing.settings.coordination.spacing
    knots = {name: [(0.0, 0.0)] for name in briefing.legs}  # time, and metres along the route
    ends = {name: briefing.starts[name].position for name in briefing.legs}
    activities: list[Activity] = []
    now = 0.0

    def note(time: float, name: str, step: int, phase: Phase) -> None:
        activities.append(Activity(time, name, briefing.revision, step, phase, Stop.NONE))

    for row in zip(*briefing.legs.values(), strict=True):
        legs = dict(zip(briefing.legs, row, strict=True))
        watchers = {name for leg in row for name in leg.watchers}
        over = now
        for name, leg in legs.items():
            length = Polyline(np.vstack([[ends[name]], leg.path])).length
            leaves = now + _rank(name, leg) * gap / speed
            arrives = leaves + length / speed
            rest = Phase.WATCHING if name in watchers else Phase.WAITING
            note(now, name, leg.step, rest)
            if length > 0:
                along = knots[name][-1][1]
                knots[name] += [(leaves, along), (arrives, along + length)]
                note(leaves, name, leg.step, Phase.DRIVING)
                note(arrives, name, leg.step, rest)
                ends[name], over = tuple(leg.path[-1]), max(over, arrives)
        now = over
    for name, own in briefing.legs.items():
        note(now, name, len(own), Phase.DONE)

    times = INTERVAL * np.arange(math.ceil(now / INTERVAL) + 1, dtype=np.float64)
    return Drive(
        tracks={
            name: _track(briefing.route(name), times, np.interp(times, *np.transpose(knots[name])))
            for name in briefing.legs
        },
        activities=tuple(sorted(activities, key=lambda activity: activity.time)),
        contacts=(),
        briefings=((0.0, briefing),),
        observers=((0.0, scenario.observers),),
        duration=now,
    )


def _rank(name: str, leg: Leg) -> int:
    return leg.coalition.index(name) if name in leg.coalition else 0


def _track(route: Points, times: Floats, along: Floats) -> Floats:
    x, y = Polyline(route).points_at(along).T
    behind = np.clip(along - 0.5, 0.0, max(Polyline(route).distances[-1] - 1.0, 0.0))
    east, north = (Polyline(route).points_at(behind + 1.0) - Polyline(route).points_at(behind)).T
    yaw = np.arctan2(north, east)
    speed, turn_rate = (np.diff(v, append=v[-1]) / INTERVAL for v in (along, np.unwrap(yaw)))
    return np.column_stack([times, x, y, yaw, speed, turn_rate])
