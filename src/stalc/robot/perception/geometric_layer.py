"""The geometric layer: ground, steps, walls, overhangs and drops from points alone."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Floats
from stalc.mission.perception import CostSettings
from stalc.robot.perception import kernels
from stalc.robot.perception.frames import Singles

Mask = NDArray[np.bool_]

_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)


@dataclass(frozen=True, eq=False)
class GeometricLayer:
    """What one set of points shows of each cell, in metres."""

    ground: Floats
    """Height of the ground, estimated for every cell."""
    slope: Floats
    """Rise over run."""
    step: Floats
    """How far the highest point under the clearance stands above the ground; 0 without one."""
    ceiling: Floats
    """Headroom under the lowest point above the clearance; infinite without one."""
    seen: Mask
    """Holds a point under the clearance, or lies on open ground between two."""
    drop: Mask
    """Just beyond an edge over which the ground falls away."""


def geometric_layer(
    points: Singles, eye: Floats, shape: tuple[int, int], cell: float, limits: CostSettings
) -> GeometricLayer:
    """Points (3 by n) and the eye that saw them are in metres from the corner of cell (0, 0).

    Points off the grid still tell whether the ground drops away before them.
    """
    steepest = math.tan(math.radians(limits.max_slope))
    low = _without_pits(kernels.lowest(points, cell, *shape), limits.max_step)
    on_ground = kernels.ground_cells(low, steepest * cell, limits.max_step / 2)
    planes = _fit_planes(low, on_ground, cell)
    # The foot of a low obstacle passes for ground at first, and would lift the fit.
    planes = _fit_planes(low, on_ground & (low < planes[0] + limits.max_step / 4), cell)
    top, ceiling = kernels.heights(points, cell, planes, limits.clearance)
    solid = top > limits.max_step
    profiles = kernels.profiles(points, eye, cell, round(math.hypot(*shape)) + 1)
    steep = 0.6 * steepest  # Waiting until a sight line proves more would leave no room to brake.
    level, drop = kernels.gaps(*profiles, eye, cell, planes, solid, limits.max_step, steep)
    hit = np.isfinite(top)
    slope = np.hypot(planes[1], planes[2])
    return GeometricLayer(planes[0], slope, top.clip(min=0), ceiling, hit | level, drop & ~hit)


def _without_pits(low: Floats, depth: float) -> Floats:
    """A stray point under the ground would make all round it look like an obstacle."""
    around = ndimage.minimum_filter(low, footprint=_NEIGHBOURS, mode="constant", cval=np.inf)
    return np.where(np.isfinite(around) & (low < around - depth), around, low)


def _fit_planes(low: Floats, on_ground: Mask, cell: float) -> Floats:
    """Height and gradients of a plane through the ground near each cell, by least squares."""
    if not on_ground.any():
        return np.zeros((3, *low.shape))
    y, x = np.indices(low.shape) * cell
    z = np.where(on_ground, low, 0.0)
    sums = np.stack([np.ones_like(z), x, y, z, x * x, x * y, y * y, x * z, y * z]) * on_ground
    reach = round(1.6 / cell)
    weights = np.exp(-np.abs(np.arange(-reach, reach + 1)) * cell / 0.3)
    for axis in (1, 2):
        sums = ndimage.correlate1d(sums, weights, axis, mode="constant")
    mx, my, mz, xx, xy, yy, xz, yz = sums[1:] / np.maximum(sums[0], 1e-12)
    ridge = 0.003  # m². Keeps the plane level across a single line of points.
    xx, xy, yy = xx - mx * mx + ridge, xy - mx * my, yy - my * my + ridge
    xz, yz, determinant = xz - mx * mz, yz - my * mz, xx * yy - xy * xy
    along_x, along_y = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
    height = mz + along_x * (x - mx).clip(-0.8, 0.8) + along_y * (y - my).clip(-0.8, 0.8)
    nearest = ndimage.distance_transform_edt(
        sums[0] < 1e-12, return_distances=False, return_indices=True
    )
    return np.stack([height, along_x, along_y])[:, nearest[0], nearest[1]]
