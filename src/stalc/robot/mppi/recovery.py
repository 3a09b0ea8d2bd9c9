"""Frees a robot that stands too close to something for the controller's grids to tell a way out."""

import math

import numpy as np

from stalc.core.compiling import kernel
from stalc.core.geometry import Floats
from stalc.robot.obstacles.boxes import least_separations, separation

_TURNS = (0.0, 0.005, 0.02, 0.06, 0.2, 0.4)
_MOVES = np.array(
    [(speed, sign * turn) for speed in (0.3, -0.15, 0.0) for turn in _TURNS for sign in (1, -1)]
)
"""Speeds and turn rates. Beside a wall only the gentlest curve keeps the tail from swinging in."""
_STEP, _STEPS = 0.2, 50


@kernel
def way_out(
    boxes: Floats, yaw: float, body: tuple[float, float], wanted: float, may_reverse: bool
) -> tuple[float, float]:
    """The steady speed and turn rate that soonest give `wanted` metres of room, or the most.

    Both are 0 if there is that much room already, or if no move gains any.
    """
    least, room = least_separations(boxes, yaw, body)
    best, choice = 0.01, (0.0, 0.0)
    for move in range(len(_MOVES) if room < wanted else 0):
        speed, turn = _MOVES[move, 0], _MOVES[move, 1]
        x, y, heading = 0.0, 0.0, yaw
        for step in range(_STEPS if speed >= 0 or may_reverse else 0):
            x, y = x + speed * _STEP * math.cos(heading), y + speed * _STEP * math.sin(heading)
            heading += turn * _STEP
            gained, touches = wanted, False
            for i in range(len(boxes)):
                gap = separation(boxes[i], x, y, heading, body)
                gained, touches = min(gained, gap), touches or gap < least[i]
            if touches:
                break
            score = (gained - room) * (1 - 0.5 * step / _STEPS)
            if score > best:
                best, choice = score, (speed, turn)
    return choice
