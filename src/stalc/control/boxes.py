"""Obstacles and teammates as oriented boxes, for the controller and the guard alike.

A box is a row of x, y, the cosine and sine of its heading, half its length and half its width.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stalc.control.compiled import kernel
from stalc.control.values import Teammate
from stalc.geometry import Floats, Point, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.perception.costmap import LETHAL, OBSTACLE, UNKNOWN, Costmap
from stalc.raster import Bounds, Raster

_NO_BOXES = np.empty((0, 6))
_NO_LANES = np.empty((0, 4))
_REACTION = 0.3
"""Seconds for which a teammate may drive on before it brakes."""
_LANE_STEP = 0.5
"""Metres between the discs that make up a lane."""


def fenced(obstacles: Raster) -> Costmap:
    """Mapped obstacles as a costmap, with a lethal border for all that lies beyond them."""
    west, south, _, _ = obstacles.grid.bounds
    cell = obstacles.grid.cell
    border = math.ceil(1.0 / cell)
    lethal = np.pad(obstacles.values[::-1].astype(bool), border, constant_values=True)
    origin = Pose(west - border * cell, south - border * cell)
    return Costmap(0.0, origin, cell, np.ascontiguousarray(lethal * np.uint8(OBSTACLE)))


def obstacle_boxes(costmap: Costmap, centre: Point, window: Bounds) -> Floats:
    """The lethal cells within a window. The window and the boxes are relative to `centre`."""
    x, y, yaw = costmap.origin
    return _merge_cells(
        np.ascontiguousarray(costmap.costs),
        (x - centre[0], y - centre[1], math.cos(yaw), math.sin(yaw)),
        float(costmap.cell),
        window,
    )


def are_finite(teammates: Sequence[Teammate]) -> bool:
    """Whether the teammates can be avoided at all."""
    ways = [mate.trajectory for mate in teammates]
    facts = sum(way.stamp + way.interval for way in ways) + sum(m.uncertainty for m in teammates)
    return not ways or math.isfinite(facts + np.concatenate([way.poses for way in ways]).sum())


def teammate_shapes(
    now: float, teammates: Sequence[Teammate], centre: Point, vehicle: VehicleSettings, brake: float
) -> tuple[Floats, Floats, Floats]:
    """Relative to `centre`, where teammates could stop, where those that yield could, and lanes.

    A lane is what a moving robot with the right of way means to drive: rows of x, y, the growth
    of its body, and the seconds from `now` at which it leaves there.
    """
    if not teammates:
        return _NO_BOXES, _NO_BOXES, _NO_LANES
    facts: list[float] = []
    for mate in teammates:
        way = mate.trajectory
        facts += (len(way.poses), now - way.stamp, way.interval, mate.has_right_of_way)
        facts.append(mate.uncertainty)
    poses = np.concatenate([mate.trajectory.poses for mate in teammates], dtype=float)
    body = (vehicle.length / 2, vehicle.width / 2)
    boxes, yields, lanes = _sweep(poses, np.array(facts, float).reshape(-1, 5), centre, body, brake)
    return boxes, boxes[yields], lanes


@kernel
def _merge_cells(
    costs: NDArray[np.uint8], origin: tuple[float, ...], cell: float, window: Bounds
) -> Floats:
    """Join lethal cells into runs along rows, and equal runs of successive rows into boxes."""
    x, y, cos, sin = origin
    west, south, east, north = window
    dx, dy = (west + east) / 2 - x, (south + north) / 2 - y
    col, row = (dx * cos + dy * sin) / cell, (dy * cos - dx * sin) / cell
    cols = (abs(cos) * (east - west) + abs(sin) * (north - south)) / (2 * cell)
    rows = (abs(sin) * (east - west) + abs(cos) * (north - south)) / (2 * cell)
    left, right = max(int(col - cols), 0), min(int(col + cols) + 1, costs.shape[1])
    low, high = max(int(row - rows), 0), min(int(row + rows) + 1, costs.shape[0])
    width, height = max(right - left, 0), max(high - low, 0)

    spans = np.empty(((width + 1) // 2 * height, 4), np.int32)  # first and past-last col, row
    started_at = np.full(width, -1, np.int32)
    count = 0
    for r in range(low, low + height):
        line, c = costs[r, left : left + width], 0
        while c < width:
            first = c
            while c < width and LETHAL <= line[c] < UNKNOWN:
                c += 1
            if c > first:
                above = started_at[first]
                if above < 0 or spans[above, 1] != c or spans[above, 3] != r:
                    above = started_at[first] = count
                    spans[above, 0], spans[above, 1], spans[above, 2] = first, c, r
                    count += 1
                spans[above, 3] = r + 1
            c += 1

    boxes = np.empty((count, 6))
    for i in range(count):
        u = (left + (spans[i, 0] + spans[i, 1]) / 2) * cell
        v = (spans[i, 2] + spans[i, 3]) / 2 * cell
        boxes[i, 0], boxes[i, 1] = x + u * cos - v * sin, y + u * sin + v * cos
        boxes[i, 2], boxes[i, 3] = cos, sin
        boxes[i, 4] = (spans[i, 1] - spans[i, 0]) * cell / 2
        boxes[i, 5] = (spans[i, 3] - spans[i, 2]) * cell / 2
    return boxes


@kernel
def _sweep(
    all_poses: Floats, facts: Floats, centre: Point, body: tuple[float, float], brake: float
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    boxes, yields = np.empty((2 * len(facts), 6)), np.empty(2 * len(facts), np.bool_)
    lanes = np.empty((len(all_poses), 4))
    box = lane = end = 0
    for mate in range(len(facts)):
        age, interval, growth = facts[mate, 1], max(facts[mate, 2], 1e-3), facts[mate, 4]
        poses = all_poses[end : end + int(facts[mate, 0])]
        end += len(poses)
        last = len(poses) - 1
        if last < 0:
            continue
        first = min(max(int(age / interval + 0.5), 0), last)
        x, y = poses[first, 0] - centre[0], poses[first, 1] - centre[1]
        after = min(first + 1, last)
        vx = (poses[after, 0] - poses[first, 0]) / interval
        vy = (poses[after, 1] - poses[first, 1]) / interval
        speed = math.sqrt(vx * vx + vy * vy)
        # A robot that drives away is followed, whoever has the right of way.
        leaving = speed > 0.3 and vx * x + vy * y > 0.8 * speed * math.sqrt(x * x + y * y)
        has_lane = False
        if leaving or facts[mate, 3] > 0:
            begun, held = lane, first
            for t in range(first, last + 1):
                dx, dy = poses[t, 0] - poses[held, 0], poses[t, 1] - poses[held, 1]
                if t == first or dx * dx + dy * dy > _LANE_STEP**2:
                    lanes[lane, 0], lanes[lane, 1] = (
                        poses[t, 0] - centre[0],
                        poses[t, 1] - centre[1],
                    )
                    lanes[lane, 2], held = growth, t
                    lane += 1
                lanes[lane - 1, 3] = t * interval - age if t < last else 1e9
            has_lane = lane > begun + 1
            lane = lane if has_lane else begun

        # Braking covers the ground that driving on would cover in half the time.
        seconds = speed / (2 * brake) + (0.0 if leaving else _REACTION)
        stop = min(first + int(seconds / interval + 0.5), last)
        for t in (stop, first):
            boxes[box, 0], boxes[box, 1] = poses[t, 0] - centre[0], poses[t, 1] - centre[1]
            boxes[box, 2], boxes[box, 3] = math.cos(poses[t, 2]), math.sin(poses[t, 2])
            boxes[box, 4], boxes[box, 5] = body[0] + growth, body[1] + growth
            yields[box] = not (has_lane and speed > 0.3)
            box += 1
            if leaving or stop == first:
                break
    return boxes[:box], yields[:box], lanes[:lane]
