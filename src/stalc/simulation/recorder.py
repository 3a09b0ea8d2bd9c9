"""Collects what happens during a drive, simulated or real."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from stalc.core.geometry import Pose
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Outcome, Status
from stalc.protocol.situation import Situation
from stalc.protocol.state import State
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Goal, Scenario
from stalc.simulation.contacts import ContactLog
from stalc.simulation.drive import Activity, Drive


class Recorder:
    """Times may be those of any clock; the drive starts with the first pose."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._states: list[tuple[str, State]] = []
        self._statuses: list[tuple[float, str, tuple]] = []
        self._estimates: dict[str, list[tuple[float, ...]]] = {}
        self._doing: dict[str, tuple] = {}
        self._briefings: list[tuple[float, Briefing]] = []
        self._changes: list[tuple[float, Change]] = []

    def brief(self, now: float, briefing: Briefing) -> None:
        if not self._briefings or briefing.revision > self._briefings[-1][1].revision:
            self._briefings.append((now, briefing))

    def track(self, name: str, state: State) -> None:
        self._states.append((name, state))

    def hear(self, now: float, status: Status) -> None:
        if status.is_sound:
            row = status.state.stamp, *status.state.pose.position, status.uncertainty.on_map
            self._estimates.setdefault(status.name, []).append(row)
        doing = status.progress.revision, status.progress.step, status.progress.phase, status.stop
        if self._doing.get(status.name) != doing:
            self._doing[status.name] = doing
            self._statuses.append((now, status.name, doing))

    def change(self, now: float, change: Change) -> None:
        self._changes.append((now, change))

    def finish(self, now: float, outcome: Outcome | None, failed_at: float | None = None) -> Drive:
        states = sorted(self._states, key=lambda entry: entry[1].stamp)
        start = states[0][1].stamp if states else now
        rows: dict[str, list[tuple[float, ...]]] = {}
        log = ContactLog(self._scenario)
        for stamp, moment in itertools.groupby(states, key=lambda entry: entry[1].stamp):
            poses: dict[str, Pose] = {}
            for name, state in dict(moment).items():
                poses[name] = state.pose
                row = stamp - start, *state.pose, state.speed, state.turn_rate
                rows.setdefault(name, []).append(row)
            log.check(stamp - start, poses)

        outcome = outcome or Outcome(Failure.ABORTED, "the record ends before the mission did.")
        if log.contacts and not outcome.failure:
            first = log.contacts[0]
            what = first.other or "an obstacle"
            outcome = Outcome(
                Failure.CONTACT, f"{first.robot} touched {what} at {first.time:.1f} s."
            )
        if not outcome.failure and self._briefings:
            ends = [track[-1][1:3] for track in rows.values()]
            outcome = _arrival(self._briefings[-1][1].goals, ends)

        def since_start(time: float) -> float:
            return max(time - start, 0.0)

        observers = [(0.0, self._scenario.observers)]
        for count, (time, _) in enumerate(self._changes, start=1):
            changes = tuple(change for _, change in self._changes[:count])
            if (there := with_changes(self._scenario, changes).observers) != observers[-1][1]:
                observers.append((since_start(time), there))
        lost = Situation(changes=tuple(change for _, change in self._changes)).lost
        return Drive(
            {name: np.array(track) for name, track in rows.items()},
            tuple(
                Activity(since_start(time), name, *doing) for time, name, doing in self._statuses
            ),
            tuple(log.contacts),
            tuple((since_start(time), briefing) for time, briefing in self._briefings),
            tuple(observers),
            since_start(now),
            outcome.failure,
            outcome.reason,
            {
                change.fail_robot: since_start(time)
                for time, change in self._changes
                if change.fail_robot in lost and change.fail_robot
            },
            {name: np.array(own) - (start, 0, 0, 0) for name, own in self._estimates.items()},
            tuple((since_start(time), change) for time, change in self._changes),
            None if failed_at is None else since_start(failed_at),
        )


def _arrival(goals: Sequence[Goal], ends: Sequence[Sequence[float]]) -> Outcome:
    """By where the robots really are, whatever they believe."""
    for index, goal in enumerate(goals):
        there = sum(math.dist(end, goal.position) <= goal.radius for end in ends)
        if there < goal.robots:
            reason = (
                f"goals[{index}] wants {goal.robots} robots, and only {there} are really there."
            )
            return Outcome(Failure.NOT_ARRIVED, reason)
    return Outcome()
