"""Drives a block of samples side by side and adds up their costs.

Each inner loop runs across the samples, so it compiles to vector instructions. The wheels and the
costs of the goal and the path are worked out at every step. Whatever needs a look-up is done once
a stride of a few steps, in which the body moves less than half its length.
"""

from typing import Any, NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, clip, f32, inline, kernel
from stalc.robot.mppi import costs
from stalc.robot.mppi.costs import Weights
from stalc.robot.mppi.kinematics import Limits, Motion, limit, move
from stalc.robot.mppi.local_map import Surroundings
from stalc.robot.mppi.lookup_grids import FINE, LookupGrid
from stalc.robot.mppi.reference_path import SPACING, ReferencePath

WIDTH = 120
"""Samples in a block. All that is known of them fits the processor's fastest cache."""

_COLUMNS = (
    *Motion._fields,
    *("speed_noise", "speed_slope", "turn_noise", "turn_slope"),
    *("path_x", "path_y", "path_cos", "path_sin", "path_remaining"),
    *("remaining", "off_path", "undriven", "to_go"),
    *("found", "spare", "depth", "intrusion", "cost", "collided"),
)
BLOCK = np.dtype([(name, f32, WIDTH) for name in _COLUMNS] + [("cell", np.int32, WIDTH)])
Block = Any
"""One record of `BLOCK`."""


class Task(NamedTuple):
    """All that the cost of a plan depends on."""

    start: Motion
    accelerations: tuple[float, float]
    """Of speed and turn rate, from the last two commands."""
    limits: Limits
    course: ReferencePath
    around: Surroundings
    weights: Weights
    stride: int


@kernel
def roll_out(b: Block, task: Task, plan: Floats32, noise: Floats32) -> None:
    """Leave in `b.cost` the mean cost of `plan` plus each sample's noise, and set `b.collided`.

    `noise[0]` is added to the speed and `noise[1]` to the turn rate. Each has a row for the end of
    every stride, and is linear in between, from nothing at the start.
    """
    start, course, steps = task.start, task.course, len(plan)
    for i in range(WIDTH):
        b.x[i], b.y[i], b.cos[i], b.sin[i], b.speed[i], b.turn[i] = start
        b.remaining[i] = b.undriven[i] = course.length - course.start
        b.speed_noise[i] = b.turn_noise[i] = b.cost[i] = b.collided[i] = 0
    least_spare, most_depth = f32(0), f32(0)
    fastest = max(abs(start.speed), task.limits.speed_max, -task.limits.wheel_min)
    far = course.length - course.start - costs.POINTING_RADIUS
    for knot in range(-1, noise.shape[1]):
        first, last = max(knot, 0) * task.stride, min((knot + 1) * task.stride, steps)
        if knot >= 0:
            share = f32(1 / task.stride)
            for i in range(WIDTH):
                b.speed_slope[i] = (noise[0, knot, i] - b.speed_noise[i]) * share
                b.turn_slope[i] = (noise[1, knot, i] - b.turn_noise[i]) * share
            _find_path(b, course, f32(0.5 * task.stride) * task.limits.interval)
            for t in range(first, last):
                _advance(b, task, plan[t, 0], plan[t, 1], f32(1 / steps))
                if t == 0:
                    _charge_jerk(b, task)
                if fastest * (t + 1) * task.limits.interval > far:
                    _charge_arrival(b, task, f32(1 / steps))
        _measure(b, task.around, f32(last) * task.limits.interval)
        if knot < 0:
            # A robot that starts too close to something may stay so, but get no closer.
            least_spare = min(b.spare[0] - f32(FINE / 2), f32(0)) if b.spare[0] < 0 else f32(0)
            most_depth = b.intrusion[0] + f32(0.2) if b.intrusion[0] > 0 else f32(0)
        else:
            _charge_maps(b, task, f32((last - first) / steps), least_spare, most_depth)


