"""Drives a block of samples side by side, and has the table of costs charge them.

Each inner loop runs across the samples, so it compiles to vector instructions. The motion and the
place along the path are worked out at every step. The maps are read once a stride of a few steps,
in which the body moves less than half its length.
"""

import math
from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, clip, compiled, f32, inline
from stalc.extensions.mppi import Velocity
from stalc.robot.mppi.block import WIDTH, Block
from stalc.robot.mppi.kinematics import Motion, move
from stalc.robot.mppi.linking import charge, steer_block
from stalc.robot.mppi.local_map import LocalMap
from stalc.robot.mppi.lookup_grids import LookupGrid
from stalc.robot.mppi.problem import ControlProblem
from stalc.robot.mppi.program import Program
from stalc.robot.mppi.reference_path import SPACING, ReferencePath

_LANE_SLACK = 0.2
"""Metres deeper that a robot which starts in a lane may seem to get: about a cell of the lanes."""


# These allocate nothing, and counting references to their tables would only slow them.
_lean_kernel = compiled(fastmath=True, error_model="numpy", _nrt=False)


class Readings(NamedTuple):
    """What the maps say where every sample starts."""

    ground: float
    clearance: float
    lane_depth: float
    lane_vacated: float
    seen: float
    roll: float


@_lean_kernel
def read_start(b: Block, problem: ControlProblem) -> Readings:
    """Read the maps at the start, by the very sums that a sample which stays there will use."""
    for i in range(WIDTH):
        b.x[i], b.y[i], b.cos[i], b.sin[i], b.speed[i], b.turn_rate[i] = problem.start
        b.lane_depth[i] = b.lane_vacated[i] = b.seen[i] = b.roll[i] = 0
    _read_maps(b, problem.local_map, problem.scene.comfort)
    lane = b.lane_depth[0], b.lane_vacated[0]
    return Readings(b.ground[0], b.clearance[0], *lane, b.seen[0], b.roll[0])


@_lean_kernel
def roll_out(
    b: Block,
    problem: ControlProblem,
    program: Program,
    at_start: Readings,
    plan: Floats32,
    noise: Floats32,
) -> None:
    """Leave in `b.cost` the mean cost of `plan` plus each sample's noise, and set `b.collided`.

    `noise[0]` is added to the speed and `noise[1]` to the turn rate. Each has a row for the end of
    every stride, and is linear in between, from nothing at the start.
    """
    start, limits, path, scene, local_map, stride = problem
    steps, ahead = len(plan), path.length - path.start
    for i in range(WIDTH):
        b.x[i], b.y[i], b.cos[i], b.sin[i], b.speed[i], b.turn_rate[i] = start
        b.ground[i], b.clearance[i], b.lane_depth[i], b.lane_vacated[i] = at_start[:4]
        b.seen[i], b.roll[i] = at_start.seen, at_start.roll
        b.remaining[i] = b.undriven[i] = ahead
        b.speed_noise[i] = b.turn_noise[i] = b.cost[i] = b.collided[i] = 0
    # A robot that starts too close to something may stay so, but get no closer.
    slack = f32(0.5) * local_map.cell
    least_clearance = at_start.clearance - slack if at_start.clearance < 0 else f32(0)
    in_lane = at_start.lane_depth > 0 and at_start.lane_vacated > 0
    most_depth = at_start.lane_depth + f32(_LANE_SLACK) if in_lane else f32(0)
    fastest = max(abs(start.speed), limits.speed_max, -limits.wheel_min)
    time, share = f32(0), f32(1 / steps)
    for knot in range(noise.shape[1]):
        first, last = knot * stride, min((knot + 1) * stride, steps)
        _aim_noise(b, noise, knot, f32(1 / stride))
        _find_path(b, path, scene.direction * f32(0.5 * stride) * limits.interval)
        for t in range(first, last):
            time = f32(t + 1) * limits.interval
            steer_block(program.steer_block, (b, Velocity(plan[t, 0], plan[t, 1]), limits))
            _advance(b, limits.interval)
            charge(program.every_step, (b, scene, time, share))
            if t == 0:
                charge(program.first_step, (b, scene, time, f32(1)))
            if fastest * time > ahead - scene.arrival_radius:
                charge(program.near_goal, (b, scene, time, share))
        _read_maps(b, local_map, scene.comfort)
        charge(program.every_stride, (b, scene, time, f32(last - first) * share))
        _mark_collisions(b, time, least_clearance, most_depth)


@inline
def _aim_noise(b: Block, noise: Floats32, knot: int, share: float) -> None:
    """Set by how much each sample's noise changes in each step of this stride."""
    for i in range(WIDTH):
        b.speed_slope[i] = (noise[0, knot, i] - b.speed_noise[i]) * share
        b.turn_slope[i] = (noise[1, knot, i] - b.turn_noise[i]) * share


@inline
def _find_path(b: Block, path: ReferencePath, seconds: float) -> None:
    """Give each sample the path's tangent where it will be in `seconds`, negative in reverse.

    Each moves along the path from where it was, so none can jump to another leg of a hairpin.
    """
    table, last = path.table, f32(len(path.table) - 1)
    for i in range(WIDTH):
        along = path.length - b.remaining[i] + b.speed[i] * seconds
        nearest = np.int32(clip(along * f32(1 / SPACING) + f32(0.5), f32(0), last))
        b.cell[i] = min(np.uint32(nearest), np.uint32(len(table) - 1))  # Even for a NaN.
        b.path_remaining[i] = max(path.length - f32(b.cell[i]) * f32(SPACING), f32(0))
    for i in range(WIDTH):
        row = np.uint32(b.cell[i])
        b.path_x[i], b.path_y[i] = table[row, 0], table[row, 1]
        b.path_cos[i], b.path_sin[i] = table[row, 2], table[row, 3]


