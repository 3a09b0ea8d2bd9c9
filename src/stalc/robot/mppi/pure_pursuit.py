"""A plain way to drive the path, blind to obstacles, round which some samples are drawn."""

import math

from stalc.core.braking import Braking
from stalc.core.compiling import Floats32, clip, f32, inline
from stalc.extensions.mppi import Velocity
from stalc.robot.mppi.kinematics import move
from stalc.robot.mppi.linking import steer_one
from stalc.robot.mppi.problem import ControlProblem
from stalc.robot.mppi.reference_path import SPACING, row_at

_LEAD, _LEAD_SECONDS = 0.35, 0.7
"""How far ahead it aims: a share of the arrival radius, and what it drives in so many seconds."""
_THERE = 0.08
"""Metres from the goal within which it only turns: just inside those within which a robot stops."""
_BRAKING_SHARE = 0.8
"""Of the planned braking, so that a sample which is a little faster still stops in time."""
_APPROACH = 2.0
"""The most m/s for each metre to go, which ends the drive without a jolt."""
_SLOW_TO_TURN = 1.5
"""The share of the speed that is given up for each squared radian of bearing: all of it at 47°."""
_LEAST_GAIN = 2.0
"""rad/s for each radian of bearing, so that it also turns at rest."""
_NEAREST_AIM = 0.5
"""Metres below which a nearer aim does not tighten the curve any more."""

_top_speed = inline(Braking.top_speed)


@inline
def pursue(plan: Floats32, problem: ControlProblem, model: int, pace: float) -> None:
    """Fill `plan` by pure pursuit, at a share `pace` of the top speed."""
    now, limits, path, scene, _, _ = problem
    table, along, direction = path.table, path.start, scene.direction
    fastest = pace * (limits.speed_max if direction > 0 else -limits.speed_min)
    braking = Braking(f32(_BRAKING_SHARE) * scene.braking.deceleration, scene.braking.delay)
    for t in range(len(plan)):
        row = row_at(path, along)
        along = min(f32(row) * f32(SPACING), path.length)
        along += (now.x - table[row, 0]) * table[row, 2] + (now.y - table[row, 1]) * table[row, 3]
        lead = f32(_LEAD) * scene.arrival_radius + f32(_LEAD_SECONDS) * abs(now.speed)
        aim = row_at(path, along + lead)
        dx, dy = table[aim, 0] - now.x, table[aim, 1] - now.y
        distance = math.sqrt(dx * dx + dy * dy)
        to_go = max(path.length - along, distance)
        arrived = to_go < f32(_THERE)
        if arrived:
            dx, dy = direction * scene.goal_cos, direction * scene.goal_sin
        ahead = direction * (dx * now.cos + dy * now.sin)
        aside = direction * (dy * now.cos - dx * now.sin)
        bearing = math.atan2(aside, ahead + f32(1e-6))

        speed = min(fastest, f32(_top_speed(braking, to_go, f32(0))), f32(_APPROACH) * to_go)
        speed *= f32(0) if arrived else max(f32(1) - f32(_SLOW_TO_TURN) * bearing * bearing, f32(0))
        stoppable = math.sqrt(limits.turn_change / limits.interval * abs(bearing))
        gain = max(f32(2) * abs(now.speed) / max(distance, f32(_NEAREST_AIM)), f32(_LEAST_GAIN))
        wanted = Velocity(direction * speed, clip(gain * bearing, -stoppable, stoppable))
        given = steer_one(model, (Velocity(now.speed, now.turn_rate), wanted, limits))
        now = move(now, given.speed, given.turn_rate, limits.interval)
        plan[t, 0], plan[t, 1] = given.speed, given.turn_rate
