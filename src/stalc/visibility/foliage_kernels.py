"""The compiled loops for sight through foliage.

Distances along the ground are in cells, heights in metres.
Light fades by exp(-depth), where a line's optical depth is the sum of density times length.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import kernel
from stalc.terrain.model import DENSITY_STEP, FOLIAGE_LEVELS

Heights = NDArray[np.float32]
Cells = NDArray[np.intp]

OPAQUE = 5.0
"""The optical depth from which a line counts as blocked. It lets 0.7% of the light through."""
DRIFT = 0.4
"""Metres by which a line may miss a target's top and still stand for that target's own."""
DARK_DRIFT = 1.5
"""The same for a line that is blocked, as those near it then are too."""
STRIDE = 2.0
"""The most metres that a steep line climbs between two looks at the foliage."""
_LOWEST = -1e9
_PER_METRE = 4
_BATCH = 16
"""Looks at the foliage between two tests of whether to go on, which cost more than a look."""
_HEIGHTS = np.arange(FOLIAGE_LEVELS[-1] * _PER_METRE) / _PER_METRE
_LAYER_AT = np.append(np.searchsorted(FOLIAGE_LEVELS[1:], _HEIGHTS, "right"), 0).astype(np.uint8)
"""For each of those heights, and last for any other: the lowest layer, which is always empty."""
_TOPS = FOLIAGE_LEVELS.astype(np.float32)
_SHADES = 32
_LIGHT = np.append(np.exp(-np.arange(OPAQUE * _SHADES) / _SHADES), 0).astype(np.float32)
"""What is let through, for each `_SHADES`-th of optical depth."""


class Foliage(NamedTuple):
    """A site's foliage, as the kernels take it."""

    ground: Heights
    density: NDArray[np.uint8]
    layers: NDArray[np.uint8]
    column_rows: Cells
    column_cols: Cells
    """For each row, and each column, of the ground: that of the foliage over it."""
    span: int
    """Cells between the steps of a fan."""
    cell: float
    drop: float
    """The earth falls away by this times distance squared."""


@kernel
def light_along(
    woods: Foliage,
    eyes: Cells,
    eye_levels: NDArray[np.float64],
    targets: Cells,
    target_levels: NDArray[np.float64],
    clear: float,
) -> NDArray[np.float64]:
    """The share of the light that gets from each target to its eye, `clear` cells round that."""
    cols, light = woods.ground.shape[1], np.ones(len(eyes))
    for ray in range(len(eyes)):
        row, col = targets[ray] // cols, targets[ray] % cols
        down, right = eyes[ray] // cols - row, eyes[ray] % cols - col
        rise, squared = eye_levels[ray] - target_levels[ray], down * down + right * right
        length = math.sqrt(squared + (rise / woods.cell) ** 2)
        steps, depth = math.ceil(length), 0.0
        metres = DENSITY_STEP * woods.cell * length / max(steps, 1)
        for step in range(math.ceil(length - clear)):
            share = (step + 0.5) / steps
            here, there = int(row + 0.5 + share * down), int(col + 0.5 + share * right)
            at = woods.column_rows[here], woods.column_cols[there]
            level = target_levels[ray] + share * (rise - woods.drop * squared * (1 - share))
            height = level - woods.ground[here, there]
            if 0 < height < _TOPS[woods.layers[at]]:
                depth += metres * woods.density[at[0], at[1], _LAYER_AT[int(height * _PER_METRE)]]
            if depth >= OPAQUE:
                break
        light[ray] = math.exp(-depth) if depth < OPAQUE else 0.0
    return light


