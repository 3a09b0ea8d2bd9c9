"""Teammates as shapes to keep clear of: boxes where they could stop, and lanes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import inline, kernel
from stalc.core.geometry import Floats, Point
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.motion import Teammate

_NO_BOXES = np.empty((0, 6))
_NO_LANES = np.empty((0, 4))
_REACTION = 0.3
"""Seconds for which a teammate may drive on before it brakes."""
_LANE_STEP = 0.5
"""Metres between the discs that make up a lane."""
_MOVING = 0.3
"""m/s."""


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
    poses[:, :2] -= centre
    body = vehicle.footprint.half_extents
    boxes, yields, lanes = _sweep(poses, np.array(facts, float).reshape(-1, 5), body, brake)
    return boxes, boxes[yields], lanes


@kernel
def _sweep(
    all_poses: Floats, facts: Floats, body: tuple[float, float], brake: float
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    boxes, yields = np.empty((len(all_poses), 6)), np.empty(len(all_poses), np.bool_)
    lanes = np.empty((len(all_poses), 4))
    box = lane = end = 0
    for mate in range(len(facts)):
        count, age, growth = int(facts[mate, 0]), facts[mate, 1], facts[mate, 4]
        interval, end = max(facts[mate, 2], 1e-3), end + count
        if not count:
            continue
        past = min(max(int(age / interval + 0.5), 0), count - 1)
        poses = all_poses[end - count + past : end]
        x, y, after = poses[0, 0], poses[0, 1], min(1, len(poses) - 1)
        vx, vy = (poses[after, 0] - x) / interval, (poses[after, 1] - y) / interval
        speed = math.sqrt(vx * vx + vy * vy)

        # A robot that drives away is followed, whoever has the right of way.
        leaving = speed > _MOVING and vx * x + vy * y > 0.8 * speed * math.sqrt(x * x + y * y)
        discs = 0
        if leaving or facts[mate, 3]:
            discs = _lay_lane(lanes[lane:], poses, past * interval - age, interval, growth)
        lane += discs

        # Braking covers the ground that driving on would cover in half the time.
        seconds = speed / (2 * brake) + (0.0 if leaving else _REACTION)
        stop = min(int(seconds / interval + 0.5), len(poses) - 1)
        stride = max(int(2 * body[0] / max(speed * interval, 1e-3)), 1)
        t = stop if leaving else 0
        while True:
            boxes[box, 0], boxes[box, 1] = poses[t, 0], poses[t, 1]
            boxes[box, 2], boxes[box, 3] = math.cos(poses[t, 2]), math.sin(poses[t, 2])
            boxes[box, 4], boxes[box, 5] = body[0] + growth, body[1] + growth
            yields[box] = not (discs and speed > _MOVING)
            box += 1
            if t == stop:
                break
            t = min(t + stride, stop)
    return boxes[:box], yields[:box], lanes[:lane]


@inline
def _lay_lane(lane: Floats, poses: Floats, start: float, interval: float, growth: float) -> int:
    """Fill in the discs along a trajectory, and count them. One that goes nowhere has none."""
    count = 0
    for t in range(len(poses)):
        x, y, last = poses[t, 0], poses[t, 1], max(count - 1, 0)
        if not count or (x - lane[last, 0]) ** 2 + (y - lane[last, 1]) ** 2 > _LANE_STEP**2:
            lane[count, 0], lane[count, 1], lane[count, 2] = x, y, growth
            count += 1
        lane[count - 1, 3] = start + t * interval if t < len(poses) - 1 else 1e9
    return count if count > 1 else 0
