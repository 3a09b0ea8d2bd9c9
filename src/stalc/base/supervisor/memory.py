"""All that a base station needs to go on after a restart, besides its mission and its plan."""

from dataclasses import dataclass, replace

import numpy as np

from stalc.base.supervisor.fleet_state import Entry, FleetState
from stalc.base.supervisor.state import MissionPhase, Permission
from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Outcome, Progress, Status
from stalc.protocol.situation import Situation
from stalc.protocol.state import State, Trajectory, Uncertainty


@dataclass(frozen=True)
class LastWord:
    """Of a robot's last status, what still matters when it is not heard again."""

    name: str
    heard_at: float
    pose: Pose
    progress: Progress
    mode: Mode
    odom: Pose | None
    uncertainty: Uncertainty

    @classmethod
    def of(cls, entry: Entry) -> "LastWord":
        status = entry.status
        facts = status.state.pose, status.progress, status.mode, status.odom, status.uncertainty
        return cls(status.name, entry.heard_at, *facts)

    def entry(self) -> Entry:
        state, ahead = State(self.heard_at, self.pose), Trajectory(0.0, 1.0, np.array([self.pose]))
        status = Status(self.name, self.heard_at, state, ahead, self.progress, mode=self.mode)
        status = replace(status, odom=self.odom, uncertainty=self.uncertainty)
        return Entry(status, self.heard_at, self.heard_at)


@dataclass(frozen=True)
class Memory:
    """Where a mission stands."""

    situation: Situation
    causes: tuple[str, ...]
    """Those to plan again that have not been dealt with."""
    phase: MissionPhase
    permission: Permission
    outcome: Outcome | None
    stay: tuple[tuple[int, int], float] | None
    held: tuple[str, ...]
    resumed_at: float
    released_at: dict[str, float]
    joining: dict[str, Pose]
    robots: tuple[LastWord, ...]

    def fleet(self) -> FleetState:
        fleet = FleetState()
        fleet.entries = {word.name: word.entry() for word in self.robots}
        fleet.released_at, fleet.joining = dict(self.released_at), dict(self.joining)
        return fleet
