"""What goes into the controller and what comes out. One call uses one frame throughout."""

from dataclasses import dataclass
from typing import NamedTuple

from stalc.geometry import Floats, Points, Pose


class Command(NamedTuple):
    speed: float = 0.0
    """m/s, forward positive."""
    turn_rate: float = 0.0
    """rad/s, left positive."""


STOP = Command()


@dataclass(frozen=True)
class State:
    """A robot's pose and measured motion at time `stamp`."""

    stamp: float
    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Reference:
    """A mid-range plan. The robot follows it in order, and must be able to stop at its end."""

    path: Points
    """From the point nearest the robot to the receding goal."""
    speed: float
    """The most that it may drive now, in m/s."""
    heading: float | None = None
    """To turn to once at the end."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Where a robot expects to be. It stays at the last pose afterwards."""

    stamp: float
    interval: float
    """Seconds between poses."""
    poses: Floats
    """Rows of x, y and yaw, the first at `stamp`."""


@dataclass(frozen=True, eq=False)
class Teammate:
    """Another robot, as far as avoiding it goes."""

    trajectory: Trajectory
    has_right_of_way: bool = False
    """Keep clear of all that it means to drive; otherwise only of where it could stop."""
    uncertainty: float = 0.0
    """Metres by which its body is grown, as when it has not been heard for a while."""
