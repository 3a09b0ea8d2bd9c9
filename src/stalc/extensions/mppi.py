"""Plug-ins for the controller: a cost of your own, or another motion model.

Each is a plain function in the subset of Python that numba compiles. The controller compiles it
into a loop across its samples, exactly as it does its own. Numbers and arrays from an enclosing
scope become constants. All values are float32, in metres, seconds and radians. A bare literal
widens an expression to float64, which is right but slower: write `f32(0.5)`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from stalc.core.braking import Braking
from stalc.core.compiling import clip, f32, helper

__all__ = [
    "Cost",
    "Limits",
    "MotionModel",
    "Sample",
    "Scene",
    "Velocity",
    "When",
    "clip",
    "f32",
    "helper",
    "skid_steer",
]


class Sample(NamedTuple):
    """One state of one sampled trajectory.

    The fields from `ground_cost` on are read from the maps at the end of each stride of a few
    steps. In between they keep their last values.
    """

    time: float
    """Seconds since the start of the trajectory."""
    x: float
    y: float
    """Metres east and north of `Scene.origin`."""
    cos: float
    sin: float
    """Of the heading."""
    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    to_go: float
    """Metres to the goal by way of the path. The goal recedes until the robot is due to stop."""
    off_path: float
    """Metres to the left of the path; negative to its right."""
    path_alignment: float
    """1 when facing so as to drive along the path, 0 across it, -1 against it."""
    ground_cost: float
    """Of the ground that the body is about to enter: 0 is free or unseen, and 1 is lethal."""
    unseen: bool
    """Whether the robot has yet to see that ground."""
    clearance: float
    """Metres from the body's margin to an obstacle or a teammate, up to `Scene.comfort`."""
    lane_depth: float
    """Metres inside the lane of a teammate that has the right of way; 0 outside."""
    lane_vacated: float
    """The `time` at which that teammate has passed."""
    seen: float
    """The chance of being seen here by an observer."""
    roll: float = f32(0)
    """By the mission's map, as a share of `vehicle.max_side_slope`; 0 if nothing near is over 1."""


class Scene(NamedTuple):
    """What all the samples of one update have in common."""

    origin: tuple[float, float]
    """Where they start on the terrain's grid, in float64."""
    goal_x: float
    goal_y: float
    """Metres east and north of `origin`."""
    goal_cos: float
    goal_sin: float
    """Of the heading wanted at the goal. Both are 0 when any will do."""
    direction: float
    """1 if the path is to be driven forward, -1 in reverse."""
    braking: Braking
    """With which the robot plans to arrive."""
    last_acceleration: float
    last_turn_acceleration: float
    """From the last two commands."""
    half_track: float
    """Metres from the centre to a wheel, skid included."""
    unseen_speed: float
    """The mission's `control.unseen_speed`."""
    arrival_radius: float
    """Metres from the goal within which the goal matters more than the path."""
    comfort: float
    """Metres of clearance beyond which an obstacle does not matter."""


class When(IntEnum):
    """At which states of a trajectory a cost is charged."""

    EVERY_STEP = 0
    """At every state, and averaged over the horizon."""
    EVERY_STRIDE = 1
    """Only where the maps have just been read, and averaged likewise. It takes far less time."""
    NEAR_GOAL = 2
    """As `EVERY_STEP`, for a cost that is 0 beyond `Scene.arrival_radius` from the goal."""
    FIRST_STEP = 3
    """Once and in full, at the state that the next command leads to."""


@dataclass(frozen=True)
class Cost:
    """One term of a trajectory's cost. For scale, a metre still to drive costs 1.

    The function must return a finite number. It ranks only the trajectories that are free of
    collisions, so no cost can buy one. An entry point in the group `stalc.costs` names a callable
    that takes the mission's `parameters` and returns a `Cost`.
    """

    function: Callable[[Sample, Scene], float]
    weight: float = 1.0
    when: When = When.EVERY_STEP

    def __repr__(self) -> str:
        """As a study's tables show it."""
        return f"Cost({self.function.__name__}, {self.weight:g})"


class Velocity(NamedTuple):
    """How a base moves: forward in m/s, and to the left in rad/s."""

    speed: float
    turn_rate: float


class Limits(NamedTuple):
    """What the base can do in one step, by the `vehicle` section and what driving has shown."""

    interval: float
    """Seconds in a step."""
    half_track: float
    """Metres from the centre to a wheel, skid included."""
    wheel_min: float
    wheel_max: float
    """Speeds of a wheel's rim, in m/s."""
    speed_min: float
    speed_max: float
    """Speeds of the body at present, in m/s. A slow zone holds them within the wheels'."""
    speed_change: float
    """The most that the speed of a wheel, or of the body, changes in a step."""
    turn_change: float
    """The most that the turn rate changes in a step. It takes up to half of `speed_change`."""


@dataclass(frozen=True)
class MotionModel:
    """Which velocities a base can reach: `function(now, wanted, limits)` gives that one step on.

    The body moves along its heading at that speed and turns at that rate. The collision monitor,
    system identification and teammates all count on this, so a model cannot change it. Nor can it
    widen the limits: the result must lie within `speed_change` and `turn_change` of `now`, and may
    not leave `speed_min` to `speed_max`. A stop never passes through the model.

    An entry point in the group `stalc.motion_models` names a callable that takes the mission's
    `parameters` and returns a `MotionModel`.
    """

    function: Callable[[Velocity, Velocity, Limits], Velocity]

    def __repr__(self) -> str:
        """As a study's tables show it."""
        return f"MotionModel({self.function.__name__})"


@helper
def skid_steer(now: Velocity, wanted: Velocity, limits: Limits) -> Velocity:
    """The built-in model: two sides of wheels, each of bounded speed and acceleration.

    Clamping each side by itself would take away the steering whenever a robot drives flat out,
    so the turn is served first and the speed gets what the wheels have left.
    """
    half, middle = limits.half_track, f32(0.5) * (limits.wheel_min + limits.wheel_max)
    speed = clip(wanted.speed, limits.speed_min, limits.speed_max)
    sharpest = (clip(speed, f32(0), max(middle, f32(0))) - limits.wheel_min) * (f32(1) / half)
    turning = clip(wanted.turn_rate, -sharpest, sharpest) - now.turn_rate
    turning = clip(turning, -limits.turn_change, limits.turn_change)
    turn = now.turn_rate + turning
    speed = clip(speed, limits.wheel_min + abs(turn) * half, limits.wheel_max - abs(turn) * half)
    spare = limits.speed_change - abs(turning) * half
    return Velocity(now.speed + clip(speed - now.speed, -spare, spare), turn)
