import math

import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command, Response
from stalc.robot.safety.collision_monitor import check_command
from tests.mppi.rig import DT, VEHICLE, body, costmap_of, teammate

WALL, OPEN = costmap_of([(6, -15, 7, 15)]), costmap_of()
AHEAD = Command(2.0, 0.0)


@given(st.floats(0.3, 2), st.floats(-0.5, 0.5), st.floats(-1, 1), st.sampled_from([0, 4]))
def test_a_reckless_driver_is_stopped_short_of_a_wall(told_speed, told_turn, yaw, late):
    x = y = speed = turn = 0.0
    queue, response = [STOP] * late, Response(late * DT, 2.5)
    for _ in range(200):
        state = State(0.0, Pose(x, y, yaw), speed, turn)
        queue.append(
            check_command(
                Command(told_speed, told_turn), state, WALL, [], VEHICLE, response=response
            )
        )
        command = queue.pop(0)
        speed += min(max(command.speed - speed, -2.5 * DT), 2.5 * DT)
        turn += min(max(command.turn_rate - turn, -2 * DT), 2 * DT)
        x, y, yaw = x + speed * DT * math.cos(yaw), y + speed * DT * math.sin(yaw), yaw + turn * DT
        assume(abs(y) < 14)
        assert body(x, y, yaw).distance(shapely.box(6, -15, 7, 15)) > 0


@pytest.mark.parametrize(("gap", "allowed"), [(1.2, True), (0.9, False)])
def test_it_brakes_only_when_it_must(gap, allowed):
    state = State(0.0, Pose(6 - 0.76 - gap, 0), 2.0)  # It needs 0.2 m to react and 0.8 m to stop.
    assert check_command(AHEAD, state, WALL, [], VEHICLE) == (AHEAD if allowed else STOP)


@given(st.floats(-0.3, 0.1), st.floats(-1.2, 1.2))
def test_a_robot_may_always_move_away(gap, yaw):
    state = State(0.0, Pose(6 - gap - body(0, 0, yaw).bounds[2], 0, yaw))
    assert check_command(Command(-0.5, 0.0), state, WALL, [], VEHICLE) == (-0.5, 0.0)
    assert gap > 0.01 or check_command(Command(0.5, 0.0), state, WALL, [], VEHICLE) == STOP


@pytest.mark.parametrize(
    ("other", "allowed"),
    [
        (teammate(2.3, 0), False),
        (teammate(2.3, 1.5), True),
        (teammate(2.3, 1.5, uncertainty=0.5), False),
        (teammate(2.3, 0, 0, 2.0), True),
        (teammate(3.5, 0, math.pi, 2.0), False),
        (teammate(-2, 0, uncertainty=1.0), True),
    ],
)
def test_teammates(other, allowed):
    state = State(0.0, Pose(0, 0), 2.0)
    assert check_command(AHEAD, state, OPEN, [other], VEHICLE) == (AHEAD if allowed else STOP)


@pytest.mark.parametrize(
    ("command", "state", "others"),
    [
        (Command(math.nan, 0), State(0, Pose(0, 0)), []),
        (Command(1, math.inf), State(0, Pose(0, 0)), []),
        (AHEAD, State(0, Pose(0, math.nan)), []),
        (AHEAD, State(0, Pose(0, 0), math.nan), []),
        (AHEAD, State(0, Pose(0, 0), 1e12), []),
        (AHEAD, State(0, Pose(0, 0)), [teammate(math.nan, 0)]),
    ],
)
def test_nonsense_becomes_a_stop(command, state, others):
    assert check_command(command, state, OPEN, others, VEHICLE) == STOP
