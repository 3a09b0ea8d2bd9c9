"""What rviz would be sent, for the displays in its configuration, and what its tools do."""

import io
import math
from copy import deepcopy

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image as Picture
from scipy.spatial.transform import Rotation

from stalc_ros.common import topics, workspace
from tests.ros.yard import HEIGHT, STARTS, WALL, WIDTH, at

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from geometry_msgs.msg import PointStamped, PoseStamped
from sensor_msgs.msg import CameraInfo, Image
from visualization_msgs.msg import Marker

from stalc_msgs.msg import Relay
from stalc_ros.common.convert import encode

CONFIGURATION = yaml.safe_load((workspace.CHECKOUT / "config/stalc.rviz").read_text())
MANAGER = CONFIGURATION["Visualization Manager"]
TYPES = {
    "rviz_default_plugins/Map": "nav_msgs/msg/OccupancyGrid",
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/PointCloud2": "sensor_msgs/msg/PointCloud2",
}
TOOLS = {tool["Class"].split("/")[1]: tool.get("Topic") for tool in MANAGER["Tools"]}


class Rviz:
    """Subscribes as the configuration tells rviz to: to those displays, or to all."""

    def __init__(self, bench, *names):
        self.heard = {}
        for display in MANAGER["Displays"]:
            name = display["Topic"]["Value"]
            assert display["Topic"]["Durability Policy"] == "Transient Local"
            if name.split("/")[-1] in names or not names:
                topic = topics.Topic(name, TYPES[display["Class"]], topics.Delivery.LATCHED)
                self.heard[name.split("/")[-1]] = bench.listen(topic)
        self._tf = bench.listen(topics.TF), bench.listen(topics.TF_STATIC)
        bench.until(lambda: all(self.heard.values()) and all(self._tf))

    def __getitem__(self, display):
        return self.heard[display][-1]

    def markers(self, display, layer=None):
        return [each for each in self[display].markers[1:] if layer in (None, each.ns)]

    def points(self, display, layer):
        return np.reshape([xyz(p) for m in self.markers(display, layer) for p in m.points], (-1, 3))

    def words(self, display, layer=None):
        return " ".join(" ".join(m.text for m in self.markers(display, layer)).split())

    def labels(self):
        return [marker.text for marker in self.markers("pins", "names") if marker.text]

    def locate(self, frame):
        """The frame's origin in the fixed frame."""
        links = {t.child_frame_id: t for box in self._tf for m in box for t in m.transforms}
        place = np.zeros(3)
        while frame != MANAGER["Global Options"]["Fixed Frame"]:
            link, q = links[frame], links[frame].transform.rotation
            place = Rotation.from_quat([*xyz(q), q.w]).apply(place) + xyz(
                link.transform.translation
            )
            frame = link.header.frame_id
        return place


def xyz(point):
    return point.x, point.y, point.z


def cell(grid, x, y):
    info = grid.info
    col, row = (
        int((a - b) / info.resolution)
        for a, b in ((x, info.origin.position.x), (y, info.origin.position.y))
    )
    return grid.data[row * info.width + col]


def paint(ground, x, y):
    """The colour that the textured mesh has at its corner nearest to there."""
    picture = Picture.open(io.BytesIO(bytes(ground.texture.data)))
    nearest = np.argmin([math.dist(xyz(point)[:2], (x, y)) for point in ground.points])
    on_picture = ground.uv_coordinates[nearest]
    return picture.getpixel((on_picture.u * picture.width, on_picture.v * picture.height))[:3]


