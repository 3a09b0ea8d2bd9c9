"""The base station's view of the team: what each robot last said, and when."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from stalc.core.braking import Braking
from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Progress, Record, Status, Stop, is_newer
from stalc.protocol.relay import LINK_TIMEOUT

AT_REST = 0.05
"""The m/s and rad/s below which a robot counts as standing, for all its odometry's noise."""
SETTLING_TIME = 2.0
"""Seconds for which a robot must have stood to count as staying there."""


@dataclass
class Entry:
    """One robot's last status, and when it was heard."""

    status: Status
    heard_at: float
    still_since: float
    """Since when it has stood, under the same orders."""

    def resting_place(self, braking: Braking) -> Pose:
        """Where the robot has rolled to if it failed after this status."""
        state = self.status.state
        return state.pose.compose(Pose(braking.distance(state.speed), 0.0))


class Fault(NamedTuple):
    """Why a robot stands, in its own words."""

    cause: str
    since: float
    heard_at: float
    stop: Stop


class FleetState:
    """The newest sound status of each robot that has been heard."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self.faults: dict[str, Fault] = {}
        """Of the robots that stand for one, those included that do not know where they are."""
        self.released_at: dict[str, float] = {}
        """When the operator last released each robot."""
        self.joining: dict[str, Pose] = {}
        """Where each added robot stands, so that teammates avoid it before it has been heard."""

    def hear(self, now: float, status: Status, age: float = 0.0) -> bool:
        """Keep a status if it is sound and the newest from its robot, and say whether it was.

        `age` is the seconds for which teammates have carried it.
        """
        old = self.entries.get(status.name)
        if old and not is_newer(status.stamp, old.status.stamp, now):
            return False
        now -= age
        fault = self.faults.pop(status.name, None)
        if status.cause:
            self.faults[status.name] = Fault(
                status.cause, min(fault.since, now) if fault else now, now, status.stop
            )
        if not status.is_sound:
            return False
        still = max(abs(status.state.speed), abs(status.state.turn_rate)) < AT_REST
        since = (
            min(old.still_since, now) if old and still and old.status.mode is status.mode else now
        )
        self.entries[status.name] = Entry(status, now, since)
        return True

    def silence(self, now: float, name: str) -> float:
        """Seconds since the robot was heard; infinite if it never was."""
        words = (self.entries.get(name), self.faults.get(name))
        return now - max((word.heard_at for word in words if word), default=-math.inf)

    def in_touch(self, now: float, name: str) -> bool:
        return self.silence(now, name) < LINK_TIMEOUT

    def describe_faults(self, names: Iterable[str], lasting: float = 0.0) -> str:
        """Why those robots stand that have done so for a fault for so many seconds."""
        faults = ((name, self.faults[name]) for name in names if name in self.faults)
        return "; ".join(
            f"{name} stands: {fault.cause}"
            for name, fault in faults
            if fault.heard_at - fault.since >= lasting
        )

    def progress(self, name: str, revision: int) -> Progress | None:
        """A robot's progress, if its last status was about that revision of the plan."""
        entry = self.entries.get(name)
        return (
            entry.status.progress if entry and entry.status.progress.revision == revision else None
        )

    def settled(self, now: float, mode: Mode) -> bool:
        """Whether every robot in touch has heard `mode` and come to rest."""
        return all(
            entry.status.mode is mode and entry.heard_at - entry.still_since >= SETTLING_TIME
            for entry in self.entries.values()
            if now - entry.heard_at < LINK_TIMEOUT
        )

    def furthest_from(self, now: float, poses: Mapping[str, Pose]) -> float:
        """The most metres by which any robot in touch is away from its pose here."""
        return max(
            (
                math.dist(pose.position, self.entries[name].status.state.pose.position)
                for name, pose in poses.items()
                if name in self.entries and self.in_touch(now, name)
            ),
            default=0.0,
        )

    def roster(self) -> tuple[Record, ...]:
        """What each robot needs after a restart, less lists of points so as to fit one packet."""
        heard = tuple(
            Record(
                name,
                entry.status.odom,
                replace(entry.status.progress, claim=(), blockage=()),
                self.released_at.get(name, -1.0),
                entry.status.uncertainty.on_map,
            )
            for name, entry in self.entries.items()
            if entry.status.odom
        )
        unheard = (name for name in self.joining if name not in self.entries)
        return heard + tuple(Record(name, self.joining[name], Progress()) for name in unheard)