@kernel
def fan_of(
    woods: Foliage,
    eye: tuple[int, int],
    ahead: tuple[int, int],
    level: float,
    height: float,
    clear: float,
) -> NDArray[np.float32]:
    """The light in each gap of a fan over the quarter of the map that lies `ahead` of the eye.

    Rows are steps of `woods.span` cells, and columns are directions. A gap has the most light of
    its four corners. Near the eye a direction is too close to the last one to be followed anew.
    """
    grounds, density, layers, column_rows, column_cols, span, cell, drop = woods
    along_rows, forward, flat = ahead[0] != 0, ahead[0] + ahead[1], density.ravel()
    start, middle = eye if along_rows else eye[::-1]
    length, width = grounds.shape if along_rows else grounds.shape[::-1]
    steps = ((length - 1 - start if forward > 0 else start) + span - 1) // span
    fan = np.zeros((steps + 1, 2 * steps + 2), np.float32)
    # Along the direction in hand: the ground above the eye, and where its foliage is kept;
    ground, column = np.zeros(steps + 1), np.zeros(steps + 1, np.uintp)
    # the rise a step of a line that clears the ground, or the foliage, up to there;
    horizon, crest = np.full(steps + 1, _LOWEST), np.full(steps + 1, _LOWEST)
    # and that of the line in use there, with its optical depth so far and the light on the target.
    slopes, depths, light = np.full(steps + 1, _LOWEST), np.zeros(steps + 1), np.ones(steps + 1)
    known, first = 0, int(clear / span + 0.5) + 1
    for direction in range(2 * steps + 1 if steps else 0):
        lean = direction / steps - 1
        run, sag = span * cell * math.sqrt(1 + lean**2), drop * (1 + lean**2) * span**2
        known = min(known, steps // (2 * (direction & -direction)) if direction else 0)
        for step in range(known + 1, steps + 1):
            across = math.floor(middle + lean * step * span + 0.5)
            if not -3 * span <= across < width + 3 * span:
                break
            line = min(max(start + forward * step * span, 0), length - 1)
            across = min(max(across, 0), width - 1)
            row, col = (line, across) if along_rows else (across, line)
            at = column_rows[row], column_cols[col]
            ground[step] = grounds[row, col] - level - sag * step * step
            column[step] = (at[0] * layers.shape[1] + at[1]) * density.shape[2]
            nearness, known = 1 / step, step
            horizon[step] = max(horizon[step - 1], ground[step] * nearness)
            crest[step] = max(crest[step - 1], (ground[step] + _TOPS[layers[at]]) * nearness)

            slope, depth, last = slopes[step - 1], depths[step - 1], step
            wanted = max((ground[step] + height) * nearness, horizon[step - 1])
            if abs(wanted - slope) * step > (DRIFT if depth < OPAQUE else DARK_DRIFT):
                slope, depth, last = wanted, 0.0, 1
            looks = int(abs(slope) * (1 / STRIDE)) + 1
            metres, back = DENSITY_STEP * math.sqrt(run**2 + slope**2) / looks, step
            batch, last = max(_BATCH // looks, 1), max(last, first)
            while back >= last and depth < OPAQUE and slope < crest[back]:
                leaves, stop = 0, max(back - batch + 1, last)
                for look in range(looks):
                    behind = (look + 0.5) / looks
                    for each in range(stop, back + 1):
                        above = (slope * (each - behind) - ground[np.uintp(each)]) * _PER_METRE
                        layer = _LAYER_AT[min(np.uintp(int(above)), np.uintp(len(_LAYER_AT) - 1))]
                        leaves += flat[column[np.uintp(each)] + layer]
                depth, back = depth + metres * leaves, stop - 1
            slopes[step], depths[step] = slope, depth
            light[step] = _LIGHT[np.uintp(min(depth, OPAQUE) * _SHADES)]
        for step in range(1, known + 1):
            brighter = max(light[step], light[step - 1])
            fan[step, direction] = brighter
            fan[step, max(direction - 1, 0)] = max(fan[step, max(direction - 1, 0)], brighter)
    return fan


@kernel
def spread(
    fans: tuple[Heights, Heights, Heights, Heights],
    seen: NDArray[np.bool_],
    eye: tuple[int, int],
    span: int,
) -> NDArray[np.float32]:
    """The light on each cell that is `seen`, from the fans to the south, north, east and west."""
    (rows, cols), (eye_row, eye_col) = seen.shape, eye
    light, line = np.empty((rows, cols), np.float32), np.ones(cols, np.float32)
    fars = np.arange(max(rows, cols))
    steps, nearness = (fars + span - 1) // span, (1 / np.maximum(fars, 1)).astype(np.float32)
    for row in range(rows):
        down = row - eye_row
        far, fan = abs(down), fans[0] if down > 0 else fans[1]
        pitch, gaps = nearness[far] * np.float32(len(fan) - 1), fan[steps[far]]
        for col in range(max(eye_col - far, 0), min(eye_col + far + 1, cols)):
            line[np.uintp(col)] = gaps[np.uintp(np.float32(col - eye_col + far) * pitch)]
        for fan, forward, depth in ((fans[2], 1, cols - 1 - eye_col), (fans[3], -1, eye_col)):
            half = np.float32(len(fan) - 1)
            for out in range(far + 1, depth + 1):
                gap = np.uintp(half + np.float32(down) * half * nearness[np.uintp(out)])
                line[np.uintp(eye_col + forward * out)] = fan[np.uintp(steps[np.uintp(out)]), gap]
        for col in range(cols):
            light[row, col] = line[col] * np.float32(seen[row, col])
    light[eye] = 1
    return light
