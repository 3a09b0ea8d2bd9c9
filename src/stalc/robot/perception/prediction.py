"""What the network makes of a frame. Reading it needs no torch."""

import math
from dataclasses import dataclass
from typing import Protocol

from stalc.core.geometry import Pose
from stalc.robot.perception.frames import Bytes, Frame, Singles

CELL = 0.25
"""Of the network's top-down grid, in metres."""
CELLS = 64
"""Along each side of it. The camera is at the middle of one edge and looks across."""
HEADROOM = 1.6
"""Metres above the ground that part what stands on it from the ceiling."""
OPEN_SKY = 4.0
"""The ceiling height that stands for none."""


def grid_origin(frame: Frame) -> Pose:
    """The corner of the grid that lies level in front of a camera."""
    sensor = frame.sensor
    camera = Pose(sensor[0, 3], sensor[1, 3], math.atan2(sensor[1, 2], sensor[0, 2]))
    return camera.compose(Pose(0.0, -CELL * CELLS / 2))


@dataclass(frozen=True, eq=False)
class Prediction:
    """Top-down layers, laid out as a costmap's are, with heights in the metres of `odom`."""

    origin: Pose
    classes: Singles
    """The chance of each ground class, by rows by columns."""
    ceiling_classes: Bytes
    lowest: Singles
    """Least height of the ground."""
    highest: Singles
    """Greatest height of the ground and of what stands on it."""
    ceiling: Singles
    """Headroom above `lowest`."""
    support: Singles
    """How many lifted pixels fell in or near the cell. At 0 the network is only guessing."""
    pixel_classes: Bytes
    """The class of each pixel of the image, at the network's own size."""


class Predictor(Protocol):
    """Whatever turns a camera frame into classes and heights, as TerrainNet does."""

    def predict(self, frame: Frame) -> Prediction: ...
