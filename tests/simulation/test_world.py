import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.robot.motion import Command
from stalc.robot.perception.costmap import UNKNOWN
from stalc.simulation.contacts import ContactLog
from stalc.simulation.truth import Truth
from stalc.simulation.world import World
from tests.scenes import flat_terrain, scene

ROCK = {"position": [10, 30], "radius": 1.0}
POND = {"position": [20, 27], "radius": 1.5, "kind": "pond"}


def yard(**simulation):
    terrain = flat_terrain(40, 40, [(24, 18, 26, 22, 3.0)], cell=1.0)
    return scene(terrain, (5, 5), (35, 35), simulation=simulation)


def driven(command, seconds, start=(5, 5, 0), **simulation):
    world = World(yard(**simulation), {"alpha": Pose(*start)})
    for _ in range(round(seconds * 100)):
        world.command("alpha", world.time, command)
        world.advance(0.01)
    return world


def test_the_base_accelerates_within_its_limits_after_the_delay():
    state = driven(Command(9.0, 0.0), 3.0, command_delay=0.3).states["alpha"]
    assert state.speed == 2.0
    assert state.pose.x - 5 == pytest.approx(2.0 * 2.7 - 2.0**2 / (2 * 2.5), abs=0.03)


@pytest.mark.parametrize("x", [10.5, 23.5, 26.5])
def test_tilt_is_that_of_the_slope_even_beside_a_pit(x):
    scenario = yard()
    terrain = scenario.terrain
    terrain.ground[:] = np.where(terrain.obstacles, -6.0, 0.2 * np.arange(40))
    odometry, *_ = World(scenario, {"alpha": Pose(x, 20.5)}).readings("alpha")
    assert odometry.tilt == pytest.approx(math.atan(0.2), abs=1e-5)


def test_the_base_stops_when_commands_do():
    world = driven(Command(2.0, 0.0), 2.0)
    for _ in range(140):
        world.advance(0.01)
    assert world.states["alpha"].speed == 0


def test_yaw_bias_acts_only_on_a_moving_robot():
    assert driven(Command(), 1.0, yaw_rate_bias=3).states["alpha"].pose.yaw == 0
    yaw = driven(Command(1.0, 0.0), 4.0, yaw_rate_bias=3).states["alpha"].pose.yaw
    assert math.degrees(yaw) == pytest.approx(12, abs=0.1)


def test_odometry_starts_at_zero_and_drifts_as_set():
    world = driven(Command(2.0, 0.0), 5.0, start=(5, 5, math.pi / 2), odometry_drift=0.05)
    distance, odometry = world.states["alpha"].pose.y - 5, world.readings("alpha")[0].state.pose
    assert math.hypot(*odometry.position) == pytest.approx(1.05 * distance, rel=1e-3)
    assert odometry.yaw == pytest.approx(0.005 * distance)


@settings(max_examples=150)
@given(st.floats(22, 28), st.floats(16, 24), st.floats(-3.2, 3.2))
def test_contact_agrees_with_points_spread_over_the_body(x, y, yaw):
    pose = Pose(x, y, yaw)
    body = pose.apply(np.mgrid[-0.76:0.76:40j, -0.69:0.69:40j].reshape(2, -1).T)
    gap = shapely.distance(shapely.multipoints(body), shapely.box(24, 18, 26, 22))
    if not 0 < gap < 0.03:
        assert Truth(yard()).touches_obstacle(pose) == (gap == 0)


def test_each_touch_counts_once():
    log = ContactLog(yard(unmapped_obstacles=[ROCK]))
    for time, x in enumerate([8.0, 8.3, 8.4, 8.0, 8.3]):
        log.check(time, {"alpha": Pose(x, 30), "bravo": Pose(6.55, 30)})
    found = [(contact.time, contact.other) for contact in log.contacts]
    assert found == [(0, "bravo"), (1, ""), (3, "bravo"), (4, "")]


def test_the_ideal_costmap_shows_only_what_is_near_and_in_sight():
    start = Pose(20.1, 20.1, 1.0)
    world = World(yard(unmapped_obstacles=[POND]), {"alpha": start})
    costmap = world.costmap("alpha").moved(start)

    def cost(x, y):
        col, row = (costmap.origin.inverse().apply((x, y)) / costmap.cell).astype(int)
        return costmap.costs[row, col]

    assert [cost(23.9, 20.1), cost(24.1, 20.1), cost(28, 20.1)] == [0, 254, UNKNOWN]
    assert [cost(20, 27), cost(20, 31)] == [254, 0], "a pond hides nothing"
    assert cost(8, 8) == UNKNOWN
