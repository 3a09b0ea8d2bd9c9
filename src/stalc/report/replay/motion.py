"""Each robot over time: where it is, what it does, and who sees it."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stalc.coordination.briefing import Briefing, Leg
from stalc.coordination.messages import Phase, Stop
from stalc.geometry import Floats
from stalc.report.metrics import label
from stalc.report.palette import robot_colour
from stalc.report.replay.encoding import Json, Sheet
from stalc.report.traces import Flags, Trace, chance_at, epochs, leg_of, trace
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Activity, Drive

MOST_FRAMES = 60_000
"""Of all robots together, at about 25 bytes each."""
SHORTEST_INTERVAL = 0.25


def frame_interval(drive: Drive) -> float:
    return max(SHORTEST_INTERVAL, drive.duration * len(drive.tracks) / MOST_FRAMES)


def robots(scenario: Scenario, drive: Drive, sheet: Sheet) -> Iterator[Json]:
    interval, names = frame_interval(drive), list(drive.tracks)
    frames = np.arange(0.0, drive.duration + interval, interval)
    for index, (name, track) in enumerate(drive.tracks.items()):
        own = trace(scenario, drive, name)
        series = {
            "x": own.points[:, 0] - sheet.origin[0],
            "y": own.points[:, 1] - sheet.origin[1],
            "yaw": np.degrees(np.unwrap(track[:, 3])),
            "exposure": np.cumsum(own.metres * own.chance),
        }
        yield {
            "name": name,
            "colour": robot_colour(index),
            "since": own.times[0] if own.times[0] > 1.0 else 0.0,
            **{
                key: np.interp(frames, own.times, row).round(2).tolist()
                for key, row in series.items()
            },
            "activities": _activities(drive, name),
            "seenBy": list(_sightings(scenario, drive, own)),
            "watchedBy": [
                [*span, names.index(watcher)]
                for passage in own.passages
                for watcher, flags in passage.watched_by.items()
                for span in _spans(own.times[passage.samples], flags)
            ],
        }


def steps(drive: Drive) -> list[Json]:
    """When the first robot set out on each step, in order."""
    entries: list[Json] = []
    for activity in sorted(drive.activities, key=lambda activity: activity.time):
        key = activity.revision, activity.step
        later = not entries or key > (entries[-1]["revision"], entries[-1]["step"])
        if later and activity.phase is Phase.DRIVING:
            entries.append({"time": activity.time, "revision": key[0], "step": key[1]})
    return entries


def _sightings(scenario: Scenario, drive: Drive, own: Trace) -> Iterator[list[float]]:
    for during, observers in epochs(drive, own.times):
        for index, observer in enumerate(observers):
            seen = chance_at(scenario, (observer,), own.points[during]) > 0
            yield from ([*span, index] for span in _spans(own.times[during], seen))


def _spans(times: Floats, flags: Flags) -> list[list[float]]:
    """When each run of true flags starts and ends."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return times[np.minimum(changes, len(times) - 1)].round(2).reshape(-1, 2).tolist()


def _activities(drive: Drive, name: str) -> list[Json]:
    briefings: dict[int, Briefing] = {
        briefing.revision: briefing for _, briefing in drive.briefings
    }
    told = [
        (activity.time, _describe(activity, briefings.get(activity.revision)))
        for activity in drive.activities
        if activity.robot == name
    ]
    changes = (next(run) for _, run in groupby(told, key=lambda entry: entry[1]))
    return [{"time": time, "role": role, "about": about} for time, (role, about) in changes] or [
        {"time": 0.0, "role": "waiting", "about": "never reported"}
    ]


def _describe(activity: Activity, briefing: Briefing | None) -> tuple[str, str]:
    """The role, which the page draws, and the same in words."""
    leg = leg_of(briefing, activity.robot, activity.step)
    if activity.stop is not Stop.NONE:
        return "stopped", f"stopped: {label(activity.stop)}"
    match activity.phase:
        case Phase.STUCK:
            return "stopped", "cannot go on"
        case Phase.DONE:
            return "done", "has finished"
        case Phase.GIVING_WAY:
            return "waiting", "gives way"
        case Phase.WATCHING:
            wards = _wards(activity, briefing) if briefing else []
            return "watching", f"watches {', '.join(wards)}" if wards else "keeps watch"
        case Phase.DRIVING:
            return _driving(activity.robot, leg)
    return "waiting", "waits"


def _driving(name: str, leg: Leg | None) -> tuple[str, str]:
    if leg is None or leg.source == leg.target:
        return "driving", "moves into place"
    way = f"from {leg.source} to {leg.target}"
    if len(leg.coalition) < 2:
        return "driving", f"drives alone {way}"
    if leg.coalition[0] == name:
        return "leading", f"leads {way}"
    return "following", f"follows {leg.coalition[0]} {way}"


def _wards(activity: Activity, briefing: Briefing) -> list[str]:
    legs = {name: leg_of(briefing, name, activity.step) for name in briefing.legs}
    return [name for name, leg in legs.items() if leg and activity.robot in leg.watchers]
