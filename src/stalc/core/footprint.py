"""The one footprint: the rectangle of a robot's body, and the shapes that stand in for it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Floats

_NEARLY_SQUARE = 0.15
"""A body that is longer than wide by less than this share needs only one disc on its spine."""
_CORNER_RADIUS, _CORNER_INSET = 0.42, 0.83
"""A corner disc's radius as a share of half the shorter side, and how many radii inside it lies.

With these, the discs neither bulge nor fall short by more than a few centimetres on a Warthog.
"""


class Footprint(NamedTuple):
    """A rectangle round the robot's centre, in metres, with its length along the heading."""

    length: float
    width: float

    @property
    def radius(self) -> float:
        """From the centre to a corner, for where the heading is not known, as on a planned path."""
        return math.hypot(self.length, self.width) / 2

    def covers(self, ahead: Floats, left: Floats, margin: float) -> NDArray[np.bool_]:
        """Which points, in the robot's own frame, lie under the body grown by `margin`."""
        return (abs(ahead) <= self.length / 2 + margin) & (abs(left) <= self.width / 2 + margin)

    def discs(self) -> Floats:
        """A spine and four corners, for looking the body up in a grid of distances.

        Rows are metres ahead, metres to the left, and radius.
        """
        length, width = self
        short, excess = min(length, width) / 2, abs(length - width) / 2
        if excess < _NEARLY_SQUARE * short:
            spine = [(0.0, 0.0, short + excess / 2)]
        else:
            places = np.linspace(-excess, excess, math.ceil(3 * excess / short) + 1)
            spine = [(at, 0.0, short) if length > width else (0.0, at, short) for at in places]
        radius = _CORNER_RADIUS * short
        x, y = length / 2 - _CORNER_INSET * radius, width / 2 - _CORNER_INSET * radius
        return np.array(spine + [(i * x, j * y, radius) for i in (-1, 1) for j in (-1, 1)])
