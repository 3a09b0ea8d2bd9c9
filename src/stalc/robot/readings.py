"""What a robot's own sensors tell it, besides the costmap."""

from dataclasses import dataclass

from stalc.core.geometry import Pose
from stalc.protocol.state import State


@dataclass(frozen=True)
class Odometry:
    """The base's own estimate of how it has moved."""

    state: State
    """In the `odom` frame, which is smooth and drifts."""
    tilt: float = 0.0
    """Radians from upright."""


@dataclass(frozen=True)
class MapTransform:
    """From an outside localizer. It may jump."""

    stamp: float
    odom: Pose
    """The origin of `odom`, in the grid's metres."""


@dataclass(frozen=True)
class GpsFix:
    """A position from a satellite receiver, in degrees."""

    stamp: float
    lat: float
    lon: float
    error: float
    """Horizontal standard deviation in metres; infinite without a fix."""
    heading: float | None = None
    """Of the robot, in radians counter-clockwise from true east, where a compass gives it."""
    corrected: bool = False
    """By a ground station, as in RTK, which puts the fix on that station's datum."""


@dataclass(frozen=True)
class EmergencyStop:
    """The state of the base's e-stop."""

    engaged: bool


@dataclass(frozen=True)
class Takeover:
    """A safety driver's remote has just commanded the base."""
