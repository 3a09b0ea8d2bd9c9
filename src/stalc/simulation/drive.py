"""The record of a drive, whether simulated or real."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stalc.core.geometry import Floats, Point
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Phase, Stop
from stalc.scenario.model import Observer

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


@dataclass(frozen=True)
class Contact:
    """A robot coming to touch a teammate or an obstacle."""

    time: float
    robot: str
    other: str
    """A teammate's name, or empty for an obstacle."""
    position: Point


@dataclass(frozen=True)
class Activity:
    """What a robot is doing from `time` until its next activity."""

    time: float
    robot: str
    revision: int
    step: int
    phase: Phase
    stop: Stop


@dataclass(frozen=True)
class Outage:
    """A while for which a robot and the base station were out of touch."""

    robot: str
    since: float
    until: float


@dataclass(frozen=True, eq=False)
class Drive:
    """All that happened in one drive. Times count from its start."""

    tracks: dict[str, Floats]
    """For each robot, true rows of time, x, y, yaw, speed and turn rate."""
    activities: tuple[Activity, ...]
    contacts: tuple[Contact, ...]
    briefings: tuple[tuple[float, Briefing], ...]
    """Each revision that was driven, and from when."""
    observers: tuple[tuple[float, tuple[Observer, ...]], ...]
    """The observers that were really there, and from when."""
    duration: float
    failure: Failure = Failure.NONE
    reason: str = ""
    losses: dict[str, float] = field(default_factory=dict)
    """The robots that failed for good, and when."""
    estimates: dict[str, Floats] = field(default_factory=dict)
    """For each robot, rows of time, x, y and standard deviation, as it reported its position."""
    changes: tuple[tuple[float, Change], ...] = ()
    """What the base station was told, and when."""
    failed_at: float | None = None
    """When the base station gave up. The team may drive on from then, into cover."""
    plans: dict[int, "Planned"] = field(default_factory=dict, repr=False)
    """What lay behind the briefings, by their revision, as far as that is on record."""
    outages: tuple[Outage, ...] = ()
    earlier: tuple[Change, ...] = ()
    """What the base station had been told before the drive."""
    sorties: tuple["Drive", ...] = field(default=(), repr=False)
    """If the team set out more than once: each time as a drive of its own."""

    @property
    def sortie(self) -> int:
        """The number of its first sortie in the team's day."""
        return self.briefings[0][1].situation.sortie if self.briefings else 1

    def in_touch(self, until: float) -> float:
        """The share of the robots' time, up to a second, in touch with the base station."""
        ends = {name: min(self.losses.get(name, until), until) for name in self.tracks}
        whole = sum(max(ends[name] - track[0, 0], 0.0) for name, track in self.tracks.items())
        dark = sum(max(min(each.until, until) - each.since, 0.0) for each in self.outages)
        return float(1 - dark / whole if whole else not self.outages)

    @property
    def completed(self) -> bool:
        return self.failure is Failure.NONE
