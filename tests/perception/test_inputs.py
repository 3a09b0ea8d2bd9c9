"""Images, poses, outside grids and the mission's map, on their way to the mapper."""

import math
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.robot.perception.costmap import LETHAL, OBSTACLE, UNKNOWN
from stalc.robot.perception.encodings import decode_color, decode_depth
from stalc.robot.perception.frames import Intrinsics, from_angles, from_quaternion, planar
from stalc.robot.perception.known import KnownGround
from stalc.robot.perception.occupancy import from_occupancy, to_occupancy
from stalc.robot.perception.settings import read_perception
from stalc.robot.perception.sync import FrameSync, PoseHistory
from tests.perception.views import FLOOR, MOUNT, cost_at, lethal_points, new_mapper, view

LENS = Intrinsics(2, 2, 1, 1)


def test_both_colour_orders_and_padded_rows():
    data = bytes([1, 2, 3, 99, 4, 5, 6, 99])
    assert decode_color(data, "rgb8", 2, 1, 4).tolist() == [[[1, 2, 3]], [[4, 5, 6]]]
    assert decode_color(data, "bgr8", 2, 1, 4).tolist() == [[[3, 2, 1]], [[6, 5, 4]]]


@pytest.mark.parametrize("order", "<>")
def test_both_depth_encodings(order):
    millimetres = struct.pack(order + "4H", 1500, 0, 0, 0)
    metres = struct.pack(order + "4f", 1.5, math.nan, math.inf, -math.inf)
    for data, encoding in ((millimetres, "16UC1"), (metres, "32FC1")):
        depth = decode_depth(data, encoding, 1, 4, len(data), order == ">")
        np.testing.assert_allclose(depth, [[1.5, np.nan, np.nan, np.nan]], rtol=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: decode_color(bytes(4), "yuv422", 1, 2, 4), "rgb8"),
        (lambda: decode_depth(bytes(4), "rgb8", 1, 2, 4), "16UC1"),
        (lambda: decode_depth(bytes(7), "16UC1", 2, 2, 4), "7 bytes"),
        (lambda: decode_depth(b"", "16UC1", 0, 0, 0), "0 rows"),
        (lambda: replace(view([]), intrinsics=Intrinsics(0, 0, 0, 0)), "not calibrated"),
        (lambda: replace(view([]), base=np.full((4, 4), np.nan)), "pose"),
        (lambda: replace(view([]), stamp=math.nan), "stamp"),
        (lambda: from_quaternion((0, 0, 0), (0, 0, 0, 0)), "not a rotation"),
        (lambda: new_mapper().add_grid(0, Pose(0, 0), 0.0, np.zeros((2, 2)), Pose(0, 0)), "grid"),
    ],
)
def test_bad_data_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_poses_are_interpolated_the_short_way_round_and_never_invented():
    poses = PoseHistory()
    for stamp, x, yaw in ((1.0, 0, 3.1), (1.1, 1, -3.1), (5.0, 9, 0)):
        poses.add(stamp, from_angles((x, 0, 0), yaw=yaw))
    x, _, yaw = planar(poses.at(1.05))
    assert (x, abs(yaw)) == pytest.approx((0.5, math.pi))
    assert all(poses.at(stamp) is None for stamp in (0.5, 3.0, 5.2))
    poses.add(0.1, np.eye(4))
    assert poses.at(1.05) is None
    assert poses.at(0.1) is not None


def test_a_frame_waits_for_its_colour_and_pose_and_the_newest_wins():
    poses = PoseHistory()
    sync = FrameSync(poses)
    for stamp in (1.0, 1.1, 1.2):
        sync.add_depth(stamp, np.full((2, 2), stamp, np.float32))
    for stamp, shade in ((1.005, 10), (1.105, 11)):
        sync.add_color(stamp, np.full((2, 2, 3), shade, np.uint8))
    assert sync.take(LENS, MOUNT) is None
    for stamp in (0.9, 1.3):
        poses.add(stamp, from_angles((10 * stamp, 0, 0)))
    frame = sync.take(LENS, MOUNT)
    assert (frame.stamp, frame.color[0, 0, 0], frame.base[0, 3]) == pytest.approx((1.1, 11, 11))
    assert sync.take(LENS, MOUNT) is None


def test_costs_map_to_nav2_and_back():
    costs = np.array([0, 1, 199, 200, 254, 255], np.uint8)
    assert to_occupancy(costs).tolist() == [0, 1, 98, 100, 100, -1]
    assert from_occupancy([0, 1, 98, 99, 100, -1]).tolist() == [0, 1, 199, 199, 254, 255]
    assert from_occupancy([64, 65], lethal_from=65).tolist() == [130, 254]
    assert to_occupancy(from_occupancy(np.arange(99))).tolist() == list(range(99))


@given(cell=st.sampled_from([0.05, 0.1, 0.2, 0.5]), yaw=st.floats(-3, 3), col=st.integers(0, 19))
def test_one_occupied_cell_of_an_outside_grid_is_never_lost(cell, yaw, col):
    occupancy, origin = np.zeros((10, 20), np.int8), Pose(0, 0, yaw).compose(Pose(2, 0))
    occupancy[3, col] = 100
    mapper = new_mapper()
    mapper.add_grid(1.0, origin, cell, occupancy, Pose(0, 0))
    place = origin.apply(((col + 0.5) * cell, 3.5 * cell))
    distances = np.linalg.norm(lethal_points(mapper.costmap()) - place, axis=1)
    assert distances.min() < 0.15
    assert distances.max() < 0.15 + cell


def test_an_outside_grid_and_the_camera_give_the_worse_of_the_two():
    mapper, occupancy = new_mapper(), np.zeros((8, 16), np.int8)
    occupancy[5, 11], occupancy[:, 0] = 100, -1
    mapper.add_frame(view([FLOOR, (4, -0.5, 0, 5, 0.5, 0.6)]))
    mapper.add_grid(0.1, Pose(-8, -4), 1.0, occupancy, Pose(0, 0))
    places = (4.1, 0), (3.5, 1.5), (-4, 0), (-7.5, 0)
    assert [cost_at(mapper.costmap(), *at) for at in places] == [OBSTACLE, OBSTACLE, 0, UNKNOWN]


@given(x=st.floats(90, 140), y=st.floats(170, 210))
def test_known_ground_is_the_missions_map_and_lethal_beyond_it(x, y):
    obstacles = Raster(Grid(100, 200, 0.5, 40, 60), np.random.default_rng(0).random((40, 60)) < 0.3)
    costmap = KnownGround(obstacles).costmap(3.0, Pose(x, y))
    centres = costmap.centres(*np.indices(costmap.costs.shape)).reshape(-1, 2)
    expected = obstacles.at(centres) | ~obstacles.grid.contains(centres)
    assert ((costmap.costs >= LETHAL).ravel() == expected).all()
    assert math.dist(centres.mean(axis=0), (x, y)) < 0.4


def test_settings_come_from_a_file(tmp_path):
    path = tmp_path / "perception.yaml"
    path.write_text("weights: mine.safetensors\ncosts: {classes: {grass: 60}}")
    settings = read_perception(path)
    assert (settings.weights, settings.costs.classes.grass) == (tmp_path / "mine.safetensors", 60)
    path.write_text("costs: {classes: {gras: 60}}")
    with pytest.raises(InputError, match="gras"):
        read_perception(path)
