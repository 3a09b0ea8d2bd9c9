"""What rviz would be sent, for the displays in its configuration."""

import math

import numpy as np
import pytest
import yaml

from stalc_ros.common import topics, workspace
from tests.ros.yard import STARTS, WALL

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from visualization_msgs.msg import Marker

CONFIGURATION = yaml.safe_load((workspace.CHECKOUT / "config/stalc.rviz").read_text())
MANAGER = CONFIGURATION["Visualization Manager"]
TYPES = {
    "rviz_default_plugins/Map": "nav_msgs/msg/OccupancyGrid",
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
}


def watch(bench):
    """Subscribe as the configuration tells rviz to."""
    shown = {}
    for display in MANAGER["Displays"]:
        name = display["Topic"]["Value"]
        assert display["Topic"]["Durability Policy"] == "Transient Local"
        topic = topics.Topic(name, TYPES[display["Class"]], topics.Delivery.LATCHED)
        shown[name.split("/")[-1]] = bench.listen(topic)
    return shown, [bench.listen(topics.TF), bench.listen(topics.TF_STATIC)]


def cell(grid, x, y):
    info = grid.info
    col, row = (
        int((a - b) / info.resolution)
        for a, b in ((x, info.origin.position.x), (y, info.origin.position.y))
    )
    return grid.data[row * info.width + col]


def test_a_late_rviz_sees_the_whole_mission_in_one_tree_of_frames(bench):
    bench.launch(("alpha", "bravo"), goal=(42, 29), extra=["viewer"])
    bench.set_out()
    assert not bench.nodes["/alpha/local_costmap"]._previews.get_subscription_count()
    shown, tf = watch(bench)
    bench.until(lambda: all(shown.values()) and bench.bases["alpha"].x > 8)
    last = {name: messages[-1] for name, messages in shown.items()}

    assert cell(last["terrain"], 40, 35) > cell(last["terrain"], 40, 20) + 10
    assert cell(last["visibility"], 42, 50) > 70
    assert cell(last["visibility"], 40, 30) == 0

    links = {t.child_frame_id: t for heard in tf for message in heard for t in message.transforms}
    markers = [
        m for name in ("graph", "routes", "robots", "costmaps") for m in last[name].markers[1:]
    ]
    frames = {marker.header.frame_id for marker in markers}
    for frame in frames | {MANAGER["Views"]["Current"]["Target Frame"]}:
        while frame in links:
            frame = links[frame].header.frame_id
        assert frame == MANAGER["Global Options"]["Fixed Frame"]
    for name, base in bench.bases.items():
        odom, body = (
            links[f"stalc/{name}/{part}"].transform.translation for part in ("odom", "base_link")
        )
        assert (odom.x, odom.y) == pytest.approx(STARTS[name], abs=0.1)
        assert math.dist((body.x, body.y), (base.x, base.y)) < 1

    layers = {marker.ns for marker in markers}
    assert layers >= {"regions", "edges", "nodes", "observers", "routes", "goals", "revisions"}
    assert layers >= {"bodies", "trajectories", "roles", "alpha", "bravo"}
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    roles = sorted(marker.text.split(": ")[1] for marker in markers if marker.ns == "roles")
    assert roles == ["follower", "leader"]
    for marker in markers:
        assert marker.color.a > 0
        assert marker.type != Marker.LINE_LIST or len(marker.points) % 2 == 0
        assert all(abs(point.x) + abs(point.y) < 1000 for point in marker.points)

    bench.until(lambda: any(m.type == Marker.CUBE_LIST for m in shown["costmaps"][-1].markers))
    cubes = [m for m in shown["costmaps"][-1].markers if m.type == Marker.CUBE_LIST]
    x, y = np.array([(point.x, point.y) for marker in cubes for point in marker.points]).T
    on_wall = (WALL[0] < x) & (x < WALL[2]) & (WALL[1] < y) & (y < WALL[3])
    assert (on_wall | (x < 0) | (y < 0)).all()


def test_a_first_plan_is_in_force_only_once_it_is_approved(bench):
    bench.launch(extra=["viewer"])
    routes = watch(bench)[0]["routes"]

    def captions():
        return [marker.text for marker in routes[-1].markers if marker.ns == "revisions"]

    bench.until(lambda: routes and bench.reports[-1].proposal == 0)
    bench.run(1.0)
    assert captions() == ["plan 0: first plan (waits for approval)"]
    bench.set_out()
    bench.run(1.0)
    assert captions() == ["plan 0: first plan (in force)"]
