"""The compiled loops of the geometric layer. Points are x, y, z rows in metres from cell (0, 0)."""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled
from stalc.core.geometry import Floats

Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]


@compiled()
def lowest(points: Singles, cell: float, rows: int, cols: int) -> Floats:
    """The lowest point in each cell; infinite where there is none."""
    low = np.full((rows, cols), np.inf)
    for i in range(points.shape[1]):
        row, col = points[1, i] / cell, points[0, i] / cell
        if 0 <= row < rows and 0 <= col < cols:
            low[int(row), int(col)] = min(low[int(row), int(col)], points[2, i])
    return low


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
def heights(
    points: Singles, cell: float, planes: Floats, clearance: float
) -> tuple[Floats, Floats]:
    """Above each cell's plane: the highest point under `clearance`, and the lowest over it."""
    _, rows, cols = planes.shape
    top, ceiling = np.full((rows, cols), -np.inf), np.full((rows, cols), np.inf)
    for i in range(points.shape[1]):
        y, x = points[1, i] / cell, points[0, i] / cell
        if 0 <= y < rows and 0 <= x < cols:
            row, col = int(y), int(x)
            tilt = planes[1, row, col] * (x - col - 0.5) + planes[2, row, col] * (y - row - 0.5)
            height = points[2, i] - planes[0, row, col] - tilt * cell
            if height < clearance:
                top[row, col] = max(top[row, col], height)
            else:
                ceiling[row, col] = min(ceiling[row, col], height)
    return top, ceiling


@compiled()
def profiles(points: Singles, eye: Floats, cell: float, rings: int) -> tuple[Floats, Floats]:
    """Distance and height of the lowest point for each degree round the eye and each ring."""
    distances, floor = np.zeros((360, rings)), np.full((360, rings), np.inf)
    for i in range(points.shape[1]):
        x, y = points[0, i] - eye[0], points[1, i] - eye[1]
        distance = math.sqrt(x * x + y * y)
        bearing = int(math.degrees(math.atan2(y, x)) + 360) % 360
        ring = int(min(distance / cell, rings - 1))
        if points[2, i] < floor[bearing, ring]:
            distances[bearing, ring], floor[bearing, ring] = distance, points[2, i]
    return distances, floor


@compiled()
def gaps(
    distances: Floats,
    floor: Floats,
    eye: Floats,
    cell: float,
    planes: Floats,
    solid: Mask,
    step: float,
    steep: float,
) -> tuple[Mask, Mask]:
    """Walk out along each profile and judge the gaps between its points: (open ground, drop).

    An edge hides the ground beyond it, so the next point lies almost on the same sight line,
    and under where the ground was heading.
    """
    rows, cols = solid.shape
    level, drop = np.zeros((rows, cols), np.bool_), np.zeros((rows, cols), np.bool_)
    for bearing in range(360):
        cos, sin = math.cos(math.radians(bearing + 0.5)), math.sin(math.radians(bearing + 0.5))
        near, near_z, descent, blocked = 0.0, 0.0, 0.0, True
        for ring in range(distances.shape[1]):
            far, far_z = distances[bearing, ring], floor[bearing, ring]
            if far == 0:
                continue
            row, col = (eye[1] + sin * far) / cell, (eye[0] + cos * far) / cell
            inside = 0 <= row < rows and 0 <= col < cols
            wall, gap = inside and solid[int(row), int(col)], far - near
            if not blocked and gap > cell:
                sight, fall = (eye[2] - near_z) / near, near_z - far_z - descent * gap
                hidden = fall > step / 2 and fall > 0.6 * (sight - descent) * gap
                falls = hidden and fall > step and (sight > steep or (wall and gap < 3.0))
                if falls or (not hidden and abs(fall) < step + steep * gap and gap < 0.35 * far):
                    marks, length = (drop, min(gap, 1.0)) if falls else (level, gap)
                    for k in range(1, int(2 * length / cell) + 1):
                        out = near + k * cell / 2
                        r, c = (eye[1] + sin * out) / cell, (eye[0] + cos * out) / cell
                        if 0 <= r < rows and 0 <= c < cols:
                            marks[int(r), int(c)] = True
            if not (blocked or wall):
                descent += (near_z - far_z - descent * gap) / max(gap, 1.0)  # Over the last metre.
            elif inside and not wall:
                descent = -planes[1, int(row), int(col)] * cos - planes[2, int(row), int(col)] * sin
            near, near_z, blocked = far, far_z, wall or not inside
    return level, drop
