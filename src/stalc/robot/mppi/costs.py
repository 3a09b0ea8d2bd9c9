"""The paper's seven costs, and two of ours, each for one state of one sample.

`rollout` compiles them into its loops. Collisions are kept apart from these smooth terms.
"""

import math
from typing import NamedTuple

from stalc.core.compiling import clip, f32, inline
from stalc.robot.perception.costmap import LETHAL, UNKNOWN

POINTING_RADIUS = 2.0
"""Metres from the goal within which a robot points at it, more than along the path."""
HEADING_RADIUS = 0.3
"""Metres from the goal within which its heading counts."""
PATH_WIDTH = 0.25
"""Metres off the path up to which the cost grows as a square, and beyond which as a line."""
COMFORT = 0.45
"""Metres beyond the margin at which an obstacle stops mattering."""
FADE = 0.35
"""Seconds after a teammate has left a place until it costs nothing to be there."""


class Weights(NamedTuple):
    """`mission.control.CostWeights`, in float32."""

    goal_distance: float
    goal_heading: float
    pointing: float
    path_distance: float
    path_heading: float
    costmap: float
    teammates: float
    visibility: float
    smoothness: float


@inline
def goal_distance(to_go: float, speed: float, braking: float) -> float:
    """Metres to drive, and more for a speed from which the robot would overshoot."""
    return to_go + max(speed * speed - f32(2) * braking * to_go, f32(0))


@inline
def goal_heading(to_go: float, alignment: float) -> float:
    """Least at the goal and facing its way. `alignment` is the cosine of the heading error."""
    near = max(f32(1) - to_go * to_go * f32(0.5 / HEADING_RADIUS**2), f32(0))
    return -near * near * f32(0.5) * (f32(1) + alignment)  # near² is about exp(-x²)


@inline
def pointing(to_go: float, goal_aside: float) -> float:
    """How far a near goal is off the robot's own axis, along which alone it can move."""
    return max(f32(1) - to_go * f32(1 / POINTING_RADIUS), f32(0)) * abs(goal_aside)


@inline
def path_distance(off_path: float) -> float:
    """Firm near the path, yet never so steep that standing beats going round something."""
    inner = min(abs(off_path), f32(PATH_WIDTH))
    return inner * (abs(off_path) - f32(0.5) * inner) * f32(1 / PATH_WIDTH)


@inline
def path_heading(to_go: float, alignment: float) -> float:
    """From the robot's heading, not its movement, so that it is defined at rest."""
    return min(to_go * f32(1 / POINTING_RADIUS), f32(1)) * (f32(1) - alignment)


@inline
def costmap_ground(cost: float, speed: float, unseen_speed: float) -> float:
    """For the cell that the body is about to enter. It is charged by the metre driven."""
    too_fast = max(speed - unseen_speed, f32(0)) + max(-speed, f32(0))
    known = min(cost * f32(1 / LETHAL), f32(1)) * f32(0.5) * abs(speed)
    return f32(5) * too_fast if cost == f32(UNKNOWN) else known


@inline
def costmap_clearance(to_go: float, spare: float) -> float:
    """`spare` is the body's clearance less its margin. A goal may lie close to an obstacle."""
    close = clip(f32(1) - spare * f32(1 / COMFORT), f32(0), f32(1))
    return f32(0.4) * close * close * min(to_go, f32(1)) + f32(5) * max(-spare, f32(0))


@inline
def teammates(depth: float, vacated: float, time: float) -> float:
    """Metres inside a lane that its owner has not yet left, fading soon after it has."""
    return depth * clip(f32(1) + (vacated - time) * f32(1 / FADE), f32(0), f32(1))


@inline
def visibility(seen: float, off_path: float) -> float:
    """The path's own exposure is the planner's choice; charging for it would stall the robot."""
    return seen * min(abs(off_path), f32(1))


@inline
def smoothness(acceleration: float, wheel_turning: float) -> float:
    return acceleration * acceleration + wheel_turning * wheel_turning


@inline
def jerk(speeding: float, wheel_turning: float) -> float:
    """For how the wheels' acceleration, in m/s², changes from the last command to the next."""
    return f32(0.3) * smoothness(speeding, wheel_turning)


@inline
def distance_to_go(remaining: float, off_path: float, undriven: float) -> float:
    """To the goal by way of the path. A short cut gains nothing: `undriven` metres are left."""
    return max(math.sqrt(remaining * remaining + off_path * off_path), undriven)
