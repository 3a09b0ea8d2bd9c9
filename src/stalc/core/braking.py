"""The one braking model: a delay, then a steady deceleration. Metres and seconds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats

GENTLE = 0.5
"""The share of full braking with which a robot plans to stop; the rest is kept for surprises."""


class Braking(NamedTuple):
    """How a robot comes to rest.

    numba calls no methods, so a kernel takes `distance` or `top_speed` as a function, as in
    `inline(Braking.distance)`. Those two use only the fields, and only what numba compiles.
    """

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
        twice = self.deceleration + self.deceleration  # A literal 2 would widen a float32.
        return speed * (self.delay + abs(speed) / twice)

    def duration(self, speed: float) -> float:
        """Seconds to a standstill."""
        return self.delay + abs(speed) / self.deceleration

    def speeds(self, speed: float, times: Floats) -> Floats:
        """The speed that is left after each of so many seconds."""
        lost = self.deceleration * np.maximum(times - self.delay, 0)
        return np.copysign(np.maximum(abs(speed) - lost, 0), speed)

    def top_speed(self, distance: ArrayLike, final: ArrayLike = 0.0) -> Floats:
        """The highest speed from which the robot is down to `final` within a distance."""
        lag, room = self.deceleration * self.delay, np.multiply(2 * self.deceleration, distance)
        return np.maximum(np.sqrt(lag * lag + np.square(final) + room) - lag, final)
