"""What robots and the base station tell each other. Any message may be lost, late or repeated.

Positions are in the grid's metres, and times are those of the shared clock.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

from stalc.core.geometry import Point, Pose
from stalc.protocol.state import State, Trajectory, Uncertainty


class Phase(IntEnum):
    """What a robot is doing about its part of the plan."""

    WAITING = 0
    DRIVING = 1
    WATCHING = 2
    GIVING_WAY = 3
    DONE = 4
    STUCK = 5


class Failure(IntEnum):
    """Why a robot, or a mission, cannot go on."""

    NONE = 0
    BLOCKED = 1
    NO_PROGRESS = 2
    ROBOT_LOST = 3
    NO_PLAN = 4
    ABORTED = 5
    TIMED_OUT = 6
    CONTACT = 7
    NOT_ARRIVED = 8


class Stop(IntEnum):
    """Why a robot that could go on is standing."""

    NONE = 0
    NO_ORDERS = 1
    PAUSED = 2
    HELD = 3
    EMERGENCY_STOP = 4
    TEAMMATE_EMERGENCY_STOP = 5
    STALE_ODOMETRY = 6
    STALE_COSTMAP = 7
    POOR_FIX = 8
    TILT = 9
    CLOCK_JUMP = 10
    AWAITING_OPERATOR = 11
    TAKEN_OVER = 12
    OUT_OF_BOUNDS = 13
    CONTACT_AHEAD = 14
    LINK_LOST = 15
    CANCELLED = 16
    SAFETY_STOP = 17
    STALE_IMU = 18
    STUCK = 19
    POOR_RESPONSE = 20
    PERSON_NEAR = 21


class Mode(IntEnum):
    """What the base station orders the whole team to do."""

    WAIT = 0
    """For a plan, or for its approval."""
    GO = 1
    PAUSE = 2
    SHELTER = 3
    """Make for the nearest cover, and hold there."""
    ABORT = 4
    DONE = 5


@dataclass(frozen=True, eq=False)
class Progress:
    """How far a robot is with its part of a plan. Enough to resume from after a restart."""

    revision: int = -1
    step: int = 0
    """Of the leg that it is on; all earlier ones are finished."""
    along: float = 0.0
    """Metres along that leg."""
    remaining: float = 0.0
    """Metres to the end of its last leg."""
    phase: Phase = Phase.WAITING
    failure: Failure = Failure.NONE
    blockage: tuple[Point, ...] = ()
    """When blocked: points on the unmapped obstacles in its way."""
    waiting_for: str = ""
    """The teammate that keeps it standing, if one does."""
    claim: tuple[Point, ...] = ()
    """While it is off its planned route: the path that it means to drive next."""


@dataclass(frozen=True, eq=False)
class Status:
    """From each robot to everyone, several times a second."""

    name: str
    stamp: float
    state: State
    """Its pose is not a number while the robot does not know where it is."""
    trajectory: Trajectory
    progress: Progress
    stop: Stop = Stop.NONE
    mission: int = 0
    """Fingerprint of the mission that `progress` belongs to."""
    mode: Mode = Mode.WAIT
    """The last one that it was given, for a base station that has restarted."""
    odom: Pose | None = None
    """The origin of its odometry."""
    uncertainty: Uncertainty = Uncertainty()
    cause: str = ""
    """For a stop that is a fault, and not an order or a wait: what is wrong, in words."""
    day: int = 0
    """That of the situation of its plan."""
    linked: bool = True
    """Whether it hears the base station, itself or through teammates."""

    @property
    def is_sound(self) -> bool:
        state, poses = self.state, self.trajectory.poses
        total = self.stamp + sum(state.pose) + state.speed + self.progress.along
        total += sum(self.uncertainty)
        return len(poses) > 0 and math.isfinite(total + poses.sum())


@dataclass(frozen=True)
class Record:
    """What the base station remembers of a robot, for a robot that has restarted."""

    name: str
    odom: Pose
    progress: Progress
    released_at: float = -1.0
    """As `Orders.resumed_at`, for this robot alone."""
    error: float = 0.0
    """The standard deviation of its position, in metres."""


@dataclass(frozen=True)
class Orders:
    """From the base station to everyone, repeated as its heartbeat. The newest stamp holds."""

    stamp: float
    revision: int
    """The briefing to drive."""
    mode: Mode
    held: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()
    """Robots that no one waits for any more."""
    resumed_at: float = -1.0
    """When the operator last said to go on; that clears the stops which ended before it."""
    mission: int = 0
    """Fingerprint of the mission that `revision` belongs to."""
    roster: tuple[Record, ...] = ()
    closed: bytes = b""
    """Ground that has been forbidden since that briefing was made, as WKB; empty if none."""
    maps: int = -1
    """A later briefing whose visibility holds, though its routes are not driven; -1 if none."""


@dataclass(frozen=True)
class Outcome:
    """How a mission ended. The default is success."""

    failure: Failure = Failure.NONE
    reason: str = ""

    @property
    def is_presumed(self) -> bool:
        """A success has a reason only if the team is out of reach, and is taken to have arrived."""
        return bool(self.reason and not self.failure)


def is_newer(stamp: float, than: float, now: float) -> bool:
    """A stamp seconds ahead of `now` is from before a jump of the clock, and blocks no other."""
    return stamp >= than or than > now + 3.0
