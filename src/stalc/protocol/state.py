"""Where a robot is, and where it expects to be."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from stalc.core.geometry import Floats, Pose

SIGMAS = 2.5
"""Standard deviations that a robot allows for. One error in 160 goes further in a given way."""


class Uncertainty(NamedTuple):
    """How far a position may be off, in standard deviations along the worst direction."""

    on_map: float = 0.0
    """Metres, on the mission's map."""
    on_gps: float = 0.0
    """Metres, without the doubt about where the map lies, which all that use GPS share."""
    shift_x: float = 0.0
    shift_y: float = 0.0
    """Metres by which this robot has found its fixes to lie off the map."""

    @property
    def margin(self) -> float:
        """Metres within which the robot surely is."""
        return SIGMAS * self.on_map

    def between(self, other: "Uncertainty") -> float:
        """Metres within which one robot surely knows where the other is from itself."""
        shifted = math.hypot(self.shift_x - other.shift_x, self.shift_y - other.shift_y)
        by_gps = SIGMAS * math.hypot(self.on_gps, other.on_gps) + shifted
        return min(by_gps, SIGMAS * math.hypot(self.on_map, other.on_map))

    def widened(self, error: float) -> "Uncertainty":
        """With one more independent error."""
        on_map, on_gps = math.hypot(self.on_map, error), math.hypot(self.on_gps, error)
        return self._replace(on_map=on_map, on_gps=on_gps)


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
