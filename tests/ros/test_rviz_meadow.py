"""The scene on a site of 500 m with hills and woods, and a team of twelve."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely

from stalc.base.supervisor.overview import RobotOverview
from stalc.core.geometry import Pose
from stalc.mission.actors import CALL_SIGNS
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Stop
from stalc.report.palette import robot_colour
from stalc.scenario.load import load_scenario
from stalc_ros.common import workspace

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from stalc_ros.base.rviz import pins, robots, terrain
from stalc_ros.base.rviz.canvas import Canvas, rgba
from stalc_ros.base.rviz.label_layout import LabelLayout
from stalc_ros.base.rviz.site import Site

MEADOW = workspace.CHECKOUT / "maps/meadow"
COLOURS = {name: robot_colour(index) for index, name in enumerate(CALL_SIGNS[:12])}


@pytest.fixture(scope="module")
def site():
    return Site(load_scenario(read_mission(MEADOW / "mission.yaml")))


def corners(marker):
    return np.array([(point.x, point.y, point.z) for point in marker.points])


def surveyed(file, points):
    """The file's heights at those points of `map`, from the median height of the ground."""
    with rasterio.open(MEADOW / "dtm.tif") as ground, rasterio.open(MEADOW / file) as layer:
        x, y = (points[:, :2] + layer.bounds[:2]).T
        rows, cols = rasterio.transform.rowcol(layer.transform, x, y)
        cells = np.clip(rows, 0, layer.height - 1), np.clip(cols, 0, layer.width - 1)
        return layer.read(1)[cells] - np.median(ground.read(1))


def team(site, x, y):
    """Parked 3 m apart. One is stopped and one is silent, so their labels are long."""
    return [
        RobotOverview(
            name,
            held=False,
            out=False,
            age=75.0 * (index == 5),
            expected_in=math.inf,
            cause="",
            pose=Pose(
                *(site.origin + np.array([x + 3 * (index % 4), y + 3 * (index // 4)])), index
            ),
            stop=Stop.TEAMMATE_EMERGENCY_STOP if index == 2 else Stop.NONE,
        )
        for index, name in enumerate(COLOURS)
    ]


def test_the_relief_has_the_files_heights_and_the_robots_stand_on_it(site):
    ground, standing = map(corners, terrain.relief_markers(site, None).markers[1:])
    assert np.ptp(ground[:, 2]) > 5
    assert abs(ground[:, 2] - surveyed("dtm.tif", ground)).max() < 0.3
    tops = standing[standing[:, 2] > surveyed("dtm.tif", standing) + 1]
    assert np.median(abs(tops[:, 2] - surveyed("dsm.tif", tops))) < 0.3

    markers = robots.robot_markers(site, team(site, 230, 280), {}, COLOURS).markers
    wheels = [m.pose.position for m in markers if m.ns == "bodies" and m.type == m.CYLINDER]
    axles = np.array([(wheel.x, wheel.y, wheel.z) for wheel in wheels])
    assert len(axles) == 48
    assert axles[:, 2] - surveyed("dtm.tif", axles) == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("start", [(290, 45), (2, 2), (488, 250)])
def test_twelve_bunched_robots_have_names_that_cover_nothing_and_keep_still(site, start):
    layout, observer = LabelLayout(), np.add(start, (45, 10))

    def plates(east):
        parked = team(site, start[0] + east, start[1])
        markers = pins.pin_markers(site, parked, COLOURS, layout, site.origin + observer[None])
        shapes = {"names": [], "symbols": []}
        for marker in markers.markers[1:]:
            if marker.type == marker.TRIANGLE_LIST:
                shapes[marker.ns].append(shapely.MultiPoint(corners(marker)[:, :2]).convex_hull)
        return shapes["names"], shapely.union_all(shapes["symbols"])

    names, symbols = plates(0.0)
    assert len(names) == 12
    assert not any(a.intersects(b) for a, b in itertools.combinations(names, 2))
    assert not any(name.intersects(symbols | shapely.Point(observer)) for name in names)
    assert all(shapely.box(0, 0, 500, 500).contains(name) for name in names)
    for before, after in zip(names, plates(0.3)[0], strict=True):
        assert before.centroid.distance(after.centroid) == pytest.approx(0.3)


def test_a_ridge_buries_neither_a_line_across_it_nor_a_caption_beside_it(site):
    terrain, grid = site.scenario.terrain, site.scenario.terrain.grid
    east = (np.arange(grid.cols) + 0.5) * grid.cell
    ridge = np.tile(np.maximum(3 - abs(east - 100), 0), (grid.rows, 1))
    bare = replace(terrain, ground=ridge, surface=ridge)
    canvas = Canvas(Site(replace(site.scenario, terrain=bare)), 0.1)
    canvas.lines("route", [site.origin + np.array([(90, 50), (110, 50)])], 0.1, rgba("#000000"))
    x, _, z = corners(canvas.message.markers[1]).reshape(-1, 6, 3)[:, [0, 2]].transpose(2, 0, 1)
    (over,) = np.flatnonzero((x[:, 0] < 100) & (x[:, 1] > 100))
    crest = ridge[0, grid.index(site.origin + np.array([100, 50]))[1]]
    assert np.interp(100, x[over], z[over]) > crest - 0.25
    canvas.caption("caption", site.origin + np.array([90, 50]), "observer 0", "#000000")
    assert corners(canvas.message.markers[2])[:, 2].min() > crest
