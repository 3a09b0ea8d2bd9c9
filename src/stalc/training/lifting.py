"""Labels from above, for real frames whose pixels or points are labelled."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.robot.perception import kernels
from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.frames import Bytes, Frame, from_angles
from stalc.robot.perception.geometric_layer import geometric_layer
from stalc.robot.perception.prediction import CELL, CELLS, HEADROOM, grid_origin
from stalc.robot.perception.terrainnet.inputs import EYE, LIMITS
from stalc.training.labelled_frames import Recording, TopDown

_OBSTACLE_VOTES = 3
"""A point on an obstacle outvotes so many on the ground: a cell is as bad as what stands in it."""
_SLIP, _BEHIND = 0.04, 1.15
"""An outline may be off by a share of the picture's width, and so take in what is behind a thing.
A pixel is left out if it is so many times as far away as one within that."""


def from_pixels(frame: Frame, pixel_classes: Bytes) -> Recording:
    """`pixel_classes` has the size of the depth image."""
    offsets = (frame.rays(frame.sensor) * frame.depth).reshape(3, -1)
    depth, side = np.nan_to_num(frame.depth, nan=np.inf), int(_SLIP * frame.depth.shape[1]) | 1
    behind = depth > _BEHIND * ndimage.minimum_filter(depth, side)
    labels = np.where(behind & (pixel_classes > Label.TALL_GRASS), UNLABELLED, pixel_classes)
    return Recording(frame, from_points(frame, offsets, labels.ravel()), pixel_classes)


def from_points(frame: Frame, offsets: NDArray[np.floating], labels: Bytes) -> TopDown:
    """On the network's grid. `offsets` (3 by n) lead from the camera, along the axes of `odom`."""
    origin, shape = grid_origin(frame), (CELLS, CELLS)
    real = np.isfinite(offsets).all(axis=0) & (labels != Label.SKY)
    turned = from_angles((0, 0, 0), yaw=-origin.yaw)[:3, :3] @ offsets[:, real]
    points, labels = np.ascontiguousarray(turned + EYE[:, None], np.float32), labels[real]
    layer = geometric_layer(points, EYE, shape, CELL, LIMITS)
    cells = kernels.cells_of(points, CELL, *shape)
    voting = (cells >= 0) & (labels != UNLABELLED)
    voting &= points[2] < layer.ground.flat[cells] + HEADROOM
    votes = np.zeros((CELLS * CELLS, len(Label)))
    weights = np.where(labels[voting] > Label.TALL_GRASS, _OBSTACLE_VOTES, 1)
    np.add.at(votes, (cells[voting], labels[voting]), weights)
    known = votes.any(axis=1).reshape(shape)
    classes = np.where(known, votes.argmax(axis=1).reshape(shape), UNLABELLED).astype(np.uint8)
    lowest = np.where(known, layer.ground + frame.sensor[2, 3], np.nan)
    overhead = np.full(shape, np.nan), np.full(shape, UNLABELLED, np.uint8)
    return TopDown(origin, CELL, classes, lowest, lowest + layer.step, *overhead)
