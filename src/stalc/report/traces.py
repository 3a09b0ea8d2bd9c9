"""Each track of a drive, with what real sight lines say about every sample of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Floats, Points
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing, Leg
from stalc.scenario.model import Observer, Scenario
from stalc.simulation.drive import Drive
from stalc.visibility.observers import gaps_to
from stalc.visibility.rays import sees
from stalc.visibility.sight import Lookout, Sightings, by_any

Flags = NDArray[np.bool_]

STANDING = 0.1
"""Speed in m/s below which a robot counts as standing, which allows for noise in a track."""
FORMATION_REACH = 3.0
"""Multiples of `coordination.spacing` within which a coalition mate counts as company.

A line stretches that far at corners and when it sets off.
"""


@dataclass(frozen=True, eq=False)
class Passage:
    """The samples of a track that belong to one leg, and who protected the robot at each."""

    briefing: Briefing
    leg: Leg
    samples: slice
    in_formation: Flags
    watched_by: dict[str, Flags]

    @property
    def watched(self) -> Flags:
        return np.any([np.zeros_like(self.in_formation), *self.watched_by.values()], axis=0)


class View(NamedTuple):
    """What one observer makes of each sample of a track, while it is there."""

    chance: Floats
    gaps: Floats
    """Metres from the observer; infinite while it is not there."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One robot's track, with whether it was seen and protected at each sample."""

    times: Floats
    points: Points
    metres: Floats
    """The distance that each sample stands for."""
    chance: Floats
    """The chance of being seen, by the observers that were there at the time."""
    in_sight: Floats
    """The chance of being in view of one of them, noticed or not."""
    views: dict[str, View]
    """By the observer's name."""
    in_formation: Flags
    watched: Flags
    passages: tuple[Passage, ...]

    @property
    def distance(self) -> float:
        return float(self.metres.sum())

    @property
    def exposure(self) -> float:
        return float(self.metres @ self.chance)

    @property
    def seconds(self) -> Floats:
        """The time that each sample stands for."""
        return np.diff(self.times, append=self.times[-1])

    @property
    def arrival(self) -> float:
        """The time from which it moves no more."""
        return float(self.times[self.metres > 0].max(initial=0.0))

    @property
    def unprotected(self) -> Floats:
        """The metres of the samples at which it has no watcher and no company."""
        return self.metres * ~(self.in_formation | self.watched)

    @property
    def protection(self) -> tuple[float, float, float]:
        """The shares of its distance in cover, in formation, and watched."""
        parts = np.array([1 - self.in_sight, self.in_formation, self.watched]) @ self.metres
        cover, formation, watched = (parts / (self.distance or 1)).tolist()
        return cover, formation, watched


def trace(scenario: Scenario, drive: Drive, robot: str) -> Trace:
    times, points = drive.tracks[robot][:, 0], drive.tracks[robot][:, 1:3]
    (chance, in_sight), views = np.zeros((2, len(times))), dict[str, View]()
    for during, observers in epochs(drive, times):
        seen = sightings_at(scenario, observers, points[during])
        chance[during], in_sight[during] = by_any(seen.chance), by_any(seen.in_sight)
        for observer, own in zip(observers, seen.chance, strict=True) if seen.chance.size else ():
            unseen = View(np.zeros(len(times)), np.full(len(times), np.inf))
            view = views.setdefault(observer.name, unseen)
            view.chance[during] = by_any(np.array([view.chance[during], own]))
            view.gaps[during] = np.minimum(view.gaps[during], gaps_to(observer, points[during]))

    passages = tuple(_passages(scenario, drive, robot))
    in_formation, watched = np.zeros((2, len(times)), bool)
    for passage in passages:
        in_formation[passage.samples] = passage.in_formation
        watched[passage.samples] = passage.watched
    metres = Polyline(points).spans
    return Trace(times, points, metres, chance, in_sight, views, in_formation, watched, passages)


def epochs(drive: Drive, times: Floats) -> Iterator[tuple[slice, tuple[Observer, ...]]]:
    """Each set of observers, with the stretch of `times` in which they were there."""
    cuts = [0, *np.searchsorted(times, [since for since, _ in drive.observers[1:]]), len(times)]
    for index, (_, observers) in enumerate(drive.observers):
        yield slice(cuts[index], cuts[index + 1]), observers


