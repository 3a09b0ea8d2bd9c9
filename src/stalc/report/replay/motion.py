"""Each robot over time: where it is, what it does, and who sees it."""

from collections.abc import Iterator

import numpy as np

from stalc.core.geometry import Floats
from stalc.protocol.briefing import Leg
from stalc.protocol.messages import Phase, Stop
from stalc.report.metrics import label
from stalc.report.palette import robot_colour
from stalc.report.replay.encoding import Json, Sheet
from stalc.report.traces import Flags, Trace, chance_at, epochs, leg_of, trace
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Activity, Drive

MOST_FRAMES = 60_000
"""Of all robots together, at about 25 bytes each."""
SHORTEST_INTERVAL = 0.25
"""Seconds between frames; the page interpolates between them."""

_STANDING = {
    Phase.WAITING: ("waiting", "waits"),
    Phase.WATCHING: ("watching", "keeps watch"),
    Phase.GIVING_WAY: ("waiting", "gives way"),
    Phase.DONE: ("waiting", "has finished"),
    Phase.STUCK: ("stopped", "cannot go on"),
}


def frame_interval(drive: Drive) -> float:
    return max(SHORTEST_INTERVAL, drive.duration * len(drive.tracks) / MOST_FRAMES)


def robots(scenario: Scenario, drive: Drive, sheet: Sheet) -> Iterator[Json]:
    interval, names = frame_interval(drive), list(drive.tracks)
    frames = np.arange(0.0, drive.duration + interval, interval)
    for index, (name, track) in enumerate(drive.tracks.items()):
        own = trace(scenario, drive, name)
        under_way = _under_way(drive, name, own.times)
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
                for span in _spans(own.times[passage.samples], flags & under_way[passage.samples])
            ],
        }


def steps(drive: Drive) -> list[Json]:
    """When the first robot set out across an edge in each step. Steps can overlap."""
    starts: dict[tuple[int, int], float] = {}
    for activity in sorted(drive.activities, key=lambda activity: activity.time):
        leg = leg_of(drive, activity.robot, activity.revision, activity.step)
        if activity.phase is Phase.DRIVING and leg and leg.source != leg.target:
            starts.setdefault((activity.revision, activity.step), activity.time)
    return [{"time": time, "revision": key[0], "step": key[1]} for key, time in starts.items()]


def _under_way(drive: Drive, name: str, times: Floats) -> Flags:
    flags = np.zeros(len(times), bool)
    for activity in drive.activities:
        if activity.robot == name:
            flags[np.searchsorted(times, activity.time) :] = activity.phase is Phase.DRIVING
    return flags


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
    entries, lost = [], drive.losses.get(name, np.inf)
    for activity in drive.activities:
        if activity.robot == name and activity.time < lost:
            role, about = _describe(activity, leg_of(drive, name, activity.revision, activity.step))
            place = {"revision": activity.revision, "step": activity.step}
            entries.append({"time": activity.time, "role": role, "about": about, **place})
    if name in drive.losses:
        entries.append({"time": lost, "role": "stopped", "about": "has broken down"})
    return entries or [{"time": 0.0, "role": "waiting", "about": "never reported"}]


def _describe(activity: Activity, leg: Leg | None) -> tuple[str, str]:
    """The role, which the page draws, and the same in words."""
    if activity.stop is not Stop.NONE:
        return "stopped", f"stopped: {label(activity.stop)}"
    if activity.phase is Phase.DRIVING:
        return _driving(activity.robot, leg)
    return _STANDING[activity.phase]


def _driving(name: str, leg: Leg | None) -> tuple[str, str]:
    if leg is None or leg.source == leg.target:
        return "driving", "moves into place"
    way = f"from {leg.source} to {leg.target}"
    if len(leg.coalition) < 2:
        return "driving", f"drives alone {way}"
    if leg.coalition[0] == name:
        return "leading", f"leads {way}"
    return "following", f"follows {leg.coalition[0]} {way}"