@inline
def _find_path(b: Block, course: ReferencePath, seconds: float) -> None:
    """Give each sample the tangent of the path where it will be in so many seconds.

    Each moves along the path from where it was, so none can jump to another leg of a hairpin.
    """
    table, last = course.table, f32(len(course.table) - 1)
    for i in range(WIDTH):
        along = course.length - b.remaining[i] + course.direction * b.speed[i] * seconds
        b.cell[i] = np.int32(clip(along * f32(1 / SPACING) + f32(0.5), f32(0), last))
        b.path_remaining[i] = max(course.length - f32(b.cell[i]) * f32(SPACING), f32(0))
    for i in range(WIDTH):
        row = min(np.uint32(b.cell[i]), np.uint32(len(table) - 1))
        b.path_x[i], b.path_y[i] = table[row, 0], table[row, 1]
        b.path_cos[i], b.path_sin[i] = table[row, 2], table[row, 3]


@inline
def _advance(b: Block, task: Task, speed: float, turn: float, share: float) -> None:
    """One step of every sample. Short loops let the processor overlap their long chains of sums."""
    limits, course, weights = task.limits, task.course, task.weights
    effort = share * weights.smoothness / (limits.interval * limits.interval)
    for i in range(WIDTH):
        b.speed_noise[i] += b.speed_slope[i]
        b.turn_noise[i] += b.turn_slope[i]
        was = _motion(b, i)
        now = limit(was, speed + b.speed_noise[i], turn + b.turn_noise[i], limits)
        b.speed[i], b.turn[i] = now
        turning = (now[1] - was.turn) * limits.half_track
        b.cost[i] += effort * costs.smoothness(now[0] - was.speed, turning)
    for i in range(WIDTH):
        moved = move(_motion(b, i), b.speed[i], b.turn[i], limits.interval)
        b.x[i], b.y[i], b.cos[i], b.sin[i] = moved.x, moved.y, moved.cos, moved.sin
        b.undriven[i] -= abs(b.speed[i]) * limits.interval
    for i in range(WIDTH):
        dx, dy, cos, sin = b.x[i] - b.path_x[i], b.y[i] - b.path_y[i], b.path_cos[i], b.path_sin[i]
        b.remaining[i] = b.path_remaining[i] - (dx * cos + dy * sin)
        b.off_path[i] = dy * cos - dx * sin
        b.to_go[i] = costs.distance_to_go(b.remaining[i], b.off_path[i], b.undriven[i])
    for i in range(WIDTH):
        with_path = course.direction * (b.cos[i] * b.path_cos[i] + b.sin[i] * b.path_sin[i])
        b.cost[i] += share * (
            weights.goal_distance * costs.goal_distance(b.to_go[i], b.speed[i], course.braking)
            + weights.path_distance * costs.path_distance(b.off_path[i])
            + weights.path_heading * costs.path_heading(b.to_go[i], with_path)
        )


@inline
def _motion(b: Block, i: int) -> Motion:
    return Motion(b.x[i], b.y[i], b.cos[i], b.sin[i], b.speed[i], b.turn[i])


@inline
def _charge_jerk(b: Block, task: Task) -> None:
    start, limits = task.start, task.limits
    for i in range(WIDTH):
        speeding = (b.speed[i] - start.speed) / limits.interval - task.accelerations[0]
        turning = (b.turn[i] - start.turn) / limits.interval - task.accelerations[1]
        b.cost[i] += task.weights.smoothness * costs.jerk(speeding, turning * limits.half_track)


@inline
def _charge_arrival(b: Block, task: Task, share: float) -> None:
    """The two costs that are nothing until the goal is near."""
    course, weights = task.course, task.weights
    goal_x, goal_y = course.table[-1, 0], course.table[-1, 1]
    for i in range(WIDTH):
        with_goal = b.cos[i] * course.goal_cos + b.sin[i] * course.goal_sin
        goal_aside = (goal_y - b.y[i]) * b.cos[i] - (goal_x - b.x[i]) * b.sin[i]
        b.cost[i] += share * (
            weights.goal_heading * costs.goal_heading(b.to_go[i], with_goal)
            + weights.pointing * costs.pointing(b.to_go[i], goal_aside)
        )


