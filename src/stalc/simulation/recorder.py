"""Collects what happens during a drive, simulated or real."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stalc.core.geometry import Floats, Point, Pose, as_point
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Outcome, Status
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.protocol.state import State
from stalc.scenario.changes import absent_after, with_changes
from stalc.scenario.model import Goal, Observer, Scenario
from stalc.simulation.contacts import ContactLog
from stalc.simulation.drive import Activity, Contact, Drive, Outage

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


class Span(NamedTuple):
    """A part of the record, and how the base station judged it."""

    start: float
    end: float
    outcome: Outcome | None
    failed_at: float | None


class Recorder:
    """Times may be those of any clock; the drive starts with the first pose.

    Unless the tracks are `truthful`, they are what the robots reported, and end when those fell
    silent.
    """

    def __init__(self, scenario: Scenario, *, truthful: bool = True) -> None:
        self.plans: dict[int, Planned] = {}
        """What lay behind the briefings, by their revision."""
        self._scenario, self._truthful = scenario, truthful
        self._states: list[tuple[str, State]] = []
        self._statuses: list[tuple[float, str, tuple]] = []
        self._estimates: dict[str, list[tuple[float, ...]]] = {}
        self._linked: dict[str, list[float]] = {}
        self._doing: dict[str, tuple] = {}
        self._briefings: list[tuple[float, Briefing]] = []
        self._changes: list[tuple[float, Change]] = []
        self._sorties: dict[int, Span] = {}

    def brief(self, now: float, briefing: Briefing) -> None:
        if not self._briefings or briefing.revision > self._briefings[-1][1].revision:
            self._briefings.append((now, briefing))

    def track(self, name: str, state: State) -> None:
        self._states.append((name, state))

    def hear(self, now: float, status: Status) -> None:
        if status.is_sound:
            row = status.state.stamp, *status.state.pose.position, status.uncertainty.on_map
            self._estimates.setdefault(status.name, []).append(row)
        self._linked.setdefault(status.name, [now]).extend([now] * status.linked)
        doing = status.progress.revision, status.progress.step, status.progress.phase, status.stop
        if self._doing.get(status.name) != doing:
            self._doing[status.name] = doing
            self._statuses.append((now, status.name, doing))

    def change(self, now: float, change: Change) -> None:
        self._changes.append((now, change))

    def report(
        self, now: float, sortie: int, outcome: Outcome | None, failed_at: float | None
    ) -> None:
        """How a sortie stands, from when the team is let go on it. It ends at its last result."""
        old = self._sorties.get(sortie)
        if not (old and old.outcome and outcome and old.outcome.failure == outcome.failure):
            self._sorties[sortie] = Span(old.start if old else now, now, outcome, failed_at)

    def finish(self, now: float, outcome: Outcome | None, failed_at: float | None = None) -> Drive:
        """The whole drive, with its sorties if there are several."""
        states = sorted(self._states, key=lambda entry: entry[1].stamp)
        rows: dict[str, list[tuple[float, ...]]] = {}
        log = ContactLog(self._scenario)
        for stamp, moment in itertools.groupby(states, key=lambda entry: entry[1].stamp):
            poses: dict[str, Pose] = {}
            for name, state in dict(moment).items():
                poses[name] = state.pose
                rows.setdefault(name, []).append((stamp, *state.pose, state.speed, state.turn_rate))
            log.check(stamp, poses)
        tracks = {name: np.array(track) for name, track in rows.items()}
        whole = Span(states[0][1].stamp if states else now, now, outcome, failed_at)
        drive = self._drive(whole, tracks, log.contacts, self._briefings, self._changes)
        if len(self._sorties) < 2:
            return drive
        sorties = (self._sortie(number, tracks, log.contacts) for number in self._sorties)
        return replace(drive, sorties=tuple(sorties))

    def _sortie(self, number: int, tracks: Mapping[str, Floats], contacts: list[Contact]) -> Drive:
        span = self._sorties[number]
        during = {name: _during(track, span) for name, track in tracks.items()}
        briefings = [each for each in self._briefings if each[1].situation.sortie == number]
        return self._drive(
            span,
            {name: track for name, track in during.items() if len(track)},
            [contact for contact in contacts if span.start <= contact.time <= span.end],
            briefings,
            [each for each in self._changes if each[0] <= span.end],
        )

    def _drive(
        self,
        span: Span,
        tracks: Mapping[str, Floats],
        contacts: Sequence[Contact],
        briefings: Sequence[tuple[float, Briefing]],
        changes: Sequence[tuple[float, Change]],
    ) -> Drive:
        def since_start(time: float) -> float:
            return max(time - span.start, 0.0)

        planned_at, first = briefings[0] if briefings else (-math.inf, None)
        earlier = first.situation.changes if first else ()
        changes = [(since_start(t), c) for t, c in changes if t > planned_at or c not in earlier]
        contacts = [replace(contact, time=since_start(contact.time)) for contact in contacts]
        goals = briefings[-1][1].goals if briefings else ()
        ends = {name: as_point(track[-1, 1:3]) for name, track in tracks.items()}
        outcome = self._judged(span.outcome, contacts, goals, ends)
        lost = absent_after([*earlier, *(change for _, change in changes)])
        losses = dict.fromkeys(lost & tracks.keys(), 0.0)
        losses |= {c.leaver: time for time, c in changes if c.leaver and c.leaver in lost}
        duration, revisions = since_start(span.end), {each.revision for _, each in briefings}
        return Drive(
            {name: track - (span.start, 0, 0, 0, 0, 0) for name, track in tracks.items()},
            tuple(self._activities(span)),
            tuple(contacts),
            tuple((since_start(time), briefing) for time, briefing in briefings),
            tuple(self._observers(earlier, changes)),
            duration,
            outcome.failure,
            outcome.reason,
            losses,
            {n: _during(own, span) - (span.start, 0, 0, 0) for n, own in self._estimates.items()},
            tuple(changes),
            None if span.failed_at is None else since_start(span.failed_at),
            {revision: plan for revision, plan in self.plans.items() if revision in revisions},
            tuple(o for n in tracks for o in self._outages(n, span, losses.get(n, duration))),
            earlier,
        )

    def _judged(
        self,
        outcome: Outcome | None,
        contacts: Sequence[Contact],
        goals: Sequence[Goal],
        ends: Mapping[str, Point],
    ) -> Outcome:
        """A success counts only without a contact, and by where the robots really are."""
        if not outcome:
            return Outcome(Failure.ABORTED, "the record ends before the mission did.")
        if outcome.failure:
            return outcome
        for first in contacts[:1]:
            what = first.other or "an obstacle"
            return Outcome(Failure.CONTACT, f"{first.robot} touched {what} at {first.time:.1f} s.")
        for index, goal in enumerate(goals if self._truthful or not outcome.is_presumed else ()):
            if (there := goal.count_there(ends)) < goal.robots:
                reason = f"goals[{index}] wants {goal.crew}, and only {there} are really there."
                return Outcome(Failure.NOT_ARRIVED, reason)
        return outcome

    def _activities(self, span: Span) -> Iterator[Activity]:
        before = {name: doing for time, name, doing in self._statuses if time < span.start}
        yield from (Activity(0.0, name, *doing) for name, doing in before.items())
        for time, name, doing in self._statuses:
            if span.start <= time <= span.end:
                yield Activity(time - span.start, name, *doing)

    def _observers(
        self, earlier: tuple[Change, ...], changes: Sequence[tuple[float, Change]]
    ) -> Iterator[tuple[float, tuple[Observer, ...]]]:
        there = None
        for time, so_far in [(0.0, ()), *((time, (change,)) for time, change in changes)]:
            earlier += so_far
            if there != (there := with_changes(self._scenario, earlier).observers):
                yield time, there

    def _outages(self, robot: str, span: Span, until: float) -> Iterator[Outage]:
        """The gaps between its statuses that say that it is in touch."""
        times = np.subtract(self._linked.get(robot, []), span.start)
        for last, back in itertools.pairwise([*times.clip(0, until).tolist(), until]):
            if back - last > LINK_TIMEOUT:
                yield Outage(robot, last, back)


def _during(rows: Floats | Sequence[tuple[float, ...]], span: Span) -> Floats:
    table = np.asarray(rows)
    return table[(span.start <= table[:, 0]) & (table[:, 0] <= span.end)]
