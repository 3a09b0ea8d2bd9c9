"""The base station's view of the team: what each robot last said, and when."""

import math
from dataclasses import dataclass, replace

from stalc.core.braking import Braking
from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Progress, Record, Status, is_newer

AT_REST = 0.05
"""m/s and rad/s."""
SETTLING_TIME = 2.0
"""Seconds for which a robot must have stood to count as staying there."""
IN_TOUCH = 3.0
"""Seconds since its last status for which a robot counts as within reach of the radio."""


@dataclass
class Entry:
    status: Status
    heard_at: float
    still_since: float

    def resting_place(self, braking: Braking) -> Pose:
        """Where the robot has rolled to if it failed after this status."""
        state = self.status.state
        return state.pose.compose(Pose(braking.distance(state.speed), 0.0))


class FleetState:
    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self.released_at: dict[str, float] = {}
        self.joining: dict[str, Pose] = {}
        """Where each added robot stands. It needs that to be heard, and so avoided, at once."""

    def hear(self, now: float, status: Status) -> bool:
        """Whether the status was news."""
        old = self.entries.get(status.name)
        if not status.is_sound or (old and not is_newer(status.stamp, old.status.stamp, now)):
            return False
        still = max(abs(status.state.speed), abs(status.state.turn_rate)) < AT_REST
        since = (
            min(old.still_since, now) if old and still and old.status.mode is status.mode else now
        )
        self.entries[status.name] = Entry(status, now, since)
        return True

    def silence(self, now: float, name: str) -> float:
        """Seconds since the robot was heard; infinite if it never was."""
        return now - self.entries[name].heard_at if name in self.entries else math.inf

    def progress(self, name: str, revision: int) -> Progress | None:
        entry = self.entries.get(name)
        return (
            entry.status.progress if entry and entry.status.progress.revision == revision else None
        )

    def settled(self, now: float, mode: Mode) -> bool:
        """Every robot in touch has heard `mode` and come to rest."""
        return all(
            entry.status.mode is mode and entry.heard_at - entry.still_since >= SETTLING_TIME
            for entry in self.entries.values()
            if now - entry.heard_at < IN_TOUCH
        )

    def roster(self) -> tuple[Record, ...]:
        """Without the lists of points, so that orders fit in one packet."""
        heard = tuple(
            Record(
                name,
                entry.status.odom,
                replace(entry.status.progress, claim=(), blockage=()),
                self.released_at.get(name, -1.0),
            )
            for name, entry in self.entries.items()
            if entry.status.odom
        )
        unheard = (name for name in self.joining if name not in self.entries)
        return heard + tuple(Record(name, self.joining[name], Progress()) for name in unheard)
