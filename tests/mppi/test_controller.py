import math

import numpy as np
import pytest
import shapely

from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.mission.control import ControlSettings, CostWeights
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Reference
from stalc.robot.mppi.controller import Controller
from stalc.robot.perception.costmap import UNKNOWN
from tests.mppi.rig import VEHICLE, Base, body, costmap_of, follow, teammate

SLOPPY = Base(delay=0.3, bias=math.radians(3))
STRAIGHT = [(0, 0), (22, 0)]
ROCK = [(10, -1, 12, 1)]


@pytest.mark.parametrize("heading", [None, 0.0])
def test_a_goal_to_the_side(heading):
    run = follow([(0, 0.4)] * 2, heading=heading, base=SLOPPY)
    assert run.miss((0, 0.4)) < 0.15
    assert run.time[-1] < 12
    assert heading is None or abs(run.yaw[-1]) < 0.1


def test_a_goal_behind_in_a_corridor():
    walls = [(-15, 1.25, 10, 3), (-15, -3, 10, -1.25)]
    run = follow([(0, 0), (-5, 0)], (0, 0.15, 0.1), costmap=costmap_of(walls), base=SLOPPY)
    assert run.miss((-5, 0)) < 0.15
    assert run.clearance(walls) > VEHICLE.margin


def test_it_turns_round_for_a_long_way_behind():
    run = follow([(0, 0), (-15, 0)])
    assert run.miss((-15, 0)) < 0.15
    assert run.time[-1] < 15


@pytest.mark.parametrize("told", [0.5, 2.5])
@pytest.mark.parametrize("distance", [3, 16])
def test_a_weak_base_does_not_overshoot(told, distance):
    vehicle, base = VehicleSettings(max_acceleration=told), Base(delay=0.2, acceleration=0.5)
    run = follow([(0, 0), (distance, 0)], base=base, vehicle=vehicle)
    assert run.x.max() < distance + 0.05
    assert run.miss((distance, 0)) < 0.15


@pytest.mark.parametrize("base", [Base(), SLOPPY])
def test_a_straight_is_cruised_without_weaving(base):
    run = follow([(0, 0), (100, 0)], base=base, seconds=60)
    cruising = (run.x > 5) & (run.x < 95)
    assert run.speed[cruising].min() > 0.95 * 2.0
    assert np.abs(run.y).max() < 0.15
    assert np.abs(run.turn[cruising]).max() < 0.05
    assert run.miss((100, 0)) < 0.15


