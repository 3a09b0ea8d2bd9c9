"""The collision monitor: the last check before the wheels.

It works on exact rectangles, not on the controller's grids, and runs no plug-in's code.
"""

import math
from collections.abc import Sequence

import numpy as np

from stalc.core.braking import Braking
from stalc.core.compiling import clip, kernel
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command, Response, Teammate, is_plausible, is_possible
from stalc.robot.obstacles.boxes import least_separations, obstacle_boxes, separation
from stalc.robot.obstacles.movers import mover_boxes
from stalc.robot.obstacles.teammate_prediction import are_finite, teammate_shapes
from stalc.robot.perception.costmap import Costmap

_STEP = 0.04
"""Seconds between the poses that are checked: 8 cm at 2 m/s."""
_SLACK = 0.2
"""Metres searched beyond the stopping distance, for the contact gap and the steps' rounding."""


def check_command(
    command: Command,
    state: State,
    costmap: Costmap,
    teammates: Sequence[Teammate],
    vehicle: VehicleSettings,
    *,
    response: Response | None = None,
    interval: float = 0.1,
) -> Command:
    """`command`, if the robot can still stop short of everything after obeying it; else `STOP`.

    A robot that is already too close to something may do whatever brings it no closer. `response`
    is what the controller has learnt about the base, and `interval` the seconds to the next check.
    """
    gain = response.turn_gain if response else 1.0
    motion = (state.pose.yaw, state.speed, state.turn_rate, command.speed, gain * command.turn_rate)
    if command == STOP or not (is_plausible(state) and is_possible(*command)):
        return STOP
    if not (math.isfinite(sum(costmap.origin)) and are_finite(teammates)):
        return STOP
    braking = response.braking if response else vehicle.braking
    braking = Braking(braking.deceleration, braking.delay + interval)
    centre, body = (float(state.pose.x), float(state.pose.y)), vehicle.footprint
    fastest = max(abs(state.speed), abs(command.speed))
    reach = braking.distance(fastest) + body.radius + _SLACK
    boxes = obstacle_boxes(costmap, centre, (-reach, -reach, reach, reach))
    if teammates:
        robots = teammate_shapes(state.stamp, teammates, centre, vehicle, braking)
        boxes = np.concatenate([boxes, robots.boxes])
    if costmap.movers:
        movers = mover_boxes(costmap.movers, centre, state.stamp, braking.duration(fastest))
        boxes = np.concatenate([boxes, movers])
    touches = len(boxes) and _would_touch(
        boxes, tuple(map(float, motion)), braking, gain * vehicle.max_turn_acceleration, body
    )
    return STOP if touches else command


@kernel
def _would_touch(
    boxes: Floats,
    motion: tuple[float, ...],
    braking: Braking,
    turn_acceleration: float,
    body: Footprint,
) -> bool:
    """Follow the command for the braking's delay, and then a stop until the robot is at rest."""
    yaw, speed, turn, told_speed, told_turn = motion
    acceleration, obeying = braking.deceleration, braking.delay
    least, _ = least_separations(boxes, yaw, body)
    x = y = time = 0.0
    while time < obeying or abs(speed) + abs(turn) > 1e-6:
        if time >= obeying:
            told_speed = told_turn = 0.0
        speed += clip(told_speed - speed, -acceleration * _STEP, acceleration * _STEP)
        turn += clip(told_turn - turn, -turn_acceleration * _STEP, turn_acceleration * _STEP)
        x, y = x + speed * _STEP * math.cos(yaw), y + speed * _STEP * math.sin(yaw)
        yaw, time = yaw + turn * _STEP, time + _STEP
        for i in range(len(boxes)):
            if separation(boxes[i], x, y, yaw, body) < least[i]:
                return True
    return False
