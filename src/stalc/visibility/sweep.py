"""The compiled loops behind `viewshed`. Distances along the ground are in cells, heights in metres.

A quarter of the map is swept outward from the eye, a line of cells at a time. Each of a fan of
directions keeps its horizon, and the crest that makes it. A cell lies between two directions. If
they disagree about it, its own ray is tried at the crest. The fan is worked in sectors, so that a
line which lies under a whole sector's horizon is passed over after one look.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled, kernel

Heights = NDArray[np.float32]

DIRECTIONS = 64
"""In a sector, both of its edges included."""
SPACING = 2.3
"""Greatest number of cells between neighbouring directions, at the far side of the map."""
BITS = 20
ONE = 1 << BITS
"""Places along a line are fixed-point numbers, whose whole part is cheaper to take."""
LOWEST = np.float32(-1e30)


class Quarter(NamedTuple):
    """From flat cell `eye`, the map runs `depth` strides `ahead`, `first` to `last` `aside`."""

    eye: int
    ahead: int
    depth: int
    aside: int
    first: int
    last: int


@kernel
def sweep(
    surface: Heights,
    ground: Heights,
    seen: NDArray[np.bool_],
    quarter: Quarter,
    level: float,
    height: float,
    drop: float,
    skipped: int,
) -> None:
    """Mark where an eye at `level` sees a target `height` above the ground. Arrays are flat.

    The first `skipped` lines hide nothing.
    """
    eye, ahead, depth, aside, first, last = quarter
    horizon = np.empty(DIRECTIONS + 1, np.float32)  # Rise for each cell ahead.
    crest = np.zeros(DIRECTIONS + 1, np.int32)  # Cells ahead.
    lower, upper = np.empty(DIRECTIONS, np.float32), np.empty(DIRECTIONS, np.float32)
    before, after = np.empty(DIRECTIONS, np.float32), np.empty(DIRECTIONS, np.float32)
    sag = np.empty(DIRECTIONS, np.float32)  # The earth's fall, for each squared cell ahead.
    feet = np.float32(level - height)
    sectors = int(2 * depth / SPACING) // (DIRECTIONS - 1) + 1
    for sector in range(sectors):
        lean, turn = 2 * sector / sectors - 1, 2 / (sectors * (DIRECTIONS - 1))
        for k in range(DIRECTIONS):
            horizon[k], crest[k], sag[k] = LOWEST, 0, drop * (1 + (lean + k * turn) ** 2)
        horizon[DIRECTIONS] = LOWEST
        floor = LOWEST  # The lowest horizon, while the lines are wholly hidden.
        for far in range(1, depth + 1):
            begin, pitch = lean * far, turn * far
            left, right = math.floor(begin), math.floor(begin + (DIRECTIONS - 1) * pitch + 1e-6)
            if left > last or right + 1 < first:
                break
            line, reach = eye + far * ahead, np.float32(far)

            if floor > LOWEST:
                bar = feet + reach * (floor + reach * drop)
                for j in range(max(left, first), min(right + 1, last) + 1):
                    if surface[np.uintp(line + j * aside)] >= bar:
                        break
                else:
                    continue

            # Which cells of this line are seen.
            for k in range(DIRECTIONS):
                lower[k] = feet + reach * (min(horizon[k], horizon[k + 1]) + reach * sag[k])
                upper[k] = feet + reach * (max(horizon[k], horizon[k + 1]) + reach * sag[k])
            start, pace, lit = max(math.ceil(begin - 1e-6), first), int(ONE / pitch), False
            cell, at = line + start * aside, int(max(start - begin, 0) * pace)
            for j in range(start, min(right, last) + 1):
                z, gap = ground[np.uintp(cell)], np.uintp(at >> BITS)
                if z >= lower[gap]:
                    clear, lit = z >= upper[gap], True
                    if not clear:
                        near = crest[gap + np.uintp(horizon[gap + np.uintp(1)] > horizon[gap])]
                        share = near * (1 / far)
                        whole = math.floor(j * share + 1e-9)
                        a = surface[np.uintp(eye + near * ahead + whole * aside)]
                        b = surface[np.uintp(eye + near * ahead + min(whole + 1, last) * aside)]
                        top = a + (b - a) * (j * share - whole) + sag[gap] * near * (far - near)
                        clear = top - level <= (z - feet) * share
                    seen[np.uintp(cell)] = clear
                cell, at = cell + aside, at + pace

            if far <= skipped:
                continue
            # What this line hides. Fetching is apart from the sums, so that those are vectorised.
            start, pace = int(begin * ONE), int(pitch * ONE)
            if first < left and right + 1 < last:
                for k in range(DIRECTIONS):
                    cell = line + ((start + k * pace) >> BITS) * aside
                    before[k], after[k] = surface[np.uintp(cell)], surface[np.uintp(cell + aside)]
            else:
                for k in range(DIRECTIONS):
                    j = (start + k * pace) >> BITS
                    before[k] = surface[np.uintp(line + min(max(j, first), last) * aside)]
                    after[k] = surface[np.uintp(line + min(max(j + 1, first), last) * aside)]
            for k in range(DIRECTIONS):
                part = np.float32(np.int32((start + k * pace) & (ONE - 1))) / np.float32(ONE)
                rise = before[k] - np.float32(level) + (after[k] - before[k]) * part
                slope, old = rise / reach - reach * sag[k], horizon[k]
                crest[k] = max(crest[k], np.int32(np.int32(far) * np.int32(slope > old)))
                horizon[k] = max(slope, old)
            floor = LOWEST if lit else _least(horizon)


@compiled(inline="always")
def _least(horizon: Heights) -> np.float32:
    least = horizon[0]
    for k in range(DIRECTIONS):
        least = horizon[k] if horizon[k] < least else least
    return least
