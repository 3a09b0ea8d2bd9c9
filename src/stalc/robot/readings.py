"""What a robot's own sensors tell it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.perception.costmap import Costmap

WARTHOG_DRIFT = (0.04, 5.0)
"""Assumed limits of a stock base's odometry: a share of the distance, and degrees in 100 m."""


class Drift(NamedTuple):
    """How fast a base's odometry goes wrong, as standard deviations. The default is never."""

    distance: float = 0.0
    """As a share of the distance."""
    heading: float = 0.0
    """In radians a metre."""

    @classmethod
    def at_most(cls, share: float, degrees_per_100_m: float) -> "Drift":
        """From limits as a data sheet gives them, which are taken as two standard deviations."""
        return cls(share / 2, math.radians(degrees_per_100_m) / 200)


@dataclass(frozen=True)
class Odometry:
    """The base's own estimate of how it has moved."""

    state: State
    """In the `odom` frame, which is smooth and drifts."""
    tilt: float = 0.0
    """Radians from upright; always 0 where odometry is planar, as a stock Warthog's is."""
    drift: Drift = Drift()


@dataclass(frozen=True)
class Imu:
    """The robot's attitude and its gyro, however the IMU is mounted."""

    stamp: float
    up: tuple[float, float, float]
    """The vertical, as a unit vector forward, left and up on the robot."""
    turn_rate: float
    """rad/s about the vertical."""

    @property
    def is_sound(self) -> bool:
        return math.isfinite(self.stamp + sum(self.up) + self.turn_rate)

    @property
    def tilt(self) -> float:
        """Radians from upright."""
        return math.atan2(math.hypot(*self.up[:2]), self.up[2])


@dataclass(frozen=True)
class MapTransform:
    """From an outside localizer. It may jump."""

    stamp: float
    odom: Pose
    """The origin of `odom`, in the grid's metres."""
    placed: bool = True
    """Whether it is known where the localizer's `map` lies, and not only assumed."""


@dataclass(frozen=True)
class GpsFix:
    """A position from a satellite receiver, in degrees."""

    stamp: float
    lat: float
    lon: float
    error: float
    """Horizontal standard deviation in metres; infinite without a fix."""
    antenna: tuple[float, float, float] | None = (0.0, 0.0, 0.0)
    """Metres forward, left and up from the robot's centre; None if that is not known."""
    corrected: bool = False
    """By a ground station, as in RTK, which puts the fix on that station's datum."""


@dataclass(frozen=True)
class EmergencyStop:
    """The state of the base's e-stop."""

    engaged: bool


@dataclass(frozen=True)
class SafetyStop:
    """The state of the base's second lock, which a safety sensor or a program sets."""

    engaged: bool


@dataclass(frozen=True)
class Takeover:
    """An input that outranks STALC's, such as a safety driver's remote, has commanded the base."""

    source: str = "a remote"


@dataclass(frozen=True)
class Sensing:
    """How the robot's costmaps come about."""

    by_sensors: bool
    """They show what is really there, teammates included, and are not cut from the map."""
    trouble: str = ""
    """What is wrong with a sensor, if anything is."""


Reading = (
    Odometry
    | Imu
    | GpsFix
    | MapTransform
    | Costmap
    | Sensing
    | EmergencyStop
    | SafetyStop
    | Takeover
)
