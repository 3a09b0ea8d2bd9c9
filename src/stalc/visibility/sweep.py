"""The compiled loop behind `viewshed`. Distances along the ground are in cells, heights in metres.

Each quarter of the map is swept outward from the eye, a line of cells at a time, keeping one
horizon for each of a fan of directions. The fan is worked in narrow sectors, because a line that
lies under a whole sector's horizon can then be passed over after one look.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Heights = NDArray[np.float32]

SECTOR = 48
"""Directions that are swept together."""
LOWEST = np.float32(-1e30)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def sweep_quarter(
    surface: Heights,
    ground: Heights,
    seen: NDArray[np.bool_],
    eye: int,
    level: float,
    height: float,
    drop: float,
    ahead: int,
    depth: int,
    aside: int,
    first: int,
    last: int,
) -> None:
    """Mark the cells of one quarter at which a target `height` above the ground is seen.

    The arrays are flat. From cell `eye`, the map runs `depth` strides `ahead`, and from `first`
    to `last` strides `aside`. Direction k leans k / `fan` cells aside for each cell ahead.
    """
    fan = (depth // SECTOR + 1) * SECTOR
    horizon = np.empty(SECTOR + 1, np.float32)  # Rise for each cell ahead.
    crest = np.empty(SECTOR + 1, np.int32)  # How far ahead that horizon is.
    slopes = np.empty(SECTOR + 4, np.float32)
    for sector in range(-fan, fan, SECTOR):
        for k in range(SECTOR + 1):
            horizon[k] = LOWEST
        floor = LOWEST
        for far in range(1, depth + 1):
            width, each = far / fan, np.float32(1.0 / far)
            begin, end = sector * width, (sector + SECTOR) * width
            left, right = math.floor(begin), math.floor(end + 1e-6)
            if left > last or right < first:
                break
            line, base, top = eye + far * ahead, np.float32(level + drop * far * far), LOWEST
            for j in range(left, right + 2):
                rise = surface[np.uintp(line + min(max(j, first), last) * aside)] - base
                slope = (rise - np.float32(drop) * np.float32(j * j)) * each
                slopes[np.uintp(j - left)], top = slope, max(top, slope)
            if top + height * each < floor:
                continue

            for j in range(max(math.ceil(begin - 1e-6), first), min(right, last) + 1):
                cell = np.uintp(line + j * aside)
                slope = (ground[cell] - base + height - drop * j * j) * each
                if slope < floor:
                    continue
                k = np.uintp(min(int((j - begin) * fan * each), SECTOR - 1))
                one, two = horizon[k], horizon[k + np.uintp(1)]
                clear = slope >= min(one, two)
                if clear and slope < max(one, two):
                    # The two directions disagree, so try this cell's own ray at both crests.
                    for near in (crest[k], crest[k + np.uintp(1)]):
                        lean = j * near / far
                        low = math.floor(lean)
                        a = surface[eye + near * ahead + low * aside]
                        b = surface[eye + near * ahead + math.ceil(lean) * aside]
                        rise = a + (b - a) * (lean - low) - level - drop * (near**2 + lean**2)
                        clear &= rise <= slope * near
                seen[cell] = clear

            if top > floor:
                floor, start, pitch = -LOWEST, np.float32(begin - left), np.float32(width)
                for k in range(SECTOR + 1):
                    at = start + np.float32(k) * pitch
                    whole = np.uint32(np.int32(at))
                    a, b = slopes[whole], slopes[whole + np.uint32(1)]
                    slope, old = a + (b - a) * (at - np.float32(whole)), horizon[k]
                    crest[k] = np.int32(far) if slope > old else crest[k]
                    horizon[k] = max(old, slope)
                    floor = min(floor, max(old, slope))
