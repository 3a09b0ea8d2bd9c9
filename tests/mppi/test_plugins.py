import json
import math
import subprocess
import sys

import numpy as np
import pytest

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.extensions.mppi import Cost, MotionModel, Velocity, When, clip, f32, skid_steer
from stalc.mission.control import ControlSettings, CostWeights
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Reference, Response
from stalc.robot.mppi import costs
from stalc.robot.mppi.controller import Controller
from stalc.robot.mppi.kinematics import limits_of
from stalc.robot.mppi.local_map import LocalMapBuilder
from stalc.robot.mppi.program import Plugins
from stalc.robot.mppi.recovery import Recovery
from tests.mppi.rig import DT, VEHICLE, costmap_of, follow

STRAIGHT = [(0, 0), (22, 0)]
ROCK = [(10, -1, 12, 1)]
TABLE = np.zeros(3)


def not_a_number(sample, scene):
    return math.nan


def reads_a_file(sample, scene):
    return json.loads("1")


def beyond_its_table(sample, scene):
    return TABLE[int(sample.time)]


def healthy(sample, scene):
    return f32(0)


def jumps(now, wanted, limits):
    return wanted


def divides_by_nothing(now, wanted, limits):
    return Velocity(now.speed / now.speed, now.turn_rate)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"costs": "absent"}, "no MPPI cost named 'absent' is installed"),
        ({"costs": ["os.system"]}, "no MPPI cost named 'os.system' is installed"),
        ({"motion_model": "absent"}, "no motion model named 'absent'.*skid_steer"),
        ({"costs": [Cost(reads_a_file)]}, "(?s)cost 'reads_a_file'.*not compile.*loads.*line"),
        ({"costs": [Cost(beyond_its_table)]}, "cost 'beyond_its_table' is faulty: IndexError"),
        ({"costs": [Cost(healthy), Cost(not_a_number)]}, "cost 'not_a_number'.*not a finite"),
        ({"costs": [Cost(healthy, math.inf)]}, "cost 'healthy'.*weight"),
        ({"motion_model": MotionModel(jumps)}, "model 'jumps'.*passed the vehicle's limits"),
        ({"motion_model": MotionModel(divides_by_nothing)}, "'divides_by_nothing'.*not a finite"),
    ],
)
def test_a_faulty_plugin_is_named_before_driving(choice, message):
    with pytest.raises(InputError, match=message):
        Controller(VEHICLE, ControlSettings(**choice))


def fails_far_out(sample, scene):
    return math.sqrt(3 - scene.origin[0]) * 0.001


def test_a_cost_that_first_fails_while_driving_is_named_then():
    controller = Controller(VEHICLE, ControlSettings(costs=[Cost(fails_far_out)]))
    reference = Reference(np.array(STRAIGHT), 2.0)
    assert controller.update(0.0, State(0.0, Pose(0, 0)), reference, costmap_of())[0].speed > 0
    with pytest.raises(InputError, match="cost 'fails_far_out' is faulty"):
        controller.update(0.1, State(0.1, Pose(3.5, 0)), reference, costmap_of())


def test_a_plugin_is_not_blamed_for_an_unsound_map():
    unsound = Raster(Grid(-50, 50, 100, 1, 2), np.full((1, 2), math.nan))
    controller = Controller(VEHICLE, ControlSettings(costs=[Cost(healthy)]), visibility=unsound)
    reference = Reference(np.array(STRAIGHT), 2.0)
    assert controller.update(0.0, State(0.0, Pose(0, 0)), reference, costmap_of())[0] == STOP


def test_a_built_in_cost_drives_the_same_as_a_plugin():
    grid = Grid(-20, 20, 0.5, 80, 120)
    seen = Raster(grid, grid.centres(*np.indices(grid.shape))[..., 1] > 0.3)
    off = CostWeights(visibility=0)
    plugged = ControlSettings(weights=off, costs=Cost(costs.visibility, 2.0, When.EVERY_STRIDE))
    ours, theirs, neither = (
        follow(STRAIGHT, (0, 2, 0), seconds=2, visibility=seen, settings=settings).rows
        for settings in (ControlSettings(), plugged, ControlSettings(weights=off))
    )
    np.testing.assert_array_equal(theirs, ours)
    assert not np.array_equal(neither, ours)


def loves_obstacles(sample, scene):
    return f32(100) * sample.clearance


def test_no_cost_buys_a_collision():
    settings = ControlSettings(costs=[Cost(loves_obstacles, when=When.EVERY_STRIDE)])
    run = follow(STRAIGHT, (6, 0, 0), costmap=costmap_of(ROCK), settings=settings, seconds=8)
    assert 0.02 < run.clearance(ROCK) < 0.3


def races_when_slowed(now, wanted, limits):
    if limits.speed_max < f32(1):  # No trial has such a limit.
        return Velocity(now.speed + f32(0.5), f32(0))
    return skid_steer(now, wanted, limits)


def test_a_motion_model_cannot_widen_the_limits():
    settings = ControlSettings(motion_model=MotionModel(races_when_slowed))
    run = follow(STRAIGHT, speed=0.7, settings=settings, seconds=2)
    assert run.told_speed.max() == pytest.approx(0.7, abs=1e-3)
    assert np.diff(run.told_speed).max() <= VEHICLE.max_acceleration * DT + 1e-3


def like_a_car(now, wanted, limits):
    sharpest = abs(now.speed) * f32(1 / 3)
    return skid_steer(
        now, Velocity(wanted.speed, clip(wanted.turn_rate, -sharpest, sharpest)), limits
    )


def test_recovery_makes_only_moves_that_the_motion_model_can():
    limits = limits_of(VEHICLE, Response(0.0, 2.5), DT, -0.5, 2.0)
    maps, state = LocalMapBuilder(VEHICLE, None, None), State(0.0, Pose(0.0, 0.0, 0.2))
    pocket = costmap_of([(-3, 0.9, 3, 2), (0.95, -2, 2, 2), (-2, -2, -0.95, 2)], cell=0.05)

    def move(model):
        program = Plugins(ControlSettings(motion_model=model), limits).program
        recovery = Recovery(VEHICLE, limits, program.steer_one)
        return recovery.best_move(state, maps, pocket, [], VEHICLE.braking)

    skidding, steered = move("skid_steer"), move(MotionModel(like_a_car))
    assert abs(skidding.turn_rate) > abs(skidding.speed) / 3 + 0.01
    assert abs(steered.turn_rate) <= abs(steered.speed) / 3 + 1e-6


FRESH_PROCESS = """
import gc, numba
from tests.mppi.rig import *

def forms():
    return sum(len(o.signatures) for o in gc.get_objects() if numba.extending.is_jitted(o))

Controller(VEHICLE, ControlSettings())
before = forms()
costmap = costmap_of([(-4, 1, 4, 3), (6, -3, 7, -2)])
costmap.costs.flags.writeable = False  # As when it comes from a message.
run = follow(
    [(0, 0.2), (2, -3), (12, -3)], (0, 0.28, 0), costmap=costmap, seconds=20,
    teammates=lambda now: [teammate(0, -8, 0, 1, now, has_right_of_way=True)],
)
print(before, forms(), run.x[-1])
"""


def test_nothing_is_compiled_or_loaded_once_a_controller_is_made(request):
    command, root = [sys.executable, "-c", FRESH_PROCESS], request.config.rootpath
    before, after, x = map(float, subprocess.check_output(command, cwd=root).split())
    assert x > 7
    assert 0 < before == after
