"""How a body moves, whatever its motion model: along its heading, while it turns."""

from typing import NamedTuple

import numpy as np

from stalc.core.compiling import Floats32, clip, compiled, f32, inline
from stalc.core.geometry import Floats
from stalc.extensions.mppi import Limits, Velocity
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.motion import Response
from stalc.robot.mppi.linking import steer_one

NOT_FINITE = "it gave a value that is not a finite number"

SPIN = 0.59
"""rad/s at which any base may turn on the spot, though the wheels of one side run backward."""
_ROUNDING = 1e-4
"""In m/s or rad/s: by this much a model may pass a limit, as float32 does."""
_TRIAL_WISHES, _TRIAL_STEPS = 200, 10
"""How many random velocities a motion model is tried with, and for how many steps each."""


class Motion(NamedTuple):
    """A robot's state, in float32 and near the origin."""

    x: float
    y: float
    cos: float
    sin: float
    speed: float
    turn_rate: float


AT_REST = Motion(*map(f32, (0, 0, 1, 0, 0, 0)))


def limits_of(
    vehicle: VehicleSettings, response: Response, interval: float, slowest: float, fastest: float
) -> Limits:
    """For a base that answers so, and that may drive at `slowest` to `fastest` m/s."""
    half_track = vehicle.track / 2 / response.turn_gain
    turning = min(
        vehicle.max_turn_acceleration * response.turn_gain, response.acceleration / (2 * half_track)
    )
    backward = max(vehicle.max_reverse_speed, min(SPIN * half_track, vehicle.max_speed))
    wheels = (-backward, vehicle.max_speed)
    changes = (response.acceleration * interval, turning * interval)
    return Limits(*map(f32, (interval, half_track, *wheels, slowest, fastest, *changes)))


@inline
def move(now: Motion, speed: float, turn_rate: float, interval: float) -> Motion:
    """The state after one step at that velocity."""
    # A step turns by a few degrees, where two terms of each series are enough.
    angle, distance = turn_rate * interval, speed * interval
    cos = f32(1) - f32(0.5) * angle * angle
    sin = angle - f32(1 / 6) * angle * angle * angle
    return Motion(
        now.x + distance * now.cos,
        now.y + distance * now.sin,
        now.cos * cos - now.sin * sin,
        now.sin * cos + now.cos * sin,
        speed,
        turn_rate,
    )


@compiled(error_model="numpy")  # No fastmath, so that a model's NaN shows in the plan.
def drive(
    so_far: Floats, start: Motion, plan: Floats32, limits: Limits, model: int
) -> tuple[Floats, float]:
    """Cut `plan`, in place, to what the motion model gives and the limits allow.

    Returns rows of x, y and yaw (`so_far`, then one a step), and the most by which the model
    passed a limit.
    """
    poses, excess = np.empty((len(so_far) + len(plan), 3)), 0.0
    for t in range(len(so_far)):
        poses[t, 0], poses[t, 1], poses[t, 2] = so_far[t, 0], so_far[t, 1], so_far[t, 2]
    now, x, y, yaw = start, so_far[-1, 0], so_far[-1, 1], so_far[-1, 2]
    for t in range(len(plan)):
        was, wanted = Velocity(now.speed, now.turn_rate), Velocity(plan[t, 0], plan[t, 1])
        given = steer_one(model, (was, wanted, limits))
        speed = clip(
            given.speed,
            max(was.speed - limits.speed_change, min(was.speed, limits.speed_min)),
            min(was.speed + limits.speed_change, max(was.speed, limits.speed_max)),
        )
        turn_rate = clip(
            given.turn_rate, was.turn_rate - limits.turn_change, was.turn_rate + limits.turn_change
        )
        excess = max(excess, abs(given.speed - speed) + abs(given.turn_rate - turn_rate))
        now = move(now, speed, turn_rate, limits.interval)
        yaw += turn_rate * limits.interval
        plan[t, 0], plan[t, 1] = speed, turn_rate
        row = len(so_far) + t
        poses[row, 0], poses[row, 1], poses[row, 2] = x + now.x, y + now.y, yaw
    return poses, excess


def check_model(model: int, limits: Limits) -> None:
    """Drive a motion model with random wishes, and raise an error if it breaks its contract."""
    wishes = np.random.default_rng(0).uniform(-2, 2, (_TRIAL_WISHES, 2)) * limits.wheel_max
    wishes[::4], wishes[1::8, 0], wishes[2::8, 1] = 0, 0, 0  # Stops, spins and straights.
    plan = wishes.astype(f32).repeat(_TRIAL_STEPS, axis=0)
    _, excess = drive(np.zeros((1, 3)), AT_REST, plan, limits, model)
    if not np.isfinite(plan).all():
        raise FloatingPointError(NOT_FINITE)
    if excess > _ROUNDING:
        raise ValueError(f"it passed the vehicle's limits by {excess:.3g} m/s or rad/s in one step")
