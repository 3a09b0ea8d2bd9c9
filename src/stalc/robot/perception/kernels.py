"""The compiled loops of the geometric layer. Points are x, y, z rows in metres from cell (0, 0)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import clip, compiled, helper
from stalc.core.geometry import Floats

Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int32]

_FIT_REACH, _FIT_FADE = 1.6, 0.3
"""Metres within which ground counts for a cell's plane, and over which its weight falls by e."""
_ARCTANGENT = (0.0208351, -0.0851330, 0.1801410, -0.3302995, 0.9998660)
"""A polynomial in x² that gives atan(x) / x from 0 to 1."""
_RIDGE = 0.003
"""m². Keeps a plane level across a single line of points."""


class Extents(NamedTuple):
    """Of some values in each cell."""

    number: Indices
    low: Floats
    high: Floats
    """Both are infinite in a cell with none."""


@compiled()
def cells_of(points: Singles, cell: float, rows: int, cols: int) -> Indices:
    """The flat number of each point's cell; -1 off the grid."""
    cells = np.full(points.shape[1], -1, np.int32)
    for i in range(len(cells)):
        row, col = points[1, i] / cell, points[0, i] / cell
        if 0 <= row < rows and 0 <= col < cols:
            cells[i] = int(row) * cols + int(col)
    return cells


@compiled()
def extents(cells: Indices, values: Singles, chosen: Mask, shape: tuple[int, int]) -> Extents:
    """The number, the least and the greatest of the chosen points' values."""
    size = shape[0] * shape[1]
    count, low, high = np.zeros(size, np.int32), np.full(size, np.inf), np.full(size, -np.inf)
    for i, at in enumerate(cells):
        if chosen[i] and at >= 0:
            count[at] += 1
            low[at], high[at] = min(low[at], values[i]), max(high[at], values[i])
    return Extents(count.reshape(shape), low.reshape(shape), high.reshape(shape))


@compiled()
def ground_cells(low: Floats, rise: float, tolerance: float) -> Mask:
    """Cells that stand no steeper than `rise` a cell above any other, and all that join them."""
    rows, cols = low.shape
    envelope = low.copy()
    for way in (1, -1):
        for i in range(rows * cols):
            row, col = divmod(i if way == 1 else rows * cols - 1 - i, cols)
            for down, across in ((0, -1), (-1, -1), (-1, 0), (-1, 1)):
                r, c = row + way * down, col + way * across
                if 0 <= r < rows and 0 <= c < cols:
                    reach = envelope[r, c] + (1.4142 * rise if down and across else rise)
                    envelope[row, col] = min(envelope[row, col], reach)
    ground = np.zeros((rows, cols), np.bool_)
    stack, size = np.empty(rows * cols, np.int64), 0
    for i in range(rows * cols):
        row, col = divmod(i, cols)
        if low[row, col] - envelope[row, col] < tolerance:
            ground[row, col], stack[size], size = True, i, size + 1
    while size:  # The top of a bank is ground too, if it is joined gently to other ground.
        size -= 1
        row, col = divmod(stack[size], cols)
        for r, c in ((row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)):
            inside = 0 <= r < rows and 0 <= c < cols
            if inside and not ground[r, c] and abs(low[r, c] - low[row, col]) < rise / 2:
                ground[r, c], stack[size], size = True, r * cols + c, size + 1
    return ground


@compiled()
def heights(points: Singles, cells: Indices, cell: float, planes: Floats) -> Singles:
    """How far each point is above its cell's plane."""
    above, cols = np.zeros(len(cells), np.float32), planes.shape[2]
    for i in range(len(cells)):
        if cells[i] >= 0:
            row, col = divmod(cells[i], cols)
            x, y = points[0, i] - (col + 0.5) * cell, points[1, i] - (row + 0.5) * cell
            tilt = planes[1, row, col] * x + planes[2, row, col] * y
            above[i] = points[2, i] - planes[0, row, col] - tilt
    return above


@compiled(error_model="numpy")
def local_planes(low: Floats, on_ground: Mask, cell: float) -> tuple[Floats, Mask]:
    """Height and gradients of a plane through the ground near each cell, and where there is any."""
    rows, cols = low.shape
    sums = np.zeros((rows, cols, 9))
    for row in range(rows):
        for col in range(cols):
            if on_ground[row, col]:
                x, y, z = col * cell, row * cell, low[row, col]
                for k, term in enumerate((1.0, x, y, z, x * x, x * y, y * y, x * z, y * z)):
                    sums[row, col, k] = term
    reach, fade = round(_FIT_REACH / cell), math.exp(-cell / _FIT_FADE)
    sums = _blurred(sums.reshape(1, rows, cols * 9), reach, fade).reshape(rows, cols, 9)
    sums = _blurred(sums, reach, fade)
    planes, fitted = np.zeros((3, rows, cols)), np.zeros((rows, cols), np.bool_)
    for row in range(rows):
        for col in range(cols):
            s, weight = sums[row, col], sums[row, col, 0]
            if weight > 0.5 * fade ** (2 * reach):
                mx, my, mz = s[1] / weight, s[2] / weight, s[3] / weight
                xx, yy = s[4] / weight - mx * mx + _RIDGE, s[6] / weight - my * my + _RIDGE
                xy = s[5] / weight - mx * my
                xz, yz = s[7] / weight - mx * mz, s[8] / weight - my * mz
                determinant = xx * yy - xy * xy
                east, north = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
                x = clip(col * cell - mx, -_FIT_REACH / 2, _FIT_REACH / 2)
                y = clip(row * cell - my, -_FIT_REACH / 2, _FIT_REACH / 2)
                planes[0, row, col] = mz + east * x + north * y
                planes[1, row, col], planes[2, row, col], fitted[row, col] = east, north, True
    return planes, fitted


@helper
def _blurred(values: Floats, reach: int, fade: float) -> Floats:
    """Sums along the middle axis, of values within `reach` steps that `fade` with each step."""
    count, length, width = values.shape
    sums, running, gone = np.zeros(values.shape), np.empty(width), fade ** (reach + 1)
    for line in range(count):
        for way in (1, -1):
            running[:] = 0.0
            for step in range(length):
                at = step if way == 1 else length - 1 - step
                left, weight = (at - way * (reach + 1), gone) if step > reach else (at, 0.0)
                for k in range(width):
                    own = values[line, at, k]
                    running[k] = fade * running[k] + own - weight * values[line, left, k]
                    sums[line, at, k] += running[k] - 0.5 * own
    return sums


@helper
def degrees_of(y: float, x: float) -> float:
    """`atan2`, from -180 to 180. It is good to 0.001°, and several times as quick."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-30)
    angle, square = 0.0, ratio * ratio
    for coefficient in _ARCTANGENT:
        angle = angle * square + coefficient
    angle = math.degrees(angle * ratio)
    angle = 90 - angle if abs(y) > abs(x) else angle
    return math.copysign(180 - angle if x < 0 else angle, y)


@helper
def bearing_of(x: float, y: float) -> int:
    """The whole degrees of a direction, from 0 to 359."""
    bearing = int(degrees_of(y, x) + 360)
    return bearing - 360 if bearing >= 360 else bearing
