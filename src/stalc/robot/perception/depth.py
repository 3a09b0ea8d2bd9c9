"""From a depth image to points that can be trusted."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.robot.perception.frames import Frame, Singles

_FAR = 100.0
"""Metres at which a ray that met nothing is taken to end."""


def despeckled(depth: Singles) -> Singles:
    """Without the readings that none of their four neighbours bears out."""
    tolerance = 0.05 * depth + 0.03
    below = np.abs(depth[1:] - depth[:-1]) < tolerance[1:]
    beside = np.abs(depth[:, 1:] - depth[:, :-1]) < tolerance[:, 1:]
    supported = np.zeros(depth.shape, bool)
    supported[1:] |= below
    supported[:-1] |= below
    supported[:, 1:] |= beside
    supported[:, :-1] |= beside
    return np.where(supported & (depth > 0), depth, np.float32(np.nan))


def offsets(frame: Frame, ignored: NDArray[np.bool_]) -> Singles:
    """Where each reading lies from the camera, along the axes of `odom`: 3 by n.

    Over a cliff there is no reading at all. So where a column goes blank for long, its first
    blank pixel counts as a point far away, which shows the edge before it as a drop.
    """
    depth = despeckled(frame.depth)
    blank = np.isnan(depth)
    run = max(len(depth) // 8, 2)
    wide = ndimage.minimum_filter(blank, (run, 5), origin=((run - 1) // 2, 0), mode="nearest")
    depth[:-1][wide[:-1] & ~(blank | ignored)[1:]] = _FAR
    points = (frame.rays(frame.sensor) * depth).reshape(3, -1)
    return points.compress((np.isfinite(depth) & ~ignored).ravel(), axis=1)