def test_a_late_rviz_sees_the_whole_mission_in_one_tree_of_frames(bench):
    bench.launch(("alpha", "bravo"), goal=(42, 29), extra=["viewer"])
    bench.set_out()
    for previews in (topics.PREVIEWS, topics.CLOUD_PREVIEWS):
        assert not bench.operator.count_subscribers(previews.name)
    bench.until(lambda: bench.bases["alpha"].x > 5)
    rviz = Rviz(bench)
    bench.until(
        lambda: len(rviz.points("costmaps", None)) and rviz.markers("robots", "trajectories")
    )

    assert cell(rviz["terrain"], 40, 35) > cell(rviz["terrain"], 40, 20) + 10
    assert cell(rviz["visibility"], 42, 50) > 70
    assert cell(rviz["visibility"], 40, 30) == 0
    (ground,) = rviz.markers("relief", "ground")
    assert paint(ground, 42, 50)[2] < paint(ground, 42, 10)[2] - 80  # What is seen is orange.
    wall = rviz.points("relief", "trees and buildings")
    assert wall[:, 2].max() == pytest.approx(3)
    assert [*wall.min(axis=0)[:2], *wall.max(axis=0)[:2]] == pytest.approx(WALL, abs=0.6)

    assert rviz.locate("stalc/site") == pytest.approx((WIDTH / 2, HEIGHT / 2, 0))
    for view in (MANAGER["Views"]["Current"], *MANAGER["Views"]["Saved"]):
        assert 0 < rviz.locate(view["Target Frame"])[0] < WIDTH
    bodies = np.array([xyz(body.pose.position)[:2] for body in rviz.markers("robots", "bodies")])
    for name, base in bench.bases.items():
        truth = np.add(STARTS[name], (base.x, base.y))
        assert rviz.locate(f"stalc/{name}/odom")[:2] == pytest.approx(STARTS[name], abs=0.1)
        assert math.dist(rviz.locate(f"stalc/{name}/base_link")[:2], truth) < 1.5
        assert (np.hypot(*(bodies - truth).T) < 2.2).sum() == len(bodies) / 2

    assert rviz.labels() == ["alpha", "bravo"]
    assert rviz.words("board", "headline") == "Driving"
    minutes, seconds = divmod(int(bench.reports[-1].time_to_go), 60)
    assert any(f"{minutes}:{seconds + late:02d} to go" in rviz.words("board") for late in (0, 1))
    assert "leads" in rviz.words("board", "robots")
    for display in ("relief", "graph", "routes", "board", "pins", "robots", "costmaps"):
        markers = rviz.markers(display)
        assert len({(marker.ns, marker.id) for marker in markers}) == len(markers) > 0
        for marker in markers:
            assert marker.color.a > 0
            assert marker.header.frame_id == "map"
            assert marker.type != Marker.TRIANGLE_LIST or len(marker.points) % 3 == 0

    def cubes():
        lists = (m for m in rviz.markers("costmaps") if m.type == Marker.CUBE_LIST)
        return np.reshape([xyz(point) for marker in lists for point in marker.points], (-1, 3))

    bench.until(lambda: (cubes()[:, 0] > WALL[0]).any())
    x, y, _ = cubes().T
    on_wall = (WALL[0] < x) & (x < WALL[2]) & (WALL[1] < y) & (y < WALL[3])
    assert (on_wall | (x < 0) | (y < 0)).all()


def test_the_board_follows_approval_a_stop_and_the_base_stations_silence(bench):
    base = bench.launch(extra=["viewer"], radio={"budget": 72})
    rviz = Rviz(bench, "routes", "board", "pins")
    bench.until(lambda: rviz.words("board", "headline") == "Awaiting approval")
    assert rviz.words("routes", "revisions") == "plan 0: first plan (waits for approval)"
    dashes = rviz.points("routes", "out of radio reach")
    assert dashes[:, 0].min() > STARTS["alpha"][0] + 5  # The base station is at the start.
    assert shapely.MultiPoint(dashes[:, :2]).distance(shapely.Point(80, 20)) < 10

    bench.set_out()
    assert rviz.words("routes", "revisions") == "plan 0: first plan (in force)"
    base.emergency_stop(True)
    bench.until(lambda: rviz.labels() == ["alpha: emergency stop"], 2)
    bench.until(lambda: rviz.words("board", "headline") == "Paused", 3)
    assert "stopped: emergency stop" in rviz.words("board", "robots")

    bench.kill("/commander")
    bench.run(4.0)
    assert rviz.words("board", "headline") == "Base station silent: 4 s"
    assert rviz.labels() == ["alpha: 4 s ago"]


def test_a_silent_robot_shows_its_age_until_a_teammate_passes_on_its_word(bench):
    bench.launch(("alpha", "bravo"), extra=["viewer"])
    bench.set_out()
    word = deepcopy(next(s for s in reversed(bench.statuses) if s.state.name == "bravo"))
    bench.kill("/bravo/controller")
    assert bench.call("pause").success
    bench.run(4.6)
    rviz = Rviz(bench, "board", "pins", "robots")
    assert rviz.labels() == ["alpha: paused", "bravo: 5 s ago"]
    assert "last heard 5 s ago" in rviz.words("board", "robots")
    assert {round(body.color.a) for body in rviz.markers("robots", "bodies")} == {0, 1}

    relays = bench.operator.create_publisher(Relay, topics.RELAYS.name, 10)
    word.state.pose[:2], word.stamp = at(70, 10), encode.stamp(bench.time)
    relays.publish(Relay(stamp=word.stamp, sender="alpha", statuses=[word], ages=[0.0]))
    bench.until(lambda: rviz.labels()[1] == "bravo", 1)
    assert rviz.locate("stalc/bravo/base_link") == pytest.approx((70, 10, 0), abs=1e-3)
    assert np.hypot(*(rviz.points("robots", "trajectories")[:, :2] - (70, 10)).T).min() < 1


