"""A skid-steer base whose wheels have bounded speed and acceleration."""

from typing import NamedTuple

import numpy as np

from stalc.control.compiled import Floats32, clip, f32, inline, kernel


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
def step(now: Motion, speed: float, turn: float, limits: Limits) -> Motion:
    """The state one step on, for a wanted speed and turn rate.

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
    speed = now.speed + clip(speed - now.speed, -spare, spare)

    # A step turns by a few degrees, where two terms of each series are enough.
    angle, distance = turn * limits.interval, speed * limits.interval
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


@kernel
def drive(start: Motion, plan: Floats32, limits: Limits) -> Floats32:
    """Rows of x, y and yaw before and after each step. `plan` is cut to what the wheels can do."""
    poses = np.empty((len(plan) + 1, 3), f32)
    now, yaw = start, np.arctan2(start.sin, start.cos)
    poses[0, 0], poses[0, 1], poses[0, 2] = now.x, now.y, yaw
    for t in range(len(plan)):
        now = step(now, plan[t, 0], plan[t, 1], limits)
        yaw += now.turn * limits.interval
        plan[t, 0], plan[t, 1] = now.speed, now.turn
        poses[t + 1, 0], poses[t + 1, 1], poses[t + 1, 2] = now.x, now.y, yaw
    return poses
