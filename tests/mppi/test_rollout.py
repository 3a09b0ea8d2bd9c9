import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.footprint import Footprint
from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.mission.control import ControlSettings, CostWeights
from stalc.pathfinding.slopes import slope_map
from stalc.protocol.state import State
from stalc.robot.motion import Reference
from stalc.robot.mppi.block import BLOCK, WIDTH
from stalc.robot.mppi.kinematics import drive
from stalc.robot.mppi.lookup_grids import paint_distances
from stalc.robot.mppi.program import Plugins
from stalc.robot.mppi.rollout import read_start, roll_out
from stalc.robot.obstacles.boxes import obstacle_boxes
from stalc.robot.perception.costmap import Costmap
from tests.mppi.plain import Plain
from tests.mppi.rig import DT, VEHICLE, busy_scene, problem_for, teammate

STEPS = 73  # Not a whole number of strides.
AROUND = Grid(-10.0, 10.0, 1.0, 20, 20)


def program_for(problem, settings=None):
    return Plugins(settings or ControlSettings(), problem.limits).program


def both_rollouts(problem, weights):
    knots = -(-STEPS // problem.stride)
    noise = np.random.default_rng(1).normal(0, 0.4, (2, knots, WIDTH)).astype(np.float32)
    plan = np.tile(np.float32([1.5, 0.05]), (STEPS, 1))
    plan[40:, 0] = -0.1
    scratch = np.zeros(1, BLOCK)
    program = program_for(problem, ControlSettings(weights=weights))
    roll_out(scratch[0], problem, program, read_start(scratch[0], problem), plan, noise)
    at = np.arange(knots + 1) * problem.stride
    spread = np.apply_along_axis(lambda n: np.interp(np.arange(STEPS) + 1, at, [0, *n]), 1, noise)
    return scratch[0], Plain(problem, weights, STEPS).roll_out(plan + spread.T)


@pytest.fixture(scope="module")
def problem():
    reference, costmap, mates, visibility = busy_scene()
    near = Reference(reference.path[:18], 2.0, 0.3)
    crossing = teammate(5.5, -5, 1.3, speed=1.2, has_right_of_way=True)
    state = State(0.0, Pose(0.0, 0.0, 0.1), 1.0, 0.1)
    slopes = np.random.default_rng(0).integers(-40, 40, (20, 20, 2), np.int8)
    return problem_for(state, near, costmap, [*mates, crossing], visibility, Raster(AROUND, slopes))


@pytest.mark.parametrize("yaw", [0.0, 0.7, 2.0, -1.1])
def test_roll_is_the_rise_from_the_right_wheels_to_the_left(yaw):
    def height(x, y):
        return 0.3 * x - 0.2 * y + 0.01 * y**2

    ground = Raster(AROUND, height(*np.moveaxis(AROUND.centres(*np.indices((20, 20))), -1, 0)))
    reference, costmap, _, visibility = busy_scene()
    state, slopes = State(0.0, Pose(0.5, 0.5, yaw)), slope_map(ground, VEHICLE)
    problem = problem_for(state, reference, costmap, [], visibility, slopes)
    left, right = height(*state.pose.apply([(0, 0.5), (0, -0.5)]).T)
    roll = read_start(np.zeros(1, BLOCK)[0], problem).roll
    assert roll == pytest.approx(abs(left - right) / np.tan(np.radians(15)), abs=0.02)


@pytest.mark.parametrize("name", CostWeights.model_fields)
def test_each_cost_matches_a_plain_rollout(problem, name):
    alone = {field: float(field == name) for field in CostWeights.model_fields}
    block, (cost, _, _) = both_rollouts(problem, CostWeights.model_construct(**alone))
    assert np.ptp(cost) > 0.01
    # In float32 a sample can fall on the other side of a cell's edge.
    assert np.isclose(block["cost"], cost, rtol=1e-3, atol=1e-4).mean() > 0.95


def test_motion_and_collisions_match_a_plain_rollout(problem):
    block, (_, collided, state) = both_rollouts(problem, CostWeights())
    assert 0.05 < collided.mean() < 0.95
    assert ((block["collided"] > 0) == collided).mean() > 0.98
    np.testing.assert_allclose(np.column_stack([block["x"], block["y"]]), state[:, :2], atol=2e-3)


def test_a_rollout_that_overflows_reads_nothing_outside_its_maps(problem):
    spinning = problem._replace(start=problem.start._replace(turn_rate=np.float32(94)))
    block, plan = np.zeros(1, BLOCK), np.ones((75, 2), np.float32)
    at_start = read_start(block[0], spinning)
    roll_out(
        block[0],
        spinning,
        program_for(problem),
        at_start,
        plan,
        np.zeros((2, 15, WIDTH), np.float32),
    )
    assert not np.isfinite(block["x"]).any()
    assert 0 <= block["cell"].min() <= block["cell"].max() < problem.local_map.seen.values.size


@given(st.integers(0, 10_000))
def test_no_wheel_exceeds_its_speed_or_acceleration(problem, seed):
    wanted = np.random.default_rng(seed).normal(0.5, 2, (20, 2)).astype(np.float32)
    plan = np.repeat(wanted, 8, axis=0)
    drive(np.zeros((1, 3)), problem.start, plan, problem.limits, program_for(problem).steer_one)
    wheels = plan[:, :1] + plan[:, 1:] * (VEHICLE.track / 2, -VEHICLE.track / 2)
    assert -0.5 - 1e-4 <= wheels.min() <= wheels.max() <= 2 + 1e-4
    assert np.abs(np.diff(wheels, axis=0)).max() <= VEHICLE.max_acceleration * DT + 1e-4
    assert np.abs(np.diff(plan[:, 1])).max() <= VEHICLE.max_turn_acceleration * DT + 1e-4


@given(st.integers(0, 10_000), st.floats(-3.2, 3.2))
def test_painted_distances_are_those_to_the_lethal_cells(seed, yaw):
    rng = np.random.default_rng(seed)
    costs = rng.choice(np.uint8([0, 199, 200, 254, 255]), (8, 9), p=[0.5, 0.1, 0.15, 0.15, 0.1])
    costmap, window = Costmap(0.0, Pose(500_000.3, 20.0, yaw), 0.4, costs), (-6.0, -6.0, 6.0, 6.0)
    field = paint_distances(obstacle_boxes(costmap, (500_000.0, 20.0), window), window, 1.0, 0.1)
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    corners = (np.argwhere(costmap.lethal)[:, None, ::-1] + square) * 0.4
    lethal = shapely.GeometryCollection([*shapely.polygons(Pose(0.3, 0.0, yaw).apply(corners))])
    rows, cols = rng.integers(1, 119, (2, 200))
    true = shapely.distance(shapely.points(*(np.array([cols, rows]) + 0.5) * 0.1 - 6), lethal)
    np.testing.assert_allclose(np.maximum(field[rows, cols], 0), np.minimum(true, 1), atol=1e-4)


@pytest.mark.parametrize(("length", "width"), [(1.52, 1.38), (0.99, 0.67), (3.0, 1.2), (0.6, 0.9)])
def test_the_discs_follow_the_outline_of_the_body(length, width):
    discs = shapely.union_all(
        [shapely.Point(x, y).buffer(r) for x, y, r in Footprint(length, width).discs()]
    )
    rectangle = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    slack = 0.05 * min(length, width)
    assert discs.buffer(slack).contains(rectangle)
    assert rectangle.buffer(slack).contains(discs)