def test_each_click_is_answered_in_the_scene(bench):
    bench.launch(extra=["viewer"], goals=[{"position": at(80, 20), "name": "Mühle\tsüd"}])
    rviz = Rviz(bench, "board", "graph", "routes")
    assert rviz.words("routes", "goals").startswith(r"M\xfchle\ts\xfcd:")
    goals = bench.operator.create_publisher(PoseStamped, TOOLS["SetGoal"]["Value"], 1)
    points = bench.operator.create_publisher(PointStamped, TOOLS["PublishPoint"]["Value"], 1)

    def click(tool, x, y, frame="map"):
        message, before = tool.msg_type(), rviz.words("board", "answer")
        place = message.pose.position if tool is goals else message.point
        message.header.frame_id, place.x, place.y = frame, float(x), float(y)
        tool.publish(message)
        bench.until(lambda: rviz.words("board", "answer") != before, 2)
        return rviz.words("board", "answer")

    assert "Goal refused" in click(goals, -30, 20)
    assert "is off the map" in rviz.words("board", "answer")
    assert rviz.points("board", "click")[:, 0].mean() == pytest.approx(-30, abs=0.1)
    assert "set the fixed frame to 'map'" in click(goals, 60, 20, "stalc/site")
    assert "Observer refused" in click(points, math.nan, 20)
    assert not rviz.markers("board", "click")

    assert click(points, 90, 50) == "Observer accepted"
    bench.until(lambda: "observer 1" in rviz.words("graph", "observers"))
    x, y, _ = rviz.points("graph", "observers").T
    assert (x[x > 60].mean(), y[x > 60].mean()) == pytest.approx((90, 50), abs=0.5)
    assert click(goals, 60, 8) == "Goal accepted"
    bench.until(lambda: rviz.points("routes", "goals")[:, 0].mean() < 62)
    assert math.dist(rviz.points("routes", "goals").mean(axis=0)[:2], (60, 8)) < 2


def test_lidar_and_camera_points_lie_on_the_map_though_odometry_is_turned(bench):
    sensors = {"point_clouds": ["sensors/lidar3d_0/points"], "cameras": ["camera"]}
    team = {"robots": [{"name": "alpha", "start": at(15, 20), "heading": 90}], "height": 1.0}
    base = bench.launch(extra=["viewer"], params=sensors, team=team)
    base.fit_lidar()
    turn = base.mount("optical", 0.5, 0.0, 1.0).transform.rotation
    turn.x, turn.y, turn.z, turn.w = -0.5, 0.5, -0.5, 0.5
    images = base.create_publisher(Image, "camera/depth/image", 1)
    infos = base.create_publisher(CameraInfo, "camera/depth/camera_info", 1)
    depth = np.full((40, 80), 5.0, "<f4")  # A wall, 5 m before the camera.
    image = Image(height=40, width=80, step=320, encoding="32FC1", data=depth.tobytes())
    info = CameraInfo(width=80, height=40, k=[100.0, 0.0, 39.5, 0.0, 100.0, 19.5, 0.0, 0.0, 1.0])
    ground = [(x, y, 0.0) for x in np.arange(-6, 4, 0.3) for y in np.arange(-3, 3, 0.3)]
    post = [(-4.0, 2.0, z) for z in np.arange(0.5, 2, 0.1)]

    def sense():
        base.scan(ground + post)
        images.publish(base.stamped(image, "optical"))
        infos.publish(base.stamped(info, "optical"))

    bench.each_tick.append(sense)
    rviz = Rviz(bench, "clouds")
    bench.until(lambda: rviz["clouds"].width)
    cloud = rviz["clouds"]
    assert cloud.header.frame_id == "map"
    assert [field.name for field in cloud.fields] == ["x", "y", "z", "rgb"]
    points = np.frombuffer(cloud.data, "<f4").reshape(cloud.width, cloud.point_step // 4)[:, :3]
    wall, near = points[points[:, 1] > 24.5], points[points[:, 1] <= 24.5]
    assert wall[:, 1] == pytest.approx(25.5, abs=0.1)
    assert wall.mean(axis=0) == pytest.approx((15, 25.5, 1), abs=0.2)
    assert near[near[:, 2] > 0.3, :2].mean(axis=0) == pytest.approx((13, 16), abs=0.1)
    assert np.median(near[:, 2]) == pytest.approx(0, abs=0.05)

    bench.each_tick.clear()
    assert bench.until(lambda: not rviz["clouds"].width) < 5


def test_an_rviz_that_opens_after_the_base_station_died_is_told_for_how_long(bench):
    bench.launch(extra=["viewer"])
    bench.until(lambda: bench.reports and bench.reports[-1].revision == 0)
    bench.kill("/commander")
    bench.run(3.8)
    assert Rviz(bench, "board").words("board", "headline") == "Base station silent: 4 s"
