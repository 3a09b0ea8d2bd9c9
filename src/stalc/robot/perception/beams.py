"""What a lidar's beams show beyond their points: which went through something, and which are lost.

Each beam sweeps a cone in the sensor's own frame, so its returns are compared with their neighbours
in an image of one row for each elevation and one column for each degree of bearing.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled, kernel
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import Cloud, Singles
from stalc.robot.perception.kernels import Indices, Mask, bearing_of, degrees_of

_ROW = 0.25
"""Degrees of elevation a row: finer than the spacing of any lidar's beams."""
_ROWS = round(180 / _ROW) + 1
_BESIDE = 3
"""Degrees to each side within which another ray of the same beam is a neighbour."""
_FARTHER = 1.08
"""The factor by which a neighbour must reach farther: on level ground, 8% of the lidar's height."""
_RELIABLE = 5
"""Sweeps in a row in which a direction must once have had a return to be known as a beam's."""
_FAR = 100.0
"""Metres at which a ray that met nothing is taken to end."""


class Beams:
    """One lidar. It learns from its returns in which directions it fires."""

    def __init__(self) -> None:
        self._streaks = np.zeros((_ROWS, 360), np.uint8)

    def place(self, cloud: Cloud, body: Footprint) -> tuple[Singles, Mask, int]:
        """Where a sweep's points lie from the eye along the axes of `odom`, and which are porous.

        The points are 3 by n, with none on the robot's own `body`. The number of returns is given
        last: after those comes a far point on each ray that had none. A return is porous if its
        beam reaches farther on both sides of it, as round a blade of grass, a speck or a post.
        """
        points, sweep = np.ascontiguousarray(cloud.points, np.float32), cloud.sweep
        pixels, ranges, farthest = _range_image(points)
        last = cloud.base @ cloud.mount
        moved = sweep.base @ cloud.mount - last if sweep else np.zeros((4, 4))
        ages = sweep.ages if sweep else np.zeros(len(points), np.float32)
        offsets, kept = _placed(
            points, ranges, ages, (np.array(cloud.mount, float, order="C"), last, moved), body
        )
        rows, cols = np.divmod(np.flatnonzero(_lost(farthest, self._streaks)), 360)
        up, around = np.radians(rows * _ROW - 90), np.radians(cols + 0.5)
        rays = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
        lost = np.einsum("ij,jn->in", last[:3, :3], _FAR * np.array(rays)).astype(np.float32)
        porous = np.append(_porous(pixels, ranges, farthest)[kept], np.zeros(len(rows), bool))
        return np.hstack([offsets, lost]), porous, offsets.shape[1]


@compiled(error_model="numpy")  # No fastmath, since a ray with no return may be NaN.
def _range_image(points: Singles) -> tuple[Indices, Singles, Singles]:
    """Each point's pixel and range, and the greatest range in each pixel. No return is 0."""
    pixels, ranges = np.zeros((len(points), 2), np.int32), np.zeros(len(points), np.float32)
    farthest = np.zeros((_ROWS, 360), np.float32)
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        if 0 < x * x + y * y + z * z < np.inf:
            level = math.sqrt(x * x + y * y)
            row = min(int((degrees_of(z, level) + 90) / _ROW + 0.5), _ROWS - 1)
            col = bearing_of(x, y)
            pixels[i, 0], pixels[i, 1], ranges[i] = row, col, math.sqrt(level * level + z * z)
            farthest[row, col] = max(farthest[row, col], ranges[i])
    return pixels, ranges, farthest


@kernel
def _placed(
    points: Singles, ranges: Singles, ages: Singles, transforms: tuple[Floats, ...], body: Footprint
) -> tuple[Singles, Mask]:
    """`transforms` are the mount, the sensor's last pose, and its first less its last."""
    mount, last, moved = transforms
    offsets, kept, count = np.empty((3, len(points)), np.float32), ranges > 0, 0
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        ahead = mount[0, 0] * x + mount[0, 1] * y + mount[0, 2] * z + mount[0, 3]
        left = mount[1, 0] * x + mount[1, 1] * y + mount[1, 2] * z + mount[1, 3]
        kept[i] = kept[i] and (abs(ahead) > body.length / 2 or abs(left) > body.width / 2)
        if kept[i]:
            for k in range(3):
                shift = moved[k, 0] * x + moved[k, 1] * y + moved[k, 2] * z + moved[k, 3]
                place = last[k, 0] * x + last[k, 1] * y + last[k, 2] * z
                offsets[k, count] = place + ages[i] * shift
            count += 1
    return offsets[:, :count], kept


@kernel
def _porous(pixels: Indices, ranges: Singles, farthest: Singles) -> Mask:
    porous = np.empty(len(ranges), np.bool_)
    for i in range(len(ranges)):
        row, col, left, right = pixels[i, 0], pixels[i, 1], 0.0, 0.0
        for step in range(1, _BESIDE + 1):
            left = max(left, farthest[row, (col + step) % 360])
            right = max(right, farthest[row, (col + 360 - step) % 360])
        porous[i] = min(left, right) > _FARTHER * ranges[i]
    return porous


@kernel
def _lost(farthest: Singles, streaks: NDArray[np.uint8]) -> Mask:
    """A beam's pixels that are empty with all round them. A lone one is only a weak echo."""
    lost = np.zeros(farthest.shape, np.bool_)
    for row in range(1, _ROWS - 1):
        for col in range(360):
            if streaks[row, col] < _RELIABLE:
                streaks[row, col] = streaks[row, col] + 1 if farthest[row, col] else 0
            elif not farthest[row, col]:
                lost[row, col] = True
                for r in range(row - 1, row + 2):
                    for c in range(col + 359, col + 362):
                        lost[row, col] &= not farthest[r, c % 360]
    return lost
