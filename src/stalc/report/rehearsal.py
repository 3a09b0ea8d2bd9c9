"""A briefing played out as written, so that a plan can be shown and measured like a drive."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from stalc.core.geometry import Floats, Points
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Phase, Stop
from stalc.protocol.timetable import TimedMove, Timing
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Activity, Drive, Outage

INTERVAL = 0.2
"""Seconds between the samples of a track."""


def rehearse(scenario: Scenario, briefing: Briefing) -> Drive:
    """An ideal drive of the plan: every robot on its path, at the times of the timetable."""
    timing = Timing(briefing)
    times = INTERVAL * np.arange(math.ceil(timing.duration / INTERVAL) + 1, dtype=np.float64)
    own: dict[str, list[TimedMove]] = defaultdict(list)
    released: dict[tuple[str, int], float] = {}
    for move in timing.moves:
        own[move.robot].append(move)
        for watcher in move.leg.watchers:
            key = watcher, move.leg.step
            released[key] = max(released.get(key, 0.0), float(move.times[-1]))

    tracks, activities = {}, []
    for name in briefing.legs:
        tracks[name] = _track(briefing.route(name), times, timing.stations(name, times))
        activities += [
            Activity(time, name, briefing.revision, step, phase, Stop.NONE)
            for time, step, phase in _phases(briefing, name, own[name], released)
        ]
    return Drive(
        tracks=tracks,
        activities=tuple(sorted(activities, key=lambda activity: activity.time)),
        contacts=(),
        briefings=((0.0, briefing),),
        observers=((0.0, scenario.observers),),
        duration=float(times[-1]),
        outages=tuple(
            Outage(shadow.robot, shadow.since, min(shadow.until, float(times[-1])))
            for shadow in (briefing.radio.shadows if briefing.radio else ())
        ),
    )


def _phases(
    briefing: Briefing, name: str, moves: list[TimedMove], released: dict[tuple[str, int], float]
) -> Iterator[tuple[float, int, Phase]]:
    """When a robot begins each thing that it does, and in which step.

    `released` says when each watcher's watch of each step is over.
    """
    now = 0.0
    for leg in briefing.legs[name]:
        for move in moves:
            if move.leg is leg:
                if move.times[0] > now:
                    yield now, leg.step, Phase.WAITING
                yield float(move.times[0]), leg.step, Phase.DRIVING
                now = float(move.times[-1])
        if released.get((name, leg.step), 0.0) > now:
            yield now, leg.step, Phase.WATCHING
            now = released[name, leg.step]
    yield now, len(briefing.legs[name]), Phase.DONE


def _track(route: Points, times: Floats, along: Floats) -> Floats:
    x, y = Polyline(route).points_at(along).T
    behind = np.clip(along - 0.5, 0.0, max(Polyline(route).distances[-1] - 1.0, 0.0))
    east, north = (Polyline(route).points_at(behind + 1.0) - Polyline(route).points_at(behind)).T
    yaw = np.arctan2(north, east)
    speed, turn_rate = (np.diff(v, append=v[-1]) / INTERVAL for v in (along, np.unwrap(yaw)))
    return np.column_stack([times, x, y, yaw, speed, turn_rate])