@pytest.mark.parametrize("base", [Base(), Base(delay=0.3, bias=0.05, turn_gain=0.7)])
def test_a_hairpin_is_followed(base):
    path = [(0, 0), (10, 0), (10, 2), (0, 2)]
    run = follow(path, base=base)
    assert shapely.distance(shapely.points(run.x, run.y), shapely.LineString(path)).max() < 0.45
    assert run.x.max() > 9.7
    assert run.miss((0, 2)) < 0.15
    assert run.controller.response == pytest.approx(
        (base.delay, 2.5, base.turn_gain, base.bias, base.delay), abs=0.05
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_gap_of_two_and_a_half_metres(seed):
    rng = np.random.default_rng(seed)
    middle, before, after = rng.uniform(0, 0.25), *rng.uniform(-4, 4, 2)
    walls = [(4, middle + 1.25, 6, 15), (4, -15, 6, middle - 1.25)]
    path = [(1, before), (2.7, 0), (7.3, 0), (9, after)]
    run = follow(path, (*path[0], rng.uniform(-3, 3)), costmap=costmap_of(walls), base=SLOPPY)
    assert run.miss(path[-1]) < 0.15
    assert run.clearance(walls) > VEHICLE.margin


def test_rocks_are_passed_on_the_inside_of_a_sharp_bend():
    path = [(0, 0), (10, 0), (13.7, -9.3)]
    rocks = [(8.3, 0.4, 9.65, 1.4), (9.8, -0.5, 10.7, 0.1), (9.15, -3.55, 11.05, -3.05)]
    run = follow(path, costmap=costmap_of(rocks), base=SLOPPY, seconds=18)
    assert run.miss(path[-1]) < 0.15
    assert run.clearance(rocks) > VEHICLE.margin


def test_it_stops_at_a_wall():
    wall = [(10, -15, 11, 15)]
    run = follow(STRAIGHT, costmap=costmap_of(wall), base=SLOPPY, seconds=12)
    assert run.clearance(wall) > VEHICLE.margin
    assert np.abs(run.speed[-30:]).max() < 0.1


@pytest.mark.parametrize("seen_side", [1, -1])
def test_a_swerve_keeps_to_cover(seen_side):
    grid = Grid(-20, 20, 0.5, 80, 120)
    seen = Raster(grid, seen_side * grid.centres(*np.indices(grid.shape))[..., 1] > 0)
    run = follow(STRAIGHT, costmap=costmap_of(ROCK), visibility=seen)
    assert (seen_side * run.y).max() < 0.3
    assert run.clearance(ROCK) > VEHICLE.margin
    assert run.miss((22, 0)) < 0.15

    blind = ControlSettings(weights=CostWeights(visibility=0))
    run = follow(STRAIGHT, costmap=costmap_of(ROCK), visibility=seen, settings=blind)
    assert run.y.min() < -1.8


def test_mapped_obstacles_and_the_edge_of_the_map_are_lethal():
    grid = Grid(-5, 6, 0.5, 24, 50)
    x, y = np.moveaxis(grid.centres(*np.indices(grid.shape)), -1, 0)
    run = follow(STRAIGHT, obstacles=Raster(grid, (abs(x - 11) < 1) & (abs(y) < 1)), seconds=18)
    assert run.clearance([*ROCK, (20, -9, 30, 9)]) > VEHICLE.margin
    assert run.x[-1] > 18


@pytest.mark.parametrize(("gap", "yaw"), [(0.03, 0.0), (0.05, 1.57), (0.1, 0.6), (-0.05, 1.57)])
def test_it_drives_out_from_inside_its_margin(gap, yaw):
    wall = [(-4, 1, 4, 3)]
    start = (0, 1 - gap - body(0, 0, yaw).bounds[3], yaw)
    run = follow([start[:2], (2, -3), (8, -3)], start, costmap=costmap_of(wall))
    assert run.miss((8, -3)) < 0.15
    assert max(body(*row[1:4]).bounds[3] for row in run.rows) < 1 + max(-gap, 0) + 1e-3


def test_it_does_not_speed_into_unseen_ground():
    run = follow([(0, 0), (12, 0)], costmap=costmap_of([(8, -15, 30, 15)], UNKNOWN))
    assert run.speed.max() > 1.9
    assert run.speed[run.x + VEHICLE.length / 2 > 8].max() < 0.6
    assert run.miss((12, 0)) < 0.15


def test_it_turns_round_rather_than_reverse_into_unseen_ground():
    costmap = costmap_of([(-15, -15, -0.75, 15)], UNKNOWN)
    run = follow([(0, 0), (-1.5, 0)], costmap=costmap)
    assert run.speed[np.cos(run.yaw) > 0.7].min() > -0.01
    assert run.miss((-1.5, 0)) < 0.15


@pytest.mark.parametrize(
    "other",
    [
        lambda now: teammate(10, 0.2, 0.4),
        lambda now: teammate(4 + now, 0, 0, 1.0, now, has_right_of_way=True),
        lambda now: teammate(10, 2 * now - 11, math.pi / 2, 2.0, now, has_right_of_way=True),
    ],
    ids=["parked", "slower", "crossing"],
)
def test_it_keeps_clear_of_a_teammate(other):
    run = follow(STRAIGHT, teammates=lambda now: [other(now)], base=SLOPPY)
    gaps = [body(*row[1:4]).distance(body(*other(row[0]).trajectory.poses[0])) for row in run.rows]
    assert min(gaps) > VEHICLE.margin
    assert run.miss((22, 0)) < 0.15


def test_a_silent_teammate_is_given_more_room():
    run = follow(STRAIGHT, teammates=lambda now: [teammate(10, 0, uncertainty=0.8)])
    assert run.clearance([(9.24, -0.69, 10.76, 0.69)]) > 0.8
    assert run.miss((22, 0)) < 0.15


@pytest.mark.parametrize(
    "vehicle",
    [
        VehicleSettings(max_speed=5),
        VehicleSettings(max_reverse_speed=0),
        VehicleSettings(length=0.99, width=0.67, track=0.9, max_speed=1),
        VehicleSettings(length=0.51, width=0.43, track=0.56),
        VehicleSettings(length=3.0, width=2.0, track=2.5),
    ],
)
def test_other_vehicles(vehicle):
    run = follow(
        STRAIGHT, (0, 0, 2), costmap=costmap_of(ROCK), vehicle=vehicle, speed=9, seconds=40
    )
    assert run.miss((22, 0)) < 0.15
    assert run.clearance(ROCK, vehicle) > vehicle.margin
    assert (
        -vehicle.max_reverse_speed
        <= run.told_speed.min()
        <= run.told_speed.max()
        <= vehicle.max_speed
    )


def test_the_speed_of_the_reference_is_kept():
    assert follow([(0, 0), (5, 0)], speed=0.7).told_speed.max() == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize(("speed", "turn_rate"), [(1.0, 94.0), (1e9, 0.0), (1.0, math.inf)])
def test_a_spike_in_the_odometry_stops_it_for_that_update(speed, turn_rate):
    controller, costmap = Controller(VEHICLE, ControlSettings()), costmap_of(ROCK)
    reference, pose = Reference(np.array(STRAIGHT), 2.0), Pose(0, 0)
    assert controller.update(0.0, State(0.0, pose, speed, turn_rate), reference, costmap)[0] == STOP
    assert controller.update(0.1, State(0.1, pose), reference, costmap)[0].speed > 0


def test_a_seed_repeats_its_drive():
    first, again, other = (follow(STRAIGHT, (0, 1, 0), seconds=2, seed=n).rows for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("pose", "reference"),
    [
        (Pose(0, 0), None),
        (Pose(math.nan, 0), Reference(np.array(STRAIGHT), 2.0)),
        (Pose(0, 0), Reference(np.array([(0, 0), (math.inf, 0)]), 2.0)),
        (Pose(0, 0), Reference(np.array(STRAIGHT), math.nan)),
        (Pose(0, 0), Reference(np.empty((0, 2)), 2.0)),
    ],
)
def test_unsound_input_stops_it_and_leaves_no_trace(pose, reference):
    controller, costmap = Controller(VEHICLE, ControlSettings()), costmap_of()
    assert controller.update(0.0, State(0.0, pose, 1.0), reference, costmap)[0] == STOP
    sound = Reference(np.array(STRAIGHT), 2.0)
    command, trajectory = controller.update(0.1, State(0.1, Pose(0, 0)), sound, costmap)
    assert command.speed > 0
    assert trajectory.poses[-1, 0] > 7
