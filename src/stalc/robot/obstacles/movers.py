"""People, and other things that move, as boxes to keep clear of."""

from collections.abc import Sequence

import numpy as np

from stalc.core.geometry import Floats, Point
from stalc.robot.perception.costmap import Mover

LAST_RESORT = 0.8
"""Metres by which a mover's box is larger than it is."""


def mover_boxes(movers: Sequence[Mover], centre: Point, now: float, seconds: float) -> Floats:
    """Round all that each will cover in so many seconds from `now`, relative to `centre`."""
    boxes = np.empty((len(movers), 6))
    for box, mover in zip(boxes, movers, strict=True):
        heading = np.divide(mover.velocity, mover.speed) if mover.speed else (1.0, 0.0)
        middle, half = mover.at(now + seconds / 2) - centre, mover.radius + LAST_RESORT
        box[:] = *middle, *heading, half + mover.speed * seconds / 2, half
    return boxes
