"""The geometric layer, against ray-cast boxes."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import LETHAL, UNKNOWN
from stalc.robot.perception.frames import Intrinsics, camera_mount, from_angles
from stalc.robot.perception.sync import PoseHistory, placed_cloud
from tests.perception.views import (
    FLOOR,
    cast,
    cost_at,
    distance_to,
    lethal_points,
    new_mapper,
    sweep,
    view,
)

ROCK = (4, -0.5, 0, 5, 0.5, 0.6)


def costmap_of(*frames, **settings):
    mapper = new_mapper(**settings)
    for frame in frames:
        mapper.add_frame(frame)
    return mapper.costmap()


def test_open_ground_is_free_without_gaps_and_the_rest_unknown():
    costmap = costmap_of(view([FLOOR]))
    assert {cost_at(costmap, x, 0.1) for x in np.arange(2, 11, 0.1)} == {0}
    assert cost_at(costmap, -2, 0) == cost_at(costmap, 1, 5) == cost_at(costmap, 13.5, 0) == UNKNOWN
    assert not costmap.lethal.any()


@given(
    ahead=st.floats(2.5, 9),
    height=st.floats(0.3, 3),
    yaw=st.floats(-3, 3),
    pitch=st.floats(-0.25, 0.25),
    roll=st.floats(-0.25, 0.25),
)
def test_a_box_is_marked_where_it_stands_on_any_slope(ahead, height, yaw, pitch, roll):
    box = (ahead, -0.6, 0, ahead + 0.6, 0.6, height)
    world = from_angles((500_000, 4_000_000, 900), roll, pitch, yaw)
    marked = lethal_points(costmap_of(view([FLOOR, box], world=world)))
    face = np.array([[ahead, y, 0.28, 1] for y in (-0.4, 0, 0.4)]) @ world.T
    assert np.linalg.norm(marked[:, None] - face[:, :2], axis=-1).min(axis=0).max() < 0.3
    lean = min(height, 1.7) * math.hypot(pitch, roll)
    assert np.linalg.norm(marked - face[1, :2], axis=-1).max() < 1.2 + lean


@pytest.mark.parametrize(("degrees", "lethal"), [(-24, False), (24, False), (40, True)])
def test_slopes_cost_more_and_steep_ones_are_lethal(degrees, lethal):
    costmap = costmap_of(view([FLOOR], world=from_angles((0, 0, 0), roll=math.radians(degrees))))
    assert costmap.lethal.any() == lethal
    assert (LETHAL if lethal else 10) <= cost_at(costmap, 4, 0) < (UNKNOWN if lethal else LETHAL)


def test_a_steady_descent_is_no_drop():
    downhill, mapper = from_angles((0, 0, 0), pitch=math.radians(25)), new_mapper()
    mapper.add_frame(view([FLOOR], world=downhill))
    mapper.add_cloud(replace(sweep([FLOOR]), base=downhill))
    assert not mapper.costmap().lethal.any()


def test_the_step_limit_is_the_users():
    kerb = view([FLOOR, (3, -9, 0, 20, 9, 0.13)])
    assert not costmap_of(kerb).lethal.any()
    assert cost_at(costmap_of(kerb, costs={"max_step": 0.06}), 3.1, 0) >= LETHAL


@pytest.mark.parametrize(("clearance", "lethal"), [(1.6, False), (2.4, True)])
def test_an_overhang_is_lethal_under_the_clearance(clearance, lethal):
    costmap = costmap_of(view([FLOOR, (5, -2, 2, 6, 2, 2.3)]), costs={"clearance": clearance})
    assert costmap.lethal.any() == lethal
    assert (cost_at(costmap, 5.1, 0) >= LETHAL) == lethal


EDGE = (-99, -99, -99, 3, 99, 0)
DROPS = {
    "terrace": [EDGE, (-99, -99, -9, 99, 99, -0.8)],
    "cliff": [EDGE],
    "ditch": [EDGE, (-99, -99, -9, 99, 99, -2), (4.2, -99, -9, 99, 99, 0)],
}


@pytest.mark.parametrize("drop", DROPS)
def test_a_drop_is_marked_at_its_edge_in_time_to_brake(drop):
    costmap = costmap_of(view(DROPS[drop]))
    assert LETHAL <= cost_at(costmap, 3.3, 0) < UNKNOWN
    assert lethal_points(costmap)[:, 0].min() > 2.7


@pytest.mark.parametrize("drop", DROPS)
def test_a_far_drop_is_never_called_free(drop):
    assert cost_at(costmap_of(view(DROPS[drop], x=-3)), 3.7, 0) >= LETHAL


def test_noise_holes_and_stray_readings_raise_no_alarm():
    frame, rng = view([FLOOR]), np.random.default_rng(0)
    depth = frame.depth + 0.002 * frame.depth**2 * rng.normal(size=frame.depth.shape)
    depth[rng.random(depth.shape) < 0.1] = np.nan
    depth[5::17, 3::13] *= rng.uniform(0.3, 2, depth[5::17, 3::13].shape)
    assert not costmap_of(replace(frame, depth=depth.astype(np.float32))).lethal.any()


def test_cameras_of_any_mounting_and_intrinsics_share_one_map():
    behind = (-5, 1, 0, -4, 2, 1)
    upside_down = camera_mount((-0.5, 0.2, 1.5), roll=math.pi, pitch=0.3, yaw=3.0)
    scene = [FLOOR, ROCK, behind]
    rear = view(scene, mount=upside_down, intrinsics=Intrinsics(150, 170, 100, 70))
    marked = lethal_points(costmap_of(view(scene), rear))
    distances = np.array([distance_to(box, marked) for box in (ROCK, behind)])
    assert distances.min(axis=0).max() < 0.2
    assert distances.min(axis=1).max() == 0


def test_what_has_left_the_view_is_remembered():
    drive = [view([FLOOR, ROCK], x, 2.0, stamp=x) for x in np.arange(0, 12, 0.5)]
    marked = lethal_points(costmap_of(*drive))
    assert len(marked) >= 5
    assert distance_to(ROCK, marked).max() < 0.2


def test_a_low_obstacle_stays_while_the_robot_closes_on_it():
    slab = (4, -3, 0, 7, 3, 0.3)
    costmap = costmap_of(*(view([FLOOR, slab], x, stamp=x) for x in np.arange(0, 3.1, 0.1)))
    assert cost_at(costmap, 4.1, 0) >= LETHAL


@pytest.mark.parametrize("drift", [0.0, 1.0, -1.0])
def test_what_has_moved_is_cleared_even_if_odometry_drifts_in_height(drift):
    gone = [view([FLOOR], stamp=t, world=from_angles((0, 0, drift))) for t in (1, 2, 3)]
    assert costmap_of(view([FLOOR, ROCK]), gone[0]).lethal.any()
    assert not costmap_of(view([FLOOR, ROCK]), *gone).lethal.any()


@pytest.mark.parametrize("pitch", [0.0, 0.4])
def test_the_robots_own_body_is_ignored(pitch):
    on_a_mast = camera_mount((-0.5, 0, 1.5), pitch=0.6)
    body = (-0.76, -0.69, 0.1, 0.76, 0.69, 0.83)
    costmap = costmap_of(
        view([FLOOR, body], mount=on_a_mast, world=from_angles((0, 0, 0), pitch=pitch))
    )
    assert not costmap.lethal.any()
    assert max(cost_at(costmap, 0, 0), cost_at(costmap, 5, 0)) < 30


def test_a_teammate_is_left_out_but_a_rock_beside_it_is_not():
    teammate, mapper = (3.24, 1.81, 0, 4.76, 3.19, 0.83), new_mapper()
    mapper.add_frame(view([FLOOR, ROCK, teammate]), teammates=[Nearby(Pose(4.1, 2.3, 0.1))])
    assert distance_to(ROCK, lethal_points(mapper.costmap())).max() < 0.2


def test_a_teammate_whose_place_is_vague_is_drawn_in_and_leaves_no_trail():
    teammate, mapper = (3.24, 1.81, 0, 4.76, 3.19, 0.83), new_mapper()
    mapper.add_frame(view([FLOOR, teammate]), [Nearby(Pose(5.5, 3.5), margin=3.0)])
    assert distance_to(teammate, lethal_points(mapper.costmap())).max() < 0.2
    looking_away = view([FLOOR], world=from_angles((0, 0, 0), yaw=np.pi))
    mapper.add_frame(replace(looking_away, stamp=looking_away.stamp + 0.5))
    assert not mapper.costmap().lethal.any()


def test_a_point_cloud_shows_obstacles_all_round():
    boxes, mapper = [ROCK, (-7, 3, 0, -6, 4, 2), (0, -5, 0, 2, -4.6, 0.35)], new_mapper()
    cloud = sweep([FLOOR, *boxes])
    cloud.points[:50] = 0
    mapper.add_cloud(cloud)
    distances = np.array([distance_to(box, lethal_points(mapper.costmap())) for box in boxes])
    assert distances.min(axis=0).max() < 0.2
    assert distances.min(axis=1).max() == 0
    assert {cost_at(mapper.costmap(), -x, 0) for x in np.arange(2.5, 9, 0.1)} == {0}


@given(st.floats(-1, 2), st.floats(-1, 1))
def test_a_sweep_on_the_move_shows_a_pillar_where_it_stands(speed, turn_rate):
    def base(time):
        return from_angles((speed * time, 0, 0), yaw=turn_rate * time)

    pillar, poses, mount = (8, -0.4, 0, 8.8, 0.4, 2), PoseHistory(), from_angles((0.3, 0, 1))
    for time in np.arange(0, 0.3, 0.02):
        poses.add(time, base(time))
    up, around = np.meshgrid(np.radians(np.linspace(-25, 10, 32)), np.linspace(-0.5, 0.5, 150))
    rays = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], -1)
    times, points = np.linspace(0, 0.2, len(rays)), []
    for time, column in zip(times, rays, strict=True):
        eye = base(time) @ mount
        points.append(column * cast(eye[:3, 3], column @ eye[:3, :3].T, [FLOOR, pillar])[:, None])
    mapper = new_mapper()
    mapper.add_cloud(placed_cloud(np.vstack(points), times.repeat(32), mount, poses))
    assert distance_to(pillar, lethal_points(mapper.costmap())).max() < 0.2


def test_a_point_cloud_shows_a_drop():
    mapper = new_mapper()
    mapper.add_cloud(sweep(DROPS["terrace"], x=0.6))
    assert LETHAL <= cost_at(mapper.costmap(), 3.3, 0) < UNKNOWN


def test_elevation_is_in_odom():
    mapper = new_mapper()
    mapper.add_frame(view([FLOOR, ROCK], world=from_angles((0, 0, 7))))
    heights = replace(mapper.costmap(), costs=mapper.elevation())
    assert cost_at(heights, 3, 0) == pytest.approx(7, abs=0.02)
    assert cost_at(heights, 4.1, 0) == pytest.approx(7.6, abs=0.03)
    assert np.isnan(cost_at(heights, -5, 0))


def test_a_blind_camera_lets_the_costmap_go_stale():
    blind = view([], stamp=9.0)
    assert costmap_of(blind) is None
    assert costmap_of(view([FLOOR], stamp=1.0), blind).stamp == 1.0


def test_a_clock_that_jumps_back_starts_a_new_map():
    costmap = costmap_of(view([FLOOR, ROCK], stamp=50.0), view([FLOOR], yaw=3, stamp=0.5))
    assert costmap.stamp == 0.5
    assert not costmap.lethal.any()


def test_it_imports_neither_torch_nor_mujoco():
    modules = "robot.perception.mapper", "robot.perception.network", "simulation.camera.sensor"
    script = "; ".join(f"import stalc.{module}" for module in modules)
    script += "; import sys; print(sorted({'torch', 'mujoco', 'cv2'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
