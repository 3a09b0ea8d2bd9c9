"""The last check before the wheels. It works on exact rectangles, not on the controller's grids."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.control.boxes import obstacle_boxes
from stalc.control.compiled import clip, inline, kernel
from stalc.control.response import Response
from stalc.control.traffic import are_finite, teammate_shapes
from stalc.control.values import STOP, Command, State, Teammate
from stalc.geometry import Floats
from stalc.mission.vehicle import VehicleSettings
from stalc.perception.costmap import Costmap

_GAP = 0.02
"""Metres of clearance that count as contact."""
_ABSURD = (30.0, 6.0)
"""A speed in m/s, and a turn rate in rad/s, that can only be a fault."""
_STEP = 0.04
"""Seconds between the poses that are checked."""


def _is_possible(speed: float, turn_rate: float) -> bool:
    return abs(speed) < _ABSURD[0] and abs(turn_rate) < _ABSURD[1]


def is_plausible(state: State) -> bool:
    """Odometry can spike, as when an angle is differenced where it wraps round."""
    finite = math.isfinite(sum(state.pose) + state.stamp)
    return finite and _is_possible(state.speed, state.turn_rate)


def guard(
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
    motion = (state.pose.yaw, state.speed, state.turn_rate, *command)
    if command == STOP or not (is_plausible(state) and _is_possible(*command)):
        return STOP
    if not (math.isfinite(sum(costmap.origin)) and are_finite(teammates)):
        return STOP
    response = response or Response(0.0, vehicle.max_acceleration)
    centre = (float(state.pose.x), float(state.pose.y))
    speed = max(abs(state.speed), abs(command.speed))
    reach = speed * (response.delay + interval) + speed**2 / (2 * response.acceleration)
    reach += vehicle.radius + 0.2
    boxes = obstacle_boxes(costmap, centre, (-reach, -reach, reach, reach))
    if teammates:
        robots, _, _ = teammate_shapes(
            state.stamp, teammates, centre, vehicle, response.acceleration
        )
        boxes = np.concatenate([boxes, robots])
    if not len(boxes):
        return command
    base = (response.delay + interval, response.acceleration, vehicle.max_turn_acceleration)
    body = (vehicle.length / 2, vehicle.width / 2)
    return STOP if _would_touch(boxes, tuple(map(float, motion)), base, body) else command


@inline
def separation(box: Floats, x: float, y: float, yaw: float, body: tuple[float, float]) -> float:
    """The widest gap between the body and a box along their axes; negative if they overlap."""
    cos, sin, dx, dy = math.cos(yaw), math.sin(yaw), box[0] - x, box[1] - y
    along, across = abs(cos * box[2] + sin * box[3]), abs(cos * box[3] - sin * box[2])
    return max(
        abs(dx * cos + dy * sin) - body[0] - along * box[4] - across * box[5],
        abs(dy * cos - dx * sin) - body[1] - across * box[4] - along * box[5],
        abs(dx * box[2] + dy * box[3]) - box[4] - along * body[0] - across * body[1],
        abs(dy * box[2] - dx * box[3]) - box[5] - across * body[0] - along * body[1],
    )


@inline
def least_separations(boxes: Floats, yaw: float, body: tuple[float, float]) -> tuple[Floats, float]:
    """How close a robot at the origin may come to each box, and how close it is to any."""
    least, room = np.empty(len(boxes)), 1e9
    for i in range(len(boxes)):
        least[i] = separation(boxes[i], 0.0, 0.0, yaw, body)
        room = min(room, least[i])
    for i in range(len(boxes)):
        least[i] = min(least[i], clip(room, 0.0, _GAP)) - 1e-6
    return least, room


@kernel
def _would_touch(
    boxes: Floats,
    motion: tuple[float, ...],
    base: tuple[float, float, float],
    body: tuple[float, float],
) -> bool:
    yaw, speed, turn, told_speed, told_turn = motion
    obeying, acceleration, turn_acceleration = base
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
