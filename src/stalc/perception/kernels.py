"""The compiled loops of the geometric layer. Points are x, y, z rows in metres from cell (0, 0)."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from stalc.geometry import Floats

Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]


@njit(cache=True, nogil=True)
def lowest(points: Singles, cell: float, rows: int, cols: int) -> Floats:
    """The lowest point in each cell; infinite where there is none."""
    low = np.full((rows, cols), np.inf)
    for i in range(points.shape[1]):
        row, col = points[1, i] / cell, points[0, i] / cell
        if 0 <= row < rows and 0 <= col < cols:
            low[int(row), int(col)] = min(low[int(row), int(col)], points[2, i])
    return low


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
def gaps(
    points: Singles, eye: Floats, cell: float, solid: Mask, step: float, steep: float
) -> tuple[Mask, Mask]:
    """Walk outward from the eye and judge each gap between points: (open ground, drop).

    A drop hides the ground beyond its edge, so the next point lies almost on the same sight line.
    """
    rows, cols = solid.shape
    bearings, rings = 360, int(math.hypot(rows, cols)) + 1
    floor, out = np.full((bearings, rings), np.inf), np.zeros((bearings, rings))
    for i in range(points.shape[1]):
        x, y = points[0, i] - eye[0], points[1, i] - eye[1]
        distance = math.sqrt(x * x + y * y)
        bearing = int((math.atan2(y, x) / math.tau + 1) * bearings) % bearings
        ring = min(int(distance / cell), rings - 1)
        if points[2, i] < floor[bearing, ring]:
            floor[bearing, ring], out[bearing, ring] = points[2, i], distance
    level, drop = np.zeros((rows, cols), np.bool_), np.zeros((rows, cols), np.bool_)
    for bearing in range(bearings):
        angle = (bearing + 0.5) * math.tau / bearings
        across, along = math.cos(angle) / cell, math.sin(angle) / cell
        near, near_z, blocked = 0.0, 0.0, True
        for ring in range(rings):
            far, far_z = out[bearing, ring], floor[bearing, ring]
            if far == 0:
                continue
            row, col = eye[1] / cell + along * far, eye[0] / cell + across * far
            wall = 0 <= row < rows and 0 <= col < cols and solid[int(row), int(col)]
            gap, fall = far - near, near_z - far_z
            if not blocked and gap > cell:
                sight = (eye[2] - near_z) / near
                hidden = fall > step and fall > 0.8 * sight * gap
                falls = hidden and (sight > steep or (wall and gap < 3.0))
                if falls or (not hidden and abs(fall) < step + steep * gap and gap < 0.35 * far):
                    marks, length = (drop, min(gap, 1.0)) if falls else (level, gap)
                    for k in range(1, int(2 * length / cell) + 1):
                        row = eye[1] / cell + along * (near + k * cell / 2)
                        col = eye[0] / cell + across * (near + k * cell / 2)
                        if 0 <= row < rows and 0 <= col < cols:
                            marks[int(row), int(col)] = True
            near, near_z, blocked = far, far_z, wall
    return level, drop
