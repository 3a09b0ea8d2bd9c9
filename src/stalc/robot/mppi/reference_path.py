"""The mid-range plan as a table that the samples can look up, and plain ways to drive it."""

import math
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, clip, f32, inline, kernel
from stalc.core.geometry import Points
from stalc.robot.mppi.kinematics import Limits, Motion, step

SPACING = 0.1
"""Metres between the rows of the table."""
_SMOOTHING = 4
"""Rows either side over which the direction is taken, so that it turns gradually at a corner."""


class ReferencePath(NamedTuple):
    """In float32, in the frame of the rollout."""

    table: Floats32
    """Rows of x, y and the unit direction, `SPACING` apart but for the last, which is the goal."""
    length: float
    start: float
    """Metres along it at which the robot is."""
    direction: float
    """1 to drive it forward, -1 in reverse."""
    goal_cos: float
    goal_sin: float
    """Both 0 when any heading will do."""
    braking: float
    """The deceleration, in m/s², with which to arrive."""


@kernel
def tabulate(path: Points, x: float, y: float, reach: float) -> tuple[Floats32, float, float]:
    """The `table`, `length` and `start` for the first `reach` metres, seen from (x, y)."""
    table = np.empty((int(reach / SPACING) + 3, 4), f32)
    rows, length = 0, 0.0
    end_x, end_y = path[0, 0] - x, path[0, 1] - y
    for i in range(1, len(path)):
        dx, dy = path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1]
        whole = math.sqrt(dx * dx + dy * dy)
        if whole < 1e-9 or length >= reach:
            continue
        piece = min(whole, reach - length)
        while rows * SPACING < length + piece:
            share = (rows * SPACING - length) / whole
            table[rows, 0], table[rows, 1] = end_x + share * dx, end_y + share * dy
            rows += 1
        end_x, end_y = end_x + dx * piece / whole, end_y + dy * piece / whole
        length += piece
    table[rows, 0], table[rows, 1] = end_x, end_y

    start, nearest, cos, sin = 0.0, 1e9, 1.0, 0.0
    for row in range(rows + 1):
        before, after = max(row - _SMOOTHING, 0), min(row + _SMOOTHING, rows)
        dx, dy = table[after, 0] - table[before, 0], table[after, 1] - table[before, 1]
        chord = math.sqrt(dx * dx + dy * dy)
        if chord > 1e-6:
            cos, sin = dx / chord, dy / chord
        table[row, 2], table[row, 3] = cos, sin
        along = min(row * SPACING, length)
        # The penalty keeps a robot on the first leg of a hairpin when the second is nearer.
        away = math.sqrt(table[row, 0] ** 2 + table[row, 1] ** 2) + 0.3 * along
        if away < nearest:
            start, nearest = along - table[row, 0] * cos - table[row, 1] * sin, away
    return table[: rows + 1], length, start


@inline
def row_at(course: ReferencePath, along: float) -> int:
    return min(max(int(along * f32(1 / SPACING) + f32(0.5)), 0), len(course.table) - 1)


@inline
def pursue(
    plan: Floats32, start: Motion, course: ReferencePath, limits: Limits, pace: float
) -> None:
    """Fill `plan` by pure pursuit, blind to obstacles, at a share `pace` of the top speed."""
    table, now, along = course.table, start, course.start
    for t in range(len(plan)):
        row = row_at(course, along)
        along = min(f32(row) * f32(SPACING), course.length)
        along += (now.x - table[row, 0]) * table[row, 2] + (now.y - table[row, 1]) * table[row, 3]
        lead = f32(0.7) + f32(0.7) * abs(now.speed)
        aim = row_at(course, along + lead)
        dx, dy = table[aim, 0] - now.x, table[aim, 1] - now.y
        distance = math.sqrt(dx * dx + dy * dy)
        to_go = max(course.length - along, distance)
        arrived = to_go < f32(0.08)
        if arrived:
            dx, dy = course.direction * course.goal_cos, course.direction * course.goal_sin
        ahead = course.direction * (dx * now.cos + dy * now.sin)
        aside = course.direction * (dy * now.cos - dx * now.sin)
        bearing = math.atan2(aside, ahead + f32(1e-6))

        fastest = limits.speed_max if course.direction > 0 else -limits.speed_min
        speed = min(pace * fastest, math.sqrt(f32(1.6) * course.braking * to_go), f32(2) * to_go)
        speed *= f32(0) if arrived else max(f32(1) - f32(1.5) * bearing * bearing, f32(0))
        stoppable = math.sqrt(limits.turn_change / limits.interval * abs(bearing))
        gain = max(f32(2) * abs(now.speed) / max(distance, f32(0.5)), f32(2))
        turn = clip(gain * bearing, -stoppable, stoppable)
        now = step(now, course.direction * speed, turn, limits)
        plan[t, 0], plan[t, 1] = now.speed, now.turn