def leg_of(drive: Drive, robot: str, revision: int, step: int) -> Leg | None:
    legs = next((b.legs.get(robot, ()) for _, b in drive.briefings if b.revision == revision), ())
    return legs[step - 1] if 1 <= step <= len(legs) else None


def exposure_along(scenario: Scenario, points: Points) -> float:
    """Metres through closely spaced points, each weighted by the chance of being seen there."""
    chance = by_any(sightings_at(scenario, scenario.observers, points).chance)
    return float(Polyline(points).spans @ chance)


def sample(track: Floats, times: Floats) -> Floats:
    """The latest row of a track at each of those times."""
    return track[np.maximum(np.searchsorted(track[:, 0], times, side="right") - 1, 0)]


def sightings_at(scenario: Scenario, observers: Sequence[Observer], points: Points) -> Sightings:
    """One ray is cast for each cell, since a robot spends many samples in the same one."""
    if not len(points):
        return Sightings(*np.zeros((2, len(observers), 0)))
    centres, which = scenario.terrain.grid.distinct_centres(points)
    return Sightings(
        *(rows[:, which] for rows in Lookout.of(scenario, observers).sightings(centres))
    )


def _passages(scenario: Scenario, drive: Drive, robot: str) -> Iterator[Passage]:
    track = drive.tracks[robot]
    briefings = {briefing.revision: briefing for _, briefing in drive.briefings}
    starts: list[tuple[int, tuple[int, int]]] = []
    for activity in drive.activities:
        key = activity.revision, activity.step
        if activity.robot == robot and (not starts or starts[-1][1] != key):
            starts.append((int(np.searchsorted(track[:, 0], activity.time)), key))

    ends = [first for first, _ in starts[1:]] + [len(track)]
    for (first, (revision, step)), end in zip(starts, ends, strict=False):
        leg = leg_of(drive, robot, revision, step)
        if leg is None or first == end:
            continue
        rows = track[first:end]
        company = [name for name in leg.coalition if name != robot and name in drive.tracks]
        yield Passage(
            briefings[revision],
            leg,
            slice(first, end),
            _in_formation(scenario, rows, [drive.tracks[name] for name in company]),
            {
                name: _watching(scenario, rows, drive.tracks[name]) & _working(drive, name, rows)
                for name in leg.watchers
                if name in drive.tracks
            },
        )


def _working(drive: Drive, robot: str, rows: Floats) -> Flags:
    return rows[:, 0] < drive.losses.get(robot, np.inf)


def _in_formation(scenario: Scenario, rows: Floats, company: list[Floats]) -> Flags:
    """Whether the nearest robot of the coalition is close by and in sight."""
    if not company:
        return np.zeros(len(rows), bool)
    others = np.stack([sample(track, rows[:, 0]) for track in company])
    gaps = np.linalg.norm(others[:, :, 1:3] - rows[:, 1:3], axis=2)
    nearest = others[gaps.argmin(axis=0), np.arange(len(rows))]
    close = gaps.min(axis=0) <= FORMATION_REACH * scenario.mission.coordination.spacing
    return _in_sight(scenario, nearest, rows, close)


def _watching(scenario: Scenario, rows: Floats, watcher: Floats) -> Flags:
    """Whether a watcher stands still, within range and with a clear line."""
    eyes = sample(watcher, rows[:, 0])
    gaps = np.linalg.norm(eyes[:, 1:3] - rows[:, 1:3], axis=1)
    able = (abs(eyes[:, 4]) < STANDING) & (gaps <= scenario.mission.graph.max_overwatch_distance)
    return _in_sight(scenario, eyes, rows, able)


def _in_sight(scenario: Scenario, eyes: Floats, targets: Floats, wanted: Flags) -> Flags:
    mission, clear = scenario.mission, np.zeros_like(wanted)
    if wanted.any():
        clear[wanted] = sees(
            scenario.terrain,
            eyes[wanted, 1:3],
            mission.graph.sensor_height,
            targets[wanted, 1:3],
            mission.team.height,
        )
    return clear
