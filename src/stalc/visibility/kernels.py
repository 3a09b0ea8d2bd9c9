"""The compiled loops behind `rays`. Distances along the ground are in cells, heights in metres.

A sight line is tested wherever it crosses a row of cell centres, or a column if it runs more
east-west than north-south. Between two centres the surface is a straight line.
"""

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled

Heights = NDArray[np.float32]
Cells = NDArray[np.intp]


@compiled(fastmath=True)
def cast_rays(
    surface: Heights,
    eyes: Cells,
    eye_levels: NDArray[np.float64],
    targets: Cells,
    target_levels: NDArray[np.float64],
    drop: float,
    skipped: int,
) -> NDArray[np.bool_]:
    """Whether each eye sees its target, past the first `skipped` cells whatever is in those.

    The earth falls away by `drop` times distance squared.
    """
    flat, cols = surface.ravel(), surface.shape[1]
    seen = np.ones(len(eyes), np.bool_)
    for ray in range(len(eyes)):
        down = targets[ray] // cols - eyes[ray] // cols
        right = targets[ray] % cols - eyes[ray] % cols
        steps, sideways, ahead, aside = abs(down), right, cols if down > 0 else -cols, 1
        if abs(right) > abs(down):
            steps, sideways, ahead, aside = abs(right), down, 1 if right > 0 else -1, cols
        if steps < 2:
            continue
        if sideways < 0:
            sideways, aside = -sideways, -aside
        each = 1.0 / steps
        rise = (target_levels[ray] - eye_levels[ray]) * each
        sag = drop * (1.0 + (sideways * each) ** 2)
        cell, offset = eyes[ray], 0
        for step in range(1, steps):
            cell += ahead
            offset += sideways
            if offset >= steps:
                cell += aside
                offset -= steps
            near = flat[np.uintp(cell)]
            far = flat[np.uintp(cell + aside if offset else cell)]
            line = eye_levels[ray] + step * (rise - sag * (steps - step))
            if near + (far - near) * offset * each > line and step > skipped:
                seen[ray] = False
                break
    return seen
