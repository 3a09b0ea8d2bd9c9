"""Where a robot is, and where it expects to be."""

from dataclasses import dataclass

from stalc.core.geometry import Floats, Pose


@dataclass(frozen=True)
class State:
    """A robot's pose and measured motion at time `stamp`."""

    stamp: float
    pose: Pose
    speed: float = 0.0
    turn_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Where a robot expects to be. It stays at the last pose afterwards."""

    stamp: float
    interval: float
    """Seconds between poses."""
    poses: Floats
    """Rows of x, y and yaw, the first at `stamp`."""
