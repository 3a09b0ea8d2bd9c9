"""Teammates as shapes to keep clear of: boxes where they could stop, and lanes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.braking import Braking
from stalc.core.compiling import inline, kernel
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats, Point
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.motion import Teammate

_REACTION = 0.3
"""Seconds for which a teammate may drive on before it brakes."""
_LANE_STEP = 0.5
"""Metres between the discs of a Warthog's lane: so close that the lane's edge is nearly even."""
_MOVING = 0.3
"""m/s below which a teammate counts as standing, and is driven round rather than waited for."""
_AWAY = 0.8
"""The cosine of the widest angle, from straight away, at which a teammate is driving off."""
_NEVER = 1e9
"""Seconds until a teammate leaves the end of its trajectory."""

_stopping_distance = inline(Braking.distance)


class TeammateShapes(NamedTuple):
    """The ground that teammates take up, relative to the robot."""

    boxes: Floats
    """From where each of them is to where it could stop."""
    yielding: Floats
    """The boxes of those that stand or must give way."""
    lanes: Floats
    """What a moving robot with the right of way means to drive: rows of x, y, the growth of its
    body, and the seconds until it leaves there."""


_NOBODY = TeammateShapes(np.empty((0, 6)), np.empty((0, 6)), np.empty((0, 4)))


def are_finite(teammates: Sequence[Teammate]) -> bool:
    """Whether the teammates can be avoided at all."""
    ways = [mate.trajectory for mate in teammates]
    facts = sum(way.stamp + way.interval for way in ways) + sum(m.uncertainty for m in teammates)
    return not ways or math.isfinite(facts + np.concatenate([way.poses for way in ways]).sum())


def teammate_shapes(
    now: float,
    teammates: Sequence[Teammate],
    centre: Point,
    vehicle: VehicleSettings,
    braking: Braking,
) -> TeammateShapes:
    """The shapes from `now` on, relative to `centre`. Teammates decelerate as this robot does."""
    if not teammates:
        return _NOBODY
    facts: list[float] = []
    for mate in teammates:
        way = mate.trajectory
        facts += (len(way.poses), now - way.stamp, way.interval, mate.has_right_of_way)
        facts.append(mate.uncertainty)
    poses = np.concatenate([mate.trajectory.poses for mate in teammates], dtype=float)
    poses[:, :2] -= centre
    table, lane_step = np.array(facts, float).reshape(-1, 5), _LANE_STEP * vehicle.scale
    boxes, yields, lanes = _sweep(poses, table, vehicle.footprint, braking.deceleration, lane_step)
    return TeammateShapes(boxes, boxes[yields], lanes)


@kernel
def _sweep(
    all_poses: Floats, facts: Floats, body: Footprint, deceleration: float, lane_step: float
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
        speed = max(math.sqrt(vx * vx + vy * vy), 1e-6)

        # A robot that drives away is followed, whoever has the right of way.
        leaving = speed > _MOVING and vx * x + vy * y > _AWAY * speed * math.sqrt(x * x + y * y)
        discs = 0
        if leaving or facts[mate, 3]:
            discs = _lay_lane(
                lanes[lane:], poses, past * interval - age, interval, growth, lane_step
            )
        lane += discs

        # It could stop where its trajectory, at the present speed, has covered that distance.
        braking = Braking(deceleration, 0.0 if leaving else _REACTION)
        seconds = _stopping_distance(braking, speed) / speed
        stop = min(int(seconds / interval + 0.5), len(poses) - 1)
        stride = max(int(body.length / max(speed * interval, 1e-3)), 1)
        t = stop if leaving else 0
        while True:
            boxes[box, 0], boxes[box, 1] = poses[t, 0], poses[t, 1]
            boxes[box, 2], boxes[box, 3] = math.cos(poses[t, 2]), math.sin(poses[t, 2])
            boxes[box, 4], boxes[box, 5] = body.length / 2 + growth, body.width / 2 + growth
            yields[box] = not (discs and speed > _MOVING)
            box += 1
            if t == stop:
                break
            t = min(t + stride, stop)
    return boxes[:box], yields[:box], lanes[:lane]


@inline
def _lay_lane(
    lane: Floats, poses: Floats, start: float, interval: float, growth: float, step: float
) -> int:
    """Fill in the discs along a trajectory, and count them. One that goes nowhere has none."""
    count = 0
    for t in range(len(poses)):
        x, y, last = poses[t, 0], poses[t, 1], max(count - 1, 0)
        if not count or (x - lane[last, 0]) ** 2 + (y - lane[last, 1]) ** 2 > step**2:
            lane[count, 0], lane[count, 1], lane[count, 2] = x, y, growth
            count += 1
        lane[count - 1, 3] = start + t * interval if t < len(poses) - 1 else _NEVER
    return count if count > 1 else 0
