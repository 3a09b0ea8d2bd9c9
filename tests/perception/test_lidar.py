"""What the mapper makes of a 16-beam lidar as it is carried over exact shapes."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.lidar_world import Ground, Lidar
from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import LETHAL, UNKNOWN
from stalc.robot.perception.frames import from_angles
from stalc.robot.perception.kernels import bearing_of, degrees_of
from stalc.robot.perception.sync import PoseHistory
from tests.perception.views import cost_at, lethal_points, new_mapper


def carried(ground, seconds, speed=2.0, teammates=lambda now: (), **settings):
    """The costmap after each sweep, on the way east from the origin."""
    mapper, costmaps = new_mapper(**settings), []
    for now in np.arange(0, seconds, 0.1):
        cloud = ground.sweep(Lidar(), now, from_angles((speed * now, 0, 0)))
        assert mapper.add_cloud(cloud, teammates(now))
        costmaps.append(mapper.costmap())
    return costmaps


def near(costmap, place, reach):
    return np.hypot(*(lethal_points(costmap) - place).T) < reach


def in_lane(costmap):
    """The lethal points that a robot would have to go round."""
    points = lethal_points(costmap)
    return points[abs(points[:, 1]) < 1.5]


def test_dust_fades_and_a_thin_post_stays():
    costmaps = carried(Ground([(9, 2.5, 0.03, 1.2)], dust=60), 5)
    assert all(near(costmap, (9, 2.5), 0.25).any() for costmap in costmaps[22:])
    assert np.mean([(~near(costmap, (9, 2.5), 0.4)).sum() for costmap in costmaps]) < 0.5


@pytest.mark.parametrize("grass", [0.0, 0.3])
def test_grass_is_driven_through_and_a_rock_in_it_is_found_and_kept(grass):
    costmaps = carried(Ground([(10, 0, 0.5, 0.4)], grass=grass), 4.4)
    assert all(near(costmap, (9.6, 0), 0.3).any() for costmap in costmaps[31:])
    assert all((np.hypot(*(in_lane(c) - (10, 0)).T) < 2).all() for c in costmaps[10:])


def test_with_no_grass_allowed_it_is_a_wall():
    assert carried(Ground(grass=0.3), 1, costs={"max_grass": 0})[-1].lethal.sum() > 50


def test_a_low_stake_on_bare_ground_is_no_grass():
    assert near(carried(Ground([(8, 0.1, 0.05, 0.35)]), 3)[-1], (8, 0.1), 0.25).any()


DROPS = {"trench": (0.8, 0.8), "step": (30, 0.45), "pit": (12, 3.0), "abyss": (200, 90.0)}


@pytest.mark.parametrize("drop", DROPS)
@settings(max_examples=2)
@given(edge=st.floats(9, 9.2))
def test_a_drop_is_marked_at_its_edge_three_metres_ahead(drop, edge):
    width, depth = DROPS[drop]
    costmap = carried(Ground(pits=[(edge, -99, edge + width, 99, depth)]), 3.05)[-1]
    assert all(near(costmap, (edge, y), 0.3).any() for y in np.arange(-1, 1.1, 0.5))
    assert in_lane(costmap)[:, 0].min() > edge - 0.7


def test_a_kerb_that_can_be_driven_down_is_no_drop():
    assert not carried(Ground(pits=[(9, -99, 99, 99, 0.14)]), 4)[-1].lethal.any()


@pytest.mark.parametrize("velocity", [(0, 1.4), (-1.4, 0), (1.0, 0.2), (0.4, -0.4)])
def test_a_walker_is_tracked_and_leaves_no_ghost(velocity):
    def walker(now):
        return np.add((9, -2), np.multiply(velocity, max(now - 0.3, 0)))

    costmap = carried(Ground(people=[walker], dust=10), 3, speed=0.5)[-1]
    [mover] = costmap.movers
    assert math.dist(mover.at(2.9), walker(2.9)) < 0.35
    assert mover.velocity == pytest.approx(velocity, abs=0.25)
    assert near(costmap, walker(2.9), 0.4).any()
    assert near(costmap, walker(2.9), 1.0).all()


def test_someone_who_has_stopped_is_still_known_until_they_have_gone():
    def walker(now):
        return (7, min(1.4 * now - 3, 0)) if now < 6 else (99, 99)

    costmaps = carried(Ground(people=[walker]), 8, speed=0)
    [mover] = costmaps[59].movers
    assert (mover.speed, math.dist(mover.position, (7, 0)) < 0.35) == (0, True)
    assert (costmaps[-1].movers, costmaps[-1].lethal.any()) == ((), False)


def test_nothing_that_stands_still_seems_to_move():
    random = np.random.default_rng(1)
    posts = random.uniform((3, 1.5, 0.03, 0.3), (25, 9, 0.8, 2.5), (30, 4))
    posts[::2, 1] *= -1
    wall = [(x, -1.3, 0.1, 1.5) for x in np.arange(6, 14, 0.15)]
    assert not any(c.movers for c in carried(Ground([*posts, *wall], grass=0.25, dust=20), 6))


def test_a_teammate_is_no_person_and_neither_hides_one_nor_a_rock():
    class Convoy(Ground):
        def sweep(self, lidar, now, base):
            return super().sweep(lidar, now, base, [(5 + 2 * now, 0, 0.75, 0.83)])

    ground = Convoy([(9, -2.4, 0.6, 0.4)], people=[lambda now: (10 + now, 3)])
    costmap = carried(ground, 4.4, teammates=lambda now: [Nearby(Pose(4 + 2 * now, -1), 3.0)])[-1]
    [mover] = costmap.movers
    assert mover.position == pytest.approx((14.3, 3), abs=0.4)
    assert near(costmap, (9, -2.4), 0.7).sum() > 5
    assert in_lane(costmap)[:, 0].min() > 12


@settings(max_examples=5)
@given(st.floats(-0.15, 0.15), st.floats(-0.15, 0.15), st.floats(-3, 3))
def test_an_imu_levels_the_clouds_of_a_robot_whose_odometry_is_planar(roll, pitch, yaw):
    ground, poses, mapper = Ground([(6, 0, 0.4, 0.8)]), PoseHistory(with_imu=True), new_mapper()
    for now, true in enumerate(
        from_angles((0, 0, 0), k * roll, k * pitch, yaw) for k in (0, 1, -1)
    ):
        poses.add(now, from_angles((0, 0, 0), yaw=yaw))
        assert poses.at(now) is None
        poses.add_attitude(now, tuple(true[2, :3]))
        assert poses.at(now) == pytest.approx(true)
        mapper.add_cloud(replace(ground.sweep(Lidar(), now, true), base=poses.at(now)))
    assert LETHAL <= cost_at(mapper.costmap(), 5.7, 0.1) < UNKNOWN
    assert near(mapper.costmap(), (6, 0), 1.8).all()


def test_warming_up_leaves_nothing_to_compile_on_the_move():
    script = """
from numba.core.dispatcher import Dispatcher
from stalc.robot.perception import beams, kernels, rays
from tests.perception.test_lidar import Ground, carried, new_mapper
found = [k for m in (beams, kernels, rays) for k in vars(m).values() if isinstance(k, Dispatcher)]
new_mapper().warm_up()
before = [len(kernel.signatures) for kernel in found]
carried(Ground([(6, 0, 0.5, 1)], [(5, 3, 6, 9, 1)], grass=0.3, dust=30), 1)
print(len(found) > 9, before == [len(kernel.signatures) for kernel in found])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True True\n"


@given(st.floats(-180, 180), st.floats(1e-3, 1e3))
def test_the_quick_arctangent_is_good_to_a_thousandth_of_a_degree(degrees, length):
    x, y = (length * part(math.radians(degrees)) for part in (math.cos, math.sin))
    assert abs(math.remainder(degrees_of(y, x) - degrees, 360)) < 1e-3
    assert 0 <= bearing_of(x, y) < 360