@inline
def _measure(b: Block, around: Surroundings, time: float) -> None:
    """How far each body is outside its margin, and how far inside a lane."""
    for i in range(WIDTH):
        b.spare[i], b.depth[i], b.intrusion[i] = costs.COMFORT, 0, 0
    discs = around.discs
    for disc in range(len(discs) if around.distance.values.size > 1 else 0):
        ahead, left, radius = discs[disc, 0], discs[disc, 1], discs[disc, 2]
        _look_up(b, around.distance, ahead, left, False)
        close = np.int32(0)
        for i in range(WIDTH):
            # As a plain `min`, this compiles to masked stores, which are slow.
            b.spare[i] += min(b.found[i] - radius - b.spare[i], f32(0))
            close |= np.int32(b.found[i] < around.open_ground)
        if disc == 0 and not close:
            break
    if around.lane_depth.values.size > 1:
        _look_up(b, around.lane_depth, f32(0), f32(0), False)
        for i in range(WIDTH):
            b.depth[i] = b.found[i]
        _gather(b, around.lane_vacated)
        for i in range(WIDTH):
            b.intrusion[i] = b.depth[i] if time < b.found[i] else f32(0)
            b.depth[i] = costs.teammates(b.depth[i], b.found[i], time)


@inline
def _charge_maps(b: Block, task: Task, share: float, least_spare: float, most_depth: float) -> None:
    around, weights = task.around, task.weights
    _look_up(b, around.ground, around.nose, f32(0), True)
    for i in range(WIDTH):
        ground = costs.costmap_ground(b.found[i], b.speed[i], around.unseen_speed)
        clearance = costs.costmap_clearance(b.to_go[i], b.spare[i])
        b.cost[i] += share * (
            weights.costmap * (ground + clearance) + weights.teammates * b.depth[i]
        )
        b.collided[i] += f32(b.spare[i] < least_spare) + f32(b.intrusion[i] > most_depth)
    if around.seen.values.size > 1:
        _look_up(b, around.seen, f32(0), f32(0), False)
        for i in range(WIDTH):
            b.cost[i] += share * weights.visibility * costs.visibility(b.found[i], b.off_path[i])


@inline
def _look_up(b: Block, layer: LookupGrid, ahead: float, left: float, leading: bool) -> None:
    """Set `b.found` to the layer under a point of each body; if `leading`, behind in reverse."""
    rows, cols = layer.values.shape
    at = layer.placement
    col_x, col_y, col_0 = f32(at[0]), f32(at[1]), f32(at[2])
    row_x, row_y, row_0 = f32(at[3]), f32(at[4]), f32(at[5])
    for i in range(WIDTH):
        reach = -ahead if leading and b.speed[i] < 0 else ahead
        x = b.x[i] + reach * b.cos[i] - left * b.sin[i]
        y = b.y[i] + reach * b.sin[i] + left * b.cos[i]
        col = np.int32(clip(col_x * x + col_y * y + col_0, f32(0), f32(cols - 1)))
        row = np.int32(clip(row_x * x + row_y * y + row_0, f32(0), f32(rows - 1)))
        b.cell[i] = row * np.int32(cols) + col
    _gather(b, layer)


@inline
def _gather(b: Block, layer: LookupGrid) -> None:
    # Nothing checks bounds here, and a position that is not a number would index anywhere.
    cells, last = layer.values.flat, np.uint32(layer.values.size - 1)
    for i in range(WIDTH):
        b.cell[i] = min(np.uint32(b.cell[i]), last)
    for i in range(WIDTH):
        b.found[i] = cells[np.uint32(b.cell[i])]
