"""The geometric layer: ground, grass, steps, walls, overhangs and drops from points alone."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stalc.core.geometry import Floats
from stalc.mission.perception import CostSettings
from stalc.robot.perception import kernels, rays
from stalc.robot.perception.frames import Singles
from stalc.robot.perception.kernels import Extents, Indices, Mask

_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)
_SWARD, _TUFTS = 2.0, 4
"""Ground is under grass where a square of so many metres has so many cells with porous returns."""


class Remembered(NamedTuple):
    """Heights that earlier views have shown, for each cell."""

    ground: Singles
    """NaN where it is not known."""
    tops: Singles
    """Of the lowest obstacle nearby, if any. To a lone beam, a flat top looks like ground."""


@dataclass(frozen=True, eq=False)
class GeometricLayer:
    """What one set of points shows of each cell, in metres."""

    ground: Floats
    """Height of the ground, estimated for every cell."""
    slope: Floats
    """Rise over run."""
    step: Floats
    """How far the highest point under the clearance, grass apart, stands above the ground, or 0."""
    ceiling: Floats
    """Headroom under the lowest point above the clearance; infinite without one."""
    standing: Extents
    """The heights of the points that are too high to drive over, and too low to drive under."""
    landed: Mask
    """Holds a point on the ground, or in its grass."""
    seen: Mask
    """Holds a point under the clearance, or lies on open ground between two."""
    drop: Mask
    """Just beyond an edge over which the ground falls away."""
    floor: Floats
    """Height of the lowest ray that passes over; infinite without one."""
    rays: rays.Rays


def geometric_layer(
    points: Singles,
    eye: Floats,
    shape: tuple[int, int],
    cell: float,
    limits: CostSettings,
    porous: Mask | None = None,
    known: Remembered | None = None,
) -> GeometricLayer:
    """Points (3 by n) and the eye that saw them are in metres from the corner of cell (0, 0).

    Points off the grid still tell whether the ground drops away before them. Those that are
    `porous` are never the ground, and may be grass.
    """
    cells, cast = kernels.cells_of(points, cell, *shape), rays.cast(points, eye)
    floor = rays.floors(cast, cell, shape)
    firm = np.ones(len(cells), bool)
    if porous is not None:  # A speck against the sky has no neighbours, but rays pass under it.
        firm = ~porous & ((cells < 0) | (points[2] < floor.flat[cells] + limits.max_step / 2))
    soft = ~firm
    if known:
        firm &= (cells < 0) | (points[2] < known.tops.flat[cells] - limits.max_step / 2)
    low = kernels.extents(cells, points[2], firm, shape).low
    planes = _ground_planes(low, known.ground if known else math.nan, cell, limits)
    above = kernels.heights(points, cells, cell, planes)
    grass = _grass(cells, above, soft & (above < limits.max_grass), shape, cell, limits)
    below = (above < limits.clearance) & ~grass
    top = kernels.extents(cells, above, below, shape).high
    standing = kernels.extents(cells, points[2], below & (above > limits.max_step), shape)
    landed = kernels.extents(cells, above, grass | (~soft & (above <= limits.max_step)), shape)
    # Waiting until a sight line proves a slope too steep would leave no room to brake.
    steep = 0.6 * math.tan(math.radians(limits.max_slope))
    level, drop = rays.gaps(cast, firm, cell, planes, standing.number > 0, limits.max_step, steep)
    hit = np.isfinite(top) | (landed.number > 0)
    return GeometricLayer(
        ground=planes[0],
        slope=np.hypot(planes[1], planes[2]),
        step=top.clip(min=0),
        ceiling=kernels.extents(cells, above, above >= limits.clearance, shape).low,
        standing=standing,
        landed=landed.number > 0,
        seen=hit | level,
        drop=drop,
        floor=floor,
        rays=cast,
    )


def _ground_planes(
    low: Floats, known: Singles | float, cell: float, limits: CostSettings
) -> Floats:
    """Height and gradients of the ground in each cell, from the lowest point in each."""
    low, rise = _without_pits(low, limits.max_step), math.tan(math.radians(limits.max_slope)) * cell
    on_ground = kernels.ground_cells(low, rise, limits.max_step / 2)
    on_ground |= abs(low - known) < limits.max_step / 2  # A pit's rim is no wall's top.
    first, _ = kernels.local_planes(low, on_ground, cell)
    # The foot of a low obstacle passes for ground at first, and would lift the fit.
    return _fit_planes(low, on_ground & (low < first[0] + limits.max_step / 4), cell)


def _grass(
    cells: Indices,
    above: Singles,
    soft: Mask,
    shape: tuple[int, int],
    cell: float,
    limits: CostSettings,
) -> Mask:
    """Those of the low, porous points that stand among others. One alone may be a stake."""
    if not soft.any():
        return soft
    tufts = kernels.extents(cells, above, soft & (above > limits.max_step / 4), shape).number > 0
    side = 2 * round(_SWARD / cell / 2) + 1
    around = ndimage.uniform_filter(tufts, side, np.float32, "constant") * side**2
    return np.asarray(soft & (around > _TUFTS - 0.5).flat[cells])


def _without_pits(low: Floats, depth: float) -> Floats:
    """A stray point under the ground would make all round it look like an obstacle."""
    around = ndimage.minimum_filter(low, footprint=_NEIGHBOURS, mode="constant", cval=np.inf)
    return np.where(np.isfinite(around) & (low < around - depth), around, low)


def _fit_planes(low: Floats, on_ground: Mask, cell: float) -> Floats:
    """Height and gradients of a plane through the ground near each cell, by least squares."""
    if not on_ground.any():
        return np.zeros((3, *low.shape))
    planes, fitted = kernels.local_planes(low, on_ground, cell)
    nearest = ndimage.distance_transform_edt(~fitted, return_distances=False, return_indices=True)
    return planes.reshape(3, -1).take(nearest[0] * low.shape[1] + nearest[1], axis=1)
