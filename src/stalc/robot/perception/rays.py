"""What the rays from an eye to its points show: empty space, open ground between them, and drops.

Places are in metres from the corner of cell (0, 0). A slope is metres of fall for each metre out.
"""

import math
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import compiled, helper
from stalc.core.geometry import Floats, Points
from stalc.robot.perception.kernels import Indices, Mask, Singles, bearing_of

_LAST_LOOK, _CLOSE_LOOK = 0.8, 0.7
"""Shares of the steepest ray's slope. Ground that so steep a ray misses will not be seen at all.

They take in the lowest two, and three, beams of a lidar whose 16 beams reach 15° down.
"""
_BAND = 1.0
"""Metres to each side of where the ground should have been that are marked as a drop."""
_WIDEST_GAP = 0.35
"""The share of its distance from the eye up to which a gap between two points is filled in."""
_LEVEL = 0.05
"""The slope below which the ground beyond a fall has levelled out, so that it was a step."""


class Rays(NamedTuple):
    """In the order of their bearings."""

    eye: Floats
    starts: Indices
    """For each degree, and one more, the index of its first ray."""
    lengths: Floats
    """Metres, as seen from above."""
    slopes: Floats
    points: Indices
    """The index of the point on which each ends."""


@compiled(error_model="numpy")
def cast(points: Singles, eye: Floats) -> Rays:
    """The rays to points that are given as 3 by n."""
    count = points.shape[1]
    bearings, starts = np.empty(count, np.int32), np.zeros(361, np.int32)
    for i in range(count):
        bearings[i] = bearing_of(points[0, i] - eye[0], points[1, i] - eye[1])
        starts[bearings[i] + 1] += 1
    for bearing in range(360):
        starts[bearing + 1] += starts[bearing]
    rays = Rays(eye, starts, np.empty(count), np.empty(count), np.empty(count, np.int32))
    slots = starts.copy()
    for i in range(count):
        slot = slots[bearings[i]]
        slots[bearings[i]] += 1
        length = max(math.sqrt((points[0, i] - eye[0]) ** 2 + (points[1, i] - eye[1]) ** 2), 1e-6)
        rays.lengths[slot], rays.points[slot] = length, i
        rays.slopes[slot] = (eye[2] - points[2, i]) / length
    return rays


@compiled(error_model="numpy")
def floors(rays: Rays, cell: float, shape: tuple[int, int]) -> Floats:
    """The height of the lowest ray that passes right over each cell; infinite where none does."""
    rings, eye = int(math.hypot(*shape)) + 4, rays.eye
    steepest, lowest = np.full((360, rings), -np.inf), np.full(shape, np.inf)
    for bearing in range(360):
        slopes = steepest[bearing]
        for i in range(rays.starts[bearing], rays.starts[bearing + 1]):
            ring = int(min(rays.lengths[i] / cell, rings - 1))
            slopes[ring] = max(slopes[ring], rays.slopes[i])
        for ring in range(rings - 2, -1, -1):
            slopes[ring] = max(slopes[ring], slopes[ring + 1])
    for row in range(shape[0]):
        for col in range(shape[1]):
            x, y = (col + 0.5) * cell - eye[0], (row + 0.5) * cell - eye[1]
            out = max(math.sqrt(x * x + y * y), 1e-6)
            beyond = min(int(out / cell) + 2, rings - 1)
            lowest[row, col] = eye[2] - out * steepest[bearing_of(x, y), beyond]
    return lowest


@compiled(error_model="numpy")
def pass_through(rays: Rays, places: Points, low: Floats, high: Floats, beyond: float) -> Mask:
    """Whether a ray crosses each place between two heights, and goes on for `beyond` metres."""
    crossed, eye = np.zeros(len(places), np.bool_), rays.eye
    for place in range(len(places)):
        x, y = places[place, 0] - eye[0], places[place, 1] - eye[1]
        bearing, out = bearing_of(x, y), math.sqrt(x * x + y * y)
        for i in range(rays.starts[bearing], rays.starts[bearing + 1]):
            height = eye[2] - out * rays.slopes[i]
            if rays.lengths[i] > out + beyond and low[place] <= height <= high[place]:
                crossed[place] = True
                break
    return crossed


