"""Bags and RELLIS-3D's layout as training frames, and the network on a real picture."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from benchmarks import perception_real, real_frames
from stalc.core.errors import InputError
from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.frames import camera_mount, from_angles
from stalc.robot.perception.network import load_network
from stalc.training.labelled_frames import find_recordings, read_recording
from tests.perception.test_terrainnet import stalc
from tests.perception.views import FLOOR, view

ROCK = (5, -0.5, 0, 6, 0.5, 0.8)
TOPICS = "--color", "cam/color", "--depth", "/cam/depth", "--camera-info", "/cam/info"


def at(recording, x, y):
    """The class and the height of what stands at a place, which is given from the robot."""
    truth = recording.truth
    place = (recording.frame.base @ [x, y, 0, 1])[:2]
    col, row = (truth.origin.inverse().apply(place) // truth.cell).astype(int)
    return truth.classes[row, col], truth.highest[row, col] - truth.lowest[row, col]


def write_bag(path, frame, depth_frame="optical"):
    """Five seconds of one view. ROS 1 or ROS 2, by the path."""
    old = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_JAZZY)
    if old:
        tf = "geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"
        store.register(get_types_from_msg(*tf))

    def make(kind, *fields):
        return store.types[kind.replace("/", "/msg/")](*fields)

    def header(second, name):
        return make("std_msgs/Header", *[0] * old, make("builtin_interfaces/Time", second, 0), name)

    def links(second, parent, child, matrix):
        turn = make("geometry_msgs/Quaternion", *Rotation.from_matrix(matrix[:3, :3]).as_quat())
        step = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", *matrix[:3, 3]), turn)
        link = make("geometry_msgs/TransformStamped", header(second, parent), child, step)
        return make("tf2_msgs/TFMessage", [link])

    def image(second, name, encoding, array):
        data = np.frombuffer(array.tobytes(), np.uint8)
        layout = *array.shape[:2], encoding, 0, len(data) // len(array)
        return make("sensor_msgs/Image", header(second, name), *layout, data)

    fx, fy, cx, cy = frame.intrinsics
    lens = np.array([[fx, 0, cx, 0], [0, fy, cy, 0], [0, 0, 1, 0]])
    matrices = np.zeros(5), lens[:, :3].ravel(), np.eye(3).ravel(), lens.ravel()
    rest = *matrices, 0, 0, make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    messages = [(1, "/tf_static", links(1, "base_link", "optical", frame.mount))]
    for second in range(1, 6):
        info = make("sensor_msgs/CameraInfo", header(second, ""), *frame.depth.shape, "", *rest)
        messages += [
            (second, "/tf", links(second, "odom", "base_link", frame.base)),
            (second, "/cam/info", info),
            (second, "/cam/depth", image(second, depth_frame, "32FC1", frame.depth)),
            (
                second,
                "/cam/color",
                image(second, "optical", "bgr8", frame.color + np.uint8([9, 0, 0])),
            ),
        ]
    serialize = store.serialize_ros1 if old else store.serialize_cdr
    with rosbag1.Writer(path) if old else rosbag2.Writer(path, version=9) as bag:
        kinds = {topic: message.__msgtype__ for _, topic, message in messages}
        lines = {t: bag.add_connection(t, kind, typestore=store) for t, kind in kinds.items()}
        for n, (second, topic, message) in enumerate(messages):
            bag.write(lines[topic], second * 10**9 + n, serialize(message, kinds[topic]))


@pytest.mark.parametrize("name", ["drive.bag", "drive"])
def test_a_bag_gives_pictures_and_then_a_frame_for_each_mask(tmp_path, capsys, name):
    frame = view([FLOOR, ROCK], world=from_angles((30, -20, 5), yaw=2.0))
    write_bag(bag := tmp_path / name, frame)
    command = "from-bag", bag, "--out", (out := tmp_path / "frames"), *TOPICS
    assert stalc(*command) == 0
    assert "3 of the pictures" in capsys.readouterr().out
    first = min((out / "pictures").iterdir())
    assert (np.array(Image.open(first)) == (0, 0, 9)).all()

    mask = np.where(np.isfinite(view([ROCK]).depth), Label.ROCK, Label.GRASS).astype(np.uint8)
    (out / "masks").mkdir()
    Image.fromarray(mask).convert("RGBA").save(out / "masks" / first.name)
    assert stalc(*command) == 0
    (recording,) = map(read_recording, find_recordings(out))
    np.testing.assert_allclose(recording.frame.sensor, frame.sensor, atol=1e-6)
    assert at(recording, 5.1, 0.1) == (Label.ROCK, pytest.approx(0.8, abs=0.06))
    assert at(recording, 3, 0.1) == (Label.GRASS, pytest.approx(0, abs=0.03))
    assert at(recording, 8, 0.1)[0] == UNLABELLED

    for wrong, cause in ((mask * 40, "no class"), (np.dstack([mask, mask, 0 * mask]), "in colour")):
        Image.fromarray(wrong).save(out / "masks" / first.name)
        with pytest.raises(InputError, match=cause):
            stalc(*command)


def test_a_bag_that_will_not_do_is_refused_with_the_cause(tmp_path):
    write_bag(tmp_path / "good", view([FLOOR]))
    write_bag(tmp_path / "apart", view([FLOOR]), depth_frame="infrared")
    (tmp_path / "text.bag").write_text("no bag")
    for name, *flags, cause in (
        ("good", "--color", "/rgb", "no Image on /rgb.*/cam/color"),
        ("good", "--base-frame", "chassis", "no transforms lead from chassis"),
        ("apart", "not registered"),
        ("text.bag", "cannot be read as a bag"),
        ("missing", "cannot be read as a bag"),
    ):
        with pytest.raises(InputError, match=cause):
            stalc("from-bag", tmp_path / name, "--out", tmp_path / "out", *TOPICS, *flags)
    assert not (tmp_path / "out").exists()


def test_a_sequence_of_rellis_gives_depth_and_labels_where_its_lidar_saw_them(tmp_path):
    """Its lidar is 1.2 m up and faces backwards. Here a person stands 6 m ahead and 1 m left."""
    sequence, name = tmp_path / "Rellis-3D" / "00003", "frame000007-1581624663_149"
    x, y = np.mgrid[-15:-2:0.05, -5:5:0.05].reshape(2, -1)
    across, up = np.mgrid[-1.2:-0.8:0.01, -1.2:0.5:0.01].reshape(2, -1)
    ground, person = np.c_[x, y, 0 * x - 1.2], np.c_[0 * up - 6.1, across, up]
    camera = from_angles((0, 0, 0), yaw=np.pi) @ camera_mount((0.1, 0, -0.2))
    turn = Rotation.from_matrix(camera[:3, :3]).as_quat().tolist()
    placing = {"q": dict(zip("xyzw", turn, strict=True))}
    placing["t"] = dict(zip("xyz", camera[:3, 3].tolist(), strict=True))
    files = {
        "camera_info.txt": b"2800 2800 959.5 599.5\r\n",
        "transforms.yaml": yaml.safe_dump({"os1_cloud_node-pylon_camera_node": placing}).encode(),
        "os1_cloud_node_kitti_bin/000007.bin": np.pad(
            np.r_[ground, person], ((0, 9), (0, 1))
        ).astype("<f4"),
        "os1_cloud_node_semantickitti_label_id/000007.label": np.repeat(
            np.array([3, 17 + (5 << 16), 0], "<u4"), [len(ground), len(person), 9]
        ),
        f"pylon_camera_node/{name}.jpg": Image.new("RGB", (1920, 1200), (200, 100, 50)),
        f"pylon_camera_node_label_id/{name}.png": Image.new("L", (1920, 1200), 31),
    }
    for file, content in files.items():
        (path := sequence / file).parent.mkdir(parents=True, exist_ok=True)
        content.save(path) if isinstance(content, Image.Image) else path.write_bytes(content)
    assert stalc("from-rellis", sequence.parent, "--out", tmp_path / "out") == 0
    (recording,) = map(read_recording, find_recordings(tmp_path / "out"))
    assert at(recording, 6.12, 1.1) == (Label.PERSON, pytest.approx(1.6, abs=0.06))
    assert at(recording, 6.12, -1.1)[0] == Label.GRASS
    assert recording.frame.depth[150, 240 - 700 // 6] == pytest.approx(6.0, abs=0.01)
    assert recording.frame.depth[290, 300] == pytest.approx(700 / 140.5, rel=0.01)
    assert (recording.pixel_classes == Label.WATER).all()

    (sequence / "camera_info.txt").write_text("2800")
    with pytest.raises(InputError, match="calibration is damaged"):
        stalc("from-rellis", sequence, "--out", tmp_path / "other")
    (sequence / "camera_info.txt").unlink()
    with pytest.raises(InputError, match=r"camera_info.txt is missing"):
        stalc("from-rellis", sequence, "--out", tmp_path / "other")


@pytest.mark.skipif("STALC_TEST_DATA" not in os.environ, reason="STALC_TEST_DATA is not set")
def test_sky_trunks_leaves_and_rubble_in_a_real_picture_are_called_what_they_are():
    recording = real_frames.orfd(Path(os.environ["STALC_TEST_DATA"]) / "rgbd")
    shares = perception_real.called_rightly(recording, load_network())
    assert [name for name, share in shares.items() if share <= 0.5] == []
