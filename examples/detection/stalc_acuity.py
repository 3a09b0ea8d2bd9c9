"""A detection model: the chance of being noticed follows the robot's apparent size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stalc.extensions.detection import SightLines


@dataclass(frozen=True)
class Acuity:
    """A chance that stays near 1 close to the observer, and then falls off in an S."""

    even_odds: float = 100.0
    """Metres at which a robot 1 m tall is noticed half the time."""
    steepness: float = 3.0
    """How sharply the chance falls round that distance."""

    def __post_init__(self) -> None:
        if min(self.even_odds, self.steepness) <= 0:
            raise ValueError("even_odds and steepness should be above 0")

    def chance(self, lines: SightLines) -> ArrayLike:
        smallness = lines.distance / (self.even_odds * lines.target_height)
        return 1 / (1 + np.power(smallness, self.steepness))
