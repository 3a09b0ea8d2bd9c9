"""The built-in costs: the paper's seven and three of ours. `TABLE`, at the end, lists them.

They are compiled and called exactly as a plug-in's are. Collisions are kept apart from them.
"""

from stalc.core.braking import Braking
from stalc.core.compiling import clip, f32, helper, inline
from stalc.extensions.mppi import Sample, Scene, When

HEADING_RADIUS = 0.3
"""Metres from the goal within which its heading counts: a little more than a robot stops within."""
PATH_WIDTH = 0.25
"""Metres off the path up to which the cost grows as a square, and beyond which as a line."""
FADE = 0.35
"""Seconds after a teammate has left a place until it costs nothing to be there."""
_NEAR = 1.0
"""Metres over which a cost fades out where it would stall the robot: at the goal, on the path."""
_ROUGH = 0.5
"""The cost of the worst drivable ground for each m/s, so that it is charged by the metre."""
_RASH = 5.0
"""The cost of each m/s too fast into unseen ground: more than the speed could ever gain."""
_CLOSE = 0.4
"""The cost of touching the margin: low enough that a narrow gap is still taken."""
_INSIDE_MARGIN = 5.0
"""The cost of each metre inside the margin, which drives out a robot that starts there."""
_FAR_OVER = 0.3
"""The share by which roll is over its limit when it costs the most."""
_JERK = 0.3
"""The cost of a change of acceleration at the next command, relative to that of acceleration."""

_stopping_distance = inline(Braking.distance)


def goal_distance(sample: Sample, scene: Scene) -> float:
    """Metres to drive, and the square of the speed with which the robot would pass the goal."""
    overshoot = max(_stopping_distance(scene.braking, abs(sample.speed)) - sample.to_go, f32(0))
    return sample.to_go + f32(2) * scene.braking.deceleration * overshoot


def goal_heading(sample: Sample, scene: Scene) -> float:
    """Least at the goal and facing its way."""
    alignment = sample.cos * scene.goal_cos + sample.sin * scene.goal_sin
    near = max(f32(1) - sample.to_go * sample.to_go * f32(0.5 / HEADING_RADIUS**2), f32(0))
    return -near * near * f32(0.5) * (f32(1) + alignment)  # near² is about exp(-x²)


def pointing(sample: Sample, scene: Scene) -> float:
    """How far a near goal is off the robot's own axis, along which alone it can move."""
    aside = (scene.goal_y - sample.y) * sample.cos - (scene.goal_x - sample.x) * sample.sin
    return (f32(1) - _remoteness(sample.to_go, scene.arrival_radius)) * abs(aside)


def path_distance(sample: Sample, scene: Scene) -> float:
    """Firm near the path, yet never so steep that standing beats going round something."""
    inner = min(abs(sample.off_path), f32(PATH_WIDTH))
    return inner * (abs(sample.off_path) - f32(0.5) * inner) * f32(1 / PATH_WIDTH)


def path_heading(sample: Sample, scene: Scene) -> float:
    """For facing across the path. It uses the heading, not the movement, so it holds at rest."""
    return _remoteness(sample.to_go, scene.arrival_radius) * (f32(1) - sample.path_alignment)


def costmap(sample: Sample, scene: Scene) -> float:
    """For the ground ahead, and for being close to an obstacle, though a goal may lie so."""
    too_fast = max(sample.speed - scene.unseen_speed, f32(0)) + max(-sample.speed, f32(0))
    rough = f32(_ROUGH) * sample.ground_cost * abs(sample.speed)
    close = clip(f32(1) - sample.clearance * (f32(1) / scene.comfort), f32(0), f32(1))
    return (
        (f32(_RASH) * too_fast if sample.unseen else rough)
        + f32(_CLOSE) * close * close * _remoteness(sample.to_go, f32(_NEAR))
        + f32(_INSIDE_MARGIN) * max(-sample.clearance, f32(0))
    )


def teammates(sample: Sample, scene: Scene) -> float:
    """Metres inside a lane that its owner has not yet left, fading soon after it has."""
    early = sample.lane_vacated - sample.time
    return sample.lane_depth * clip(f32(1) + early * f32(1 / FADE), f32(0), f32(1))


def visibility(sample: Sample, scene: Scene) -> float:
    """For leaving the path on seen ground. The path's own exposure is the planner's choice."""
    return sample.seen * _remoteness(abs(sample.off_path), f32(_NEAR))


def side_slope(sample: Sample, scene: Scene) -> float:
    """For too much roll. It is bounded, so that a robot does not stall before the only way."""
    return clip((sample.roll - f32(1)) * f32(1 / _FAR_OVER), f32(0), f32(1))


def smoothness(sample: Sample, scene: Scene) -> float:
    """The squared acceleration of the wheels."""
    turning = sample.turn_acceleration * scene.half_track
    return sample.acceleration * sample.acceleration + turning * turning


def jerk(sample: Sample, scene: Scene) -> float:
    """For how the wheels' acceleration changes from the last command to the next."""
    speeding = sample.acceleration - scene.last_acceleration
    turning = (sample.turn_acceleration - scene.last_turn_acceleration) * scene.half_track
    return f32(_JERK) * (speeding * speeding + turning * turning)


@helper
def _remoteness(distance: float, radius: float) -> float:
    """From 0 at no distance, to 1 at `radius` and beyond."""
    return min(distance * (f32(1) / radius), f32(1))


TABLE = (
    (goal_distance, "goal_distance", When.EVERY_STEP),
    (goal_heading, "goal_heading", When.NEAR_GOAL),
    (pointing, "pointing", When.NEAR_GOAL),
    (path_distance, "path_distance", When.EVERY_STEP),
    (path_heading, "path_heading", When.EVERY_STEP),
    (costmap, "costmap", When.EVERY_STRIDE),
    (teammates, "teammates", When.EVERY_STRIDE),
    (visibility, "visibility", When.EVERY_STRIDE),
    (side_slope, "side_slope", When.EVERY_STRIDE),
    (smoothness, "smoothness", When.EVERY_STEP),
    (jerk, "smoothness", When.FIRST_STEP),
)
"""Each cost, the key of `control.weights` that weighs it, and when it is charged."""