@inline
def _advance(b: Block, interval: float) -> None:
    """Move every sample by a step. Short loops let the processor overlap their chains of sums."""
    for i in range(WIDTH):
        was = Motion(b.x[i], b.y[i], b.cos[i], b.sin[i], b.speed[i], b.turn_rate[i])
        now = move(was, was.speed, was.turn_rate, interval)
        b.x[i], b.y[i], b.cos[i], b.sin[i] = now.x, now.y, now.cos, now.sin
        b.undriven[i] -= abs(was.speed) * interval
    for i in range(WIDTH):
        dx, dy, cos, sin = b.x[i] - b.path_x[i], b.y[i] - b.path_y[i], b.path_cos[i], b.path_sin[i]
        remaining, off_path = b.path_remaining[i] - (dx * cos + dy * sin), dy * cos - dx * sin
        b.remaining[i], b.off_path[i] = remaining, off_path
        # A short cut gains nothing: at least the metres that are not yet driven are left.
        b.to_go[i] = max(math.sqrt(remaining * remaining + off_path * off_path), b.undriven[i])


@inline
def _read_maps(b: Block, local_map: LocalMap, comfort: float) -> None:
    """Fill in the columns that come from the maps."""
    for i in range(WIDTH):
        b.clearance[i] = comfort
    discs = local_map.discs
    for disc in range(len(discs) if local_map.distance.values.size > 1 else 0):
        ahead, left, radius = discs[disc, 0], discs[disc, 1], discs[disc, 2]
        _look_up(b, local_map.distance, ahead, left, False)
        close = np.int32(0)
        for i in range(WIDTH):
            # As a plain `min`, this compiles to masked stores, which are slow.
            b.clearance[i] += min(b.found[i] - radius - b.clearance[i], f32(0))
            close |= np.int32(b.found[i] < local_map.open_ground)
        if disc == 0 and not close:
            break
    if local_map.lane_depth.values.size > 1:
        _look_up(b, local_map.lane_depth, f32(0), f32(0), False)
        inside = np.int32(0)
        for i in range(WIDTH):
            b.lane_depth[i] = b.found[i]
            inside |= np.int32(b.found[i] > 0)
        if inside:  # Otherwise `found` is all 0, and so is the time.
            _gather(b, local_map.lane_vacated)
        for i in range(WIDTH):
            b.lane_vacated[i] = b.found[i]
    _look_up(b, local_map.ground, local_map.nose, f32(0), True)
    for i in range(WIDTH):
        b.ground[i] = b.found[i]
    if local_map.seen.values.size > 1:
        _look_up(b, local_map.seen, f32(0), f32(0), False)
        for i in range(WIDTH):
            b.seen[i] = b.found[i]
    if local_map.rise_east.values.size > 1:
        _look_up(b, local_map.rise_east, f32(0), f32(0), False)
        for i in range(WIDTH):
            b.roll[i] = b.found[i] * b.sin[i]
        _gather(b, local_map.rise_north)
        for i in range(WIDTH):
            b.roll[i] = abs(b.roll[i] - b.found[i] * b.cos[i])


@inline
def _mark_collisions(b: Block, time: float, least_clearance: float, most_depth: float) -> None:
    """Count the samples that are inside their margin, or in a lane before its owner has passed."""
    for i in range(WIDTH):
        intrudes = (b.lane_depth[i] > most_depth) & (time < b.lane_vacated[i])
        b.collided[i] += f32(b.clearance[i] < least_clearance) + f32(intrudes)


@inline
def _look_up(b: Block, layer: LookupGrid, ahead: float, left: float, leading: bool) -> None:
    """Set `b.found` to the layer under a point of each body; if `leading`, behind in reverse."""
    rows, cols = layer.values.shape
    at, last = layer.placement, np.uint32(rows * cols - 1)
    col_x, col_y, col_0 = f32(at[0]), f32(at[1]), f32(at[2])
    row_x, row_y, row_0 = f32(at[3]), f32(at[4]), f32(at[5])
    for i in range(WIDTH):
        reach = -ahead if leading and b.speed[i] < 0 else ahead
        x = b.x[i] + reach * b.cos[i] - left * b.sin[i]
        y = b.y[i] + reach * b.sin[i] + left * b.cos[i]
        col = np.int32(clip(col_x * x + col_y * y + col_0, f32(0), f32(cols - 1)))
        row = np.int32(clip(row_x * x + row_y * y + row_0, f32(0), f32(rows - 1)))
        # Nothing checks bounds here, and a position that is not a number would index anywhere.
        b.cell[i] = min(np.uint32(row * np.int32(cols) + col), last)
    _gather(b, layer)


@inline
def _gather(b: Block, layer: LookupGrid) -> None:
    """Set `b.found` from the cells of the last look-up, in a layer of the same shape."""
    cells = layer.values.flat
    for i in range(WIDTH):
        b.found[i] = cells[np.uint32(b.cell[i])]
