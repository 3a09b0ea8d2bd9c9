"""A skid-steer base whose wheels have bounded speed and acceleration."""

from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, clip, f32, inline, kernel
from stalc.core.geometry import Floats


class Limits(NamedTuple):
    """What the base can do in one step, in float32. Wheel speeds are those of the rim, in m/s."""

    interval: float
    """Seconds in a step."""
    half_track: float
    wheel_min: float
    wheel_max: float
    speed_min: float
    speed_max: float
    """Of the body. A mid-range plan may hold it below `wheel_max`."""
    wheel_change: float
    """The most that a wheel's speed changes in a step."""
    turn_change: float
    """The same for the turn rate. It takes at most half of `wheel_change`."""


class Motion(NamedTuple):
    """A robot's state, in float32 and near the origin."""

    x: float
    y: float
    cos: float
    sin: float
    speed: float
    turn: float


@inline
def limit(now: Motion, speed: float, turn: float, limits: Limits) -> tuple[float, float]:
    """What the wheels can give of a wanted speed and turn rate, one step on.

    Clamping each wheel by itself would take away the steering whenever a robot drives flat out,
    so the turn is served first and the speed gets what the wheels have left.
    """
    half, middle = limits.half_track, f32(0.5) * (limits.wheel_min + limits.wheel_max)
    speed = clip(speed, limits.speed_min, limits.speed_max)
    sharpest = (clip(speed, f32(0), max(middle, f32(0))) - limits.wheel_min) * (f32(1) / half)
    turning = clip(
        clip(turn, -sharpest, sharpest) - now.turn, -limits.turn_change, limits.turn_change
    )
    turn = now.turn + turning
    speed = clip(speed, limits.wheel_min + abs(turn) * half, limits.wheel_max - abs(turn) * half)
    spare = limits.wheel_change - abs(turning) * half
    return now.speed + clip(speed - now.speed, -spare, spare), turn


@inline
def move(now: Motion, speed: float, turn: float, interval: float) -> Motion:
    # A step turns by a few degrees, where two terms of each series are enough.
    angle, distance = turn * interval, speed * interval
    cos = f32(1) - f32(0.5) * angle * angle
    sin = angle - f32(1 / 6) * angle * angle * angle
    return Motion(
        now.x + distance * now.cos,
        now.y + distance * now.sin,
        now.cos * cos - now.sin * sin,
        now.sin * cos + now.cos * sin,
        speed,
        turn,
    )


@inline
def step(now: Motion, speed: float, turn: float, limits: Limits) -> Motion:
    speed, turn = limit(now, speed, turn, limits)
    return move(now, speed, turn, limits.interval)


@kernel
def drive(so_far: Floats, start: Motion, plan: Floats32, limits: Limits) -> Floats:
    """Rows of x, y and yaw: `so_far`, then one a step. `plan` is cut to what the wheels can do."""
    poses = np.empty((len(so_far) + len(plan), 3))
    for t in range(len(so_far)):
        poses[t, 0], poses[t, 1], poses[t, 2] = so_far[t, 0], so_far[t, 1], so_far[t, 2]
    now, x, y, yaw = start, so_far[-1, 0], so_far[-1, 1], so_far[-1, 2]
    for t in range(len(plan)):
        now = step(now, plan[t, 0], plan[t, 1], limits)
        yaw += now.turn * limits.interval
        plan[t, 0], plan[t, 1] = now.speed, now.turn
        row = len(so_far) + t
        poses[row, 0], poses[row, 1], poses[row, 2] = x + now.x, y + now.y, yaw
    return poses