@compiled(error_model="numpy")
def gaps(
    rays: Rays, firm: Mask, cell: float, planes: Floats, solid: Mask, step: float, steep: float
) -> tuple[Mask, Mask]:
    """Walk out along each bearing, judging the gaps between `firm` points: (open ground, drop).

    An edge hides the ground beyond it, so the next point lies under where the ground was heading.
    That is a drop once a ray is steeper than `steep`, or as steep as this sensor will ever look.
    """
    (rows, cols), eye, rings = solid.shape, rays.eye, round(math.hypot(*solid.shape)) + 1
    level, drop = np.zeros((rows, cols), np.bool_), np.zeros((rows, cols), np.bool_)
    falling = np.full(rings, -2)
    for bearing in range(360):
        fell_at = falling.copy()  # A drop shows in two bearings, and a stray return in one.
        cos, sin = math.cos(math.radians(bearing + 0.5)), math.sin(math.radians(bearing + 0.5))
        outs, floor, steepest = _profile(rays, firm, bearing, cell, rings)
        near, near_z, descent, blocked = 0.0, 0.0, 0.0, True
        for i in range(len(outs)):
            far, far_z = outs[i], floor[i]
            row, col = (eye[1] + sin * far) / cell, (eye[0] + cos * far) / cell
            inside = 0 <= row < rows and 0 <= col < cols
            wall, gap = inside and solid[int(row), int(col)], far - near
            if not blocked and gap > cell:
                sight, fall = (eye[2] - near_z) / near, near_z - far_z - descent * gap
                hidden = fall > step / 2 and fall > 0.6 * (sight - descent) * gap
                falls = hidden and fall > step and (sight > steep or (wall and gap < 3.0))
                dip = max((eye[2] - far_z) / far - descent, 1e-3)
                look = dip / max(steepest - descent, dip)
                falls |= hidden and fall > step and look > _LAST_LOOK
                onward = outs[i + 1] - far if i + 1 < len(outs) else np.inf
                if onward < _WIDEST_GAP * far:
                    rise = floor[i + 1] - far_z + descent * onward
                    falls |= fall > step / 2 and 0.6 * fall < rise and look > _CLOSE_LOOK
                    falls |= fall > step and rise > -_LEVEL * onward and look > _LAST_LOOK
                if falls:
                    due = max(far - fall / dip, near)
                    ring = int(min(due / _BAND, rings - 1))
                    if fell_at[max(ring - 1, 0) : ring + 2].max() >= bearing - 1:
                        ends = max(due - _BAND, near), min(due + _BAND, far)
                        _mark(drop, eye, cos, sin, ends, cell)
                    falling[ring] = bearing
                elif not hidden and abs(fall) < step + steep * gap and gap < _WIDEST_GAP * far:
                    _mark(level, eye, cos, sin, (near, far), cell)
            if not (blocked or wall):
                descent += (near_z - far_z - descent * gap) / max(gap, 1.0)  # Over the last metre.
            elif inside and not wall:
                descent = -planes[1, int(row), int(col)] * cos - planes[2, int(row), int(col)] * sin
            near, near_z, blocked = far, far_z, wall or not inside
    return level, drop


@helper
def _profile(
    rays: Rays, firm: Mask, bearing: int, cell: float, rings: int
) -> tuple[Floats, Floats, float]:
    """Distance and height of each ring's lowest firm point, if any; and the steepest slope."""
    outs, floor, steepest = np.zeros(rings), np.full(rings, np.inf), -np.inf
    for i in range(rays.starts[bearing], rays.starts[bearing + 1]):
        length, steepest = rays.lengths[i], max(steepest, rays.slopes[i])
        ring, height = int(min(length / cell, rings - 1)), rays.eye[2] - length * rays.slopes[i]
        if firm[rays.points[i]] and height < floor[ring]:
            outs[ring], floor[ring] = length, height
    count = 0
    for ring in range(rings):
        if outs[ring]:
            outs[count], floor[count], count = outs[ring], floor[ring], count + 1
    return outs[:count], floor[:count], steepest


@helper
def _mark(
    marks: Mask, eye: Floats, cos: float, sin: float, ends: tuple[float, float], cell: float
) -> None:
    for k in range(1, int(2 * (ends[1] - ends[0]) / cell) + 1):
        out = ends[0] + k * cell / 2
        row, col = (eye[1] + sin * out) / cell, (eye[0] + cos * out) / cell
        if 0 <= row < marks.shape[0] and 0 <= col < marks.shape[1]:
            marks[int(row), int(col)] = True
