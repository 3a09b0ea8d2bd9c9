"""The one braking model: a delay, then a steady deceleration. Metres and seconds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats

GENTLE = 0.5
"""The share of full braking with which a robot plans to stop; the rest is kept for surprises."""


class Braking(NamedTuple):
    """How a robot comes to rest."""

    deceleration: float
    """In m/s²."""
    delay: float = 0.0
    """Seconds for which it drives on first."""

    @property
    def gentle(self) -> "Braking":
        """The braking of a planned stop."""
        return self._replace(deceleration=GENTLE * self.deceleration)

    def distance(self, speed: float) -> float:
        """Metres to a standstill; negative in reverse."""
        return speed * self.delay + speed * abs(speed) / (2 * self.deceleration)

    def duration(self, speed: float) -> float:
        """Seconds to a standstill."""
        return self.delay + abs(speed) / self.deceleration

    def speeds(self, speed: float, times: Floats) -> Floats:
        """The speed that is left after each of so many seconds."""
        lost = self.deceleration * np.maximum(times - self.delay, 0)
        return np.copysign(np.maximum(abs(speed) - lost, 0), speed)

    def top_speed(self, distance: ArrayLike, final: ArrayLike = 0.0) -> Floats:
        """The highest speed from which the robot is down to `final` within a distance."""
        lag, slowest = self.deceleration * self.delay, np.asarray(final, float)
        room = 2 * self.deceleration * np.asarray(distance, float)
        return np.maximum(np.sqrt(lag**2 + slowest**2 + room) - lag, slowest)
