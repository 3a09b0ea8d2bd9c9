"""Each robot over time: where it is, what it does, and who sees it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from stalc.core.geometry import Floats
from stalc.protocol.messages import Phase
from stalc.report.replay.plans import tell_step
from stalc.report.traces import Flags, Trace, leg_of
from stalc.report.web.encoding import Json, Sheet
from stalc.report.web.robots import describe, nameplates
from stalc.simulation.drive import Drive

MOST_FRAMES = 60_000
"""Of all robots together, at about 25 bytes each."""
SHORTEST_INTERVAL = 0.25
"""Seconds between frames; the page interpolates between them."""


def frame_interval(drive: Drive) -> float:
    """Such that the last frame is the drive's last moment."""
    least = max(SHORTEST_INTERVAL, drive.duration * len(drive.tracks) / MOST_FRAMES)
    return drive.duration / math.ceil(drive.duration / least) if drive.duration else least


def robots(drive: Drive, traces: Mapping[str, Trace], sheet: Sheet) -> Iterator[Json]:
    interval, names = frame_interval(drive), list(drive.tracks)
    frames = np.arange(0.0, drive.duration + interval / 2, interval)
    for plate, (name, own) in zip(nameplates(list(traces)), traces.items(), strict=True):
        under_way = _under_way(drive, name, own.times)
        edges = np.append(own.times, drive.duration + interval)
        series = {
            "x": own.points[:, 0] - sheet.origin[0],
            "y": own.points[:, 1] - sheet.origin[1],
            "yaw": np.degrees(np.unwrap(drive.tracks[name][:, 3])),
            "exposure": np.cumsum(own.metres * own.chance),
        }
        yield {
            **plate,
            "since": own.times[0] if own.times[0] > 1.0 else 0.0,
            **{
                key: np.interp(frames, own.times, row).round(2).tolist()
                for key, row in series.items()
            },
            "activities": _activities(drive, name),
            "seenBy": [
                [*span, observer]
                for observer, view in own.views.items()
                for span in _spans(edges, view.chance > 0)
            ],
            "watchedBy": [
                [*span, names.index(watcher)]
                for passage in own.passages
                for watcher, flags in passage.watched_by.items()
                for span in _spans(
                    edges[passage.samples.start :], flags & under_way[passage.samples]
                )
            ],
        }


def steps(drive: Drive) -> list[Json]:
    """From when the first robot sets out across an edge in each step, until the last is over."""
    spans: dict[tuple[int, int], list[float]] = defaultdict(list)
    for name in drive.tracks:
        own = [activity for activity in drive.activities if activity.robot == name]
        ends = [*(activity.time for activity in own[1:]), drive.losses.get(name, drive.duration)]
        for activity, end in zip(own, ends, strict=False):
            leg = leg_of(drive, name, activity.revision, activity.step)
            if activity.phase is Phase.DRIVING and leg and leg.source != leg.target:
                spans[activity.revision, activity.step] += activity.time, end
    plans = {briefing.revision: briefing for _, briefing in drive.briefings}
    return [
        {
            "time": min(times),
            "end": max(times),
            "revision": revision,
            "step": step,
            "about": tell_step(plans[revision], step),
        }
        for (revision, step), times in sorted(spans.items(), key=lambda item: min(item[1]))
    ]


def _under_way(drive: Drive, name: str, times: Floats) -> Flags:
    flags = np.zeros(len(times), bool)
    for activity in drive.activities:
        if activity.robot == name:
            flags[np.searchsorted(times, activity.time) :] = activity.phase is Phase.DRIVING
    return flags


def _spans(edges: Floats, flags: Flags) -> list[list[float]]:
    """When each run of true flags starts and ends. Each flag holds from its edge to the next."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return (np.floor(edges[changes] * 1000) / 1000).reshape(-1, 2).tolist()


def _activities(drive: Drive, name: str) -> list[Json]:
    entries, lost = [], drive.losses.get(name, np.inf)
    for activity in drive.activities:
        if activity.robot == name and activity.time < lost:
            leg = leg_of(drive, name, activity.revision, activity.step)
            role, about = describe(name, activity.phase, activity.stop, leg)
            place = {"revision": activity.revision, "step": activity.step}
            entries.append({"time": activity.time, "role": role, "about": about, **place})
    if name in drive.losses:
        entries.append({"time": lost, "role": "stopped", "about": "has broken down"})
    return entries or [{"time": 0.0, "role": "waiting", "about": "never reported"}]
