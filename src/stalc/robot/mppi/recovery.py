"""Recovery: frees a robot that stands too close to something for MPPI's grids to tell a way out."""

import math
from collections.abc import Sequence

import numpy as np

from stalc.core.braking import Braking
from stalc.core.compiling import f32, kernel
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats
from stalc.extensions.mppi import Limits
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command, Teammate
from stalc.robot.mppi.kinematics import AT_REST, drive
from stalc.robot.mppi.local_map import LocalMapBuilder, ground_layer
from stalc.robot.obstacles.boxes import least_separations, separation
from stalc.robot.obstacles.teammate_prediction import teammate_shapes
from stalc.robot.perception.costmap import Costmap

_PATIENCE, _ESCAPE = 0.5, 8.0
"""Seconds of refusals after which a standing robot edges away, and for which it does so."""
_REFUSAL, _FORGETTING = 2.0, 0.5
"""In cycles: what a refusal counts, and what each cycle takes off. So one in four adds up."""
_STANDING = 0.2
"""m/s above which a robot is getting on, whatever was refused."""
_SPEEDS = (0.3, -0.15, 0.0)
"""m/s at which a robot edges away: slow enough to stop within a few centimetres."""
_TURNS = (0.0, 0.005, 0.02, 0.06, 0.2, 0.4)
"""rad/s. Beside a wall only the gentlest curve keeps the tail from swinging in."""
_SETTLING = 3.0
"""Seconds in which a motion model reaches as much of such a move as it ever will."""
_STEP, _STEPS = 0.2, 50
"""Seconds between the poses at which a move is tested, and how many there are."""
_WORTHWHILE = 0.01
"""Metres of room that a move must gain."""
_LATENESS = 0.5
"""The share by which room that is gained only at the last pose counts less."""


class Recovery:
    """Counts a standing robot's refused commands and, after enough, edges it away."""

    def __init__(self, vehicle: VehicleSettings, limits: Limits, model: int) -> None:
        self._vehicle, self._interval = vehicle, float(limits.interval)
        wishes = [(speed, sign * turn) for speed in _SPEEDS for turn in _TURNS for sign in (1, -1)]
        self._moves = np.array([_settled(wish, limits, model) for wish in wishes], float)
        travel = np.abs(self._moves[:, 0]).max() * _STEP * _STEPS
        self._reach = float(travel) + vehicle.footprint.radius + vehicle.margin
        self._refused = self._escaping = 0.0
        """Seconds for which it has wanted to move and not been let, and left of edging away."""

    def observe(self, state: State) -> None:
        """Call once a cycle."""
        left = max(self._refused - _FORGETTING * self._interval, 0.0)
        self._refused = left if abs(state.speed) < _STANDING else 0.0

    def count_refusal(self) -> None:
        """The robot wanted to move, and MPPI or the collision monitor did not let it."""
        self._refused += _REFUSAL * self._interval

    def cancel(self) -> None:
        """The robot is meant to stand."""
        self._refused = self._escaping = 0.0

    def move(
        self,
        state: State,
        maps: LocalMapBuilder,
        costmap: Costmap,
        teammates: Sequence[Teammate],
        braking: Braking,
    ) -> Command:
        """After repeated refusals, a slow move that gains room; otherwise `STOP`."""
        if self._refused > _PATIENCE:
            self._refused, self._escaping = 0.0, _ESCAPE
        if self._escaping <= 0:
            return STOP
        move = self.best_move(state, maps, costmap, teammates, braking)
        self._escaping = self._escaping - self._interval if move != STOP else 0.0
        return move

    def best_move(
        self,
        state: State,
        maps: LocalMapBuilder,
        costmap: Costmap,
        teammates: Sequence[Teammate],
        braking: Braking,
    ) -> Command:
        """The steady move that best frees the body's margin; `STOP` if none gains any room."""
        vehicle, reach = self._vehicle, self._reach
        centre, yaw = (float(state.pose.x), float(state.pose.y)), float(state.pose.yaw)
        robots = teammate_shapes(state.stamp, teammates, centre, vehicle, braking)
        boxes = maps.boxes(centre, (-reach, -reach, reach, reach), costmap, robots.boxes)
        moves = self._moves
        if not maps.may_reverse(ground_layer(costmap, centre), yaw):
            moves = moves[moves[:, 0] >= 0]
        return Command(*_best_move(moves, boxes, yaw, vehicle.footprint, vehicle.margin))


def _settled(wish: tuple[float, float], limits: Limits, model: int) -> list[float]:
    """The speed and turn rate that the motion model keeps up when it is asked for `wish`."""
    plan = np.full((math.ceil(_SETTLING / limits.interval), 2), wish, f32)
    drive(np.zeros((1, 3)), AT_REST, plan, limits, model)
    return np.nan_to_num(plan[-1]).tolist()


@kernel
def _best_move(
    moves: Floats, boxes: Floats, yaw: float, body: Footprint, wanted: float
) -> tuple[float, float]:
    """The steady speed and turn rate that soonest give `wanted` metres of room, or the most.

    Both are 0 if there is that much room already, or if no move gains any.
    """
    least, room = least_separations(boxes, yaw, body)
    best, choice = _WORTHWHILE, (0.0, 0.0)
    for move in range(len(moves) if room < wanted else 0):
        speed, turn = moves[move, 0], moves[move, 1]
        x, y, heading = 0.0, 0.0, yaw
        for step in range(_STEPS):
            x, y = x + speed * _STEP * math.cos(heading), y + speed * _STEP * math.sin(heading)
            heading += turn * _STEP
            gained, touches = wanted, False
            for i in range(len(boxes)):
                gap = separation(boxes[i], x, y, heading, body)
                gained, touches = min(gained, gap), touches or gap < least[i]
            if touches:
                break
            score = (gained - room) * (1 - _LATENESS * step / _STEPS)
            if score > best:
                best, choice = score, (speed, turn)
    return choice
