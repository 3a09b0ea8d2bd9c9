"""People whom the network knows by their looks, so that they get room before they move."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from stalc.core.geometry import Points, as_point
from stalc.robot.perception.costmap import Mover
from stalc.robot.perception.kernels import Mask

_RADIUS = 0.4
"""Metres: the least that a person is given."""
_SAME = 1.5
"""Metres from a tracked mover within which a person is that mover, or its blur in the map."""


def bystanders(
    person: Mask, centres: Points, stamp: float, tracked: Sequence[Mover]
) -> Iterator[Mover]:
    """A mover at rest for each group of cells, unless it is tracked already."""
    groups = ndimage.label(person, np.ones((3, 3)))[0]
    for cells in ndimage.value_indices(groups, ignore_value=0).values():
        centre = as_point(centres[cells].mean(axis=0))
        radius = float(np.hypot(*(centres[cells] - centre).T).max())
        if all(math.dist(centre, mover.position) > _SAME for mover in tracked):
            yield Mover(stamp, centre, (0.0, 0.0), max(radius, _RADIUS))
