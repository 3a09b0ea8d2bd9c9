"""The ways onto the map, and obstacles from the robot's own sensors."""

import math

import numpy as np
import pyproj
import pytest

from stalc.protocol.messages import Stop
from stalc_ros.common import topics
from tests.ros.yard import CRS, at

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import CameraInfo, Image, RegionOfInterest

TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform


def believed(bench):
    bench.until(lambda: bench.statuses and math.isfinite(bench.statuses[-1].state.pose[0]))
    bench.run(1.0)
    return bench.statuses[-1].state.pose


def lethal(costmap):
    """The centres of its lethal cells."""
    info = costmap.info
    rows, cols = np.nonzero(np.reshape(costmap.data, (info.height, info.width)) == 100)
    assert info.origin.orientation.w == pytest.approx(1)
    corner = info.origin.position.x, info.origin.position.y
    return (np.column_stack([cols, rows]) + 0.5) * info.resolution + corner


def test_an_outside_map_frame_places_the_robot_and_its_jump_causes_no_jerk(bench):
    base = bench.launch(safety={"localization": "map"})
    north = [20.5]
    bench.each_tick.append(lambda: base.localize(15.0, north[0], 0.1))
    assert believed(bench) == pytest.approx([*at(15, 20.5), 0.1], abs=1e-3, rel=0)
    bench.set_out()
    before, north[0] = len(bench.statuses), 22.0
    bench.run(5.0)
    origins = np.array([status.odom for status in bench.statuses[before - 1 :]])
    assert np.abs(np.diff(origins[:, 1])).max() < 0.1
    assert origins[-1, :2] == pytest.approx(at(15, 22), abs=0.05, rel=0)


def test_a_map_at_a_datum_points_at_true_north(bench):
    lon, lat = TO_DEGREES(*at(-900, -500))
    base = bench.launch(safety={"localization": "map"}, params={"map_datum": [lat, lon]})
    azimuth, _, distance = pyproj.Geod(ellps="WGS84").inv(lon, lat, *TO_DEGREES(*at(15, 20)))
    east, north = (distance * part(math.radians(azimuth)) for part in (math.sin, math.cos))
    bench.each_tick.append(lambda: base.localize(east, north, 0.0))
    assert believed(bench)[:2] == pytest.approx(at(15, 20), abs=0.5, rel=0)


def test_a_map_that_began_where_the_robot_was_started_is_placed_by_its_fix(bench):
    """As `robot_localization` has it when it is given no datum."""
    base = bench.launch(safety={"localization": "map"})
    bench.each_tick.append(lambda: base.localize(0.0, 0.0, 0.0))
    bench.each_tick.append(
        lambda: base.send_fix(*TO_DEGREES(*np.add(at(15, 20), base.antenna))[::-1], 0.1)
    )
    bench.run(1.0)
    assert believed(bench) == pytest.approx([*at(15, 20), 0], abs=0.05, rel=0)


def test_gps_places_the_robot_and_a_poor_fix_holds_it_once_it_is_unsure(bench):
    base = bench.launch(safety={"localization": "gps", "position_error": 0.4})
    error = [0.1]
    bench.each_tick.append(
        lambda: base.send_fix(*TO_DEGREES(*np.add(at(15.5, 20), base.antenna))[::-1], error[0])
    )
    assert believed(bench)[:2] == pytest.approx(at(15.5, 20), abs=0.05, rel=0)
    bench.set_out()
    bench.run(3.0)
    error[0] = 4.0
    bench.run(1.0)
    assert bench.moving()
    bench.until(lambda: bench.stop() is Stop.POOR_FIX)
    assert bench.stays(2.5)
    assert "good to only 4.0 m" in bench.reports[-1].notice
    error[0] = 0.1
    bench.until(bench.moving)


def test_a_lidar_shows_an_unmapped_post_and_its_silence_stops_the_robot(bench):
    base = bench.launch(params={"point_clouds": ["sensors/lidar3d_0/points"]})
    base.fit_lidar()
    costmaps = bench.listen(topics.COSTMAP.of("alpha"))
    ground = [(x, y, 0.0) for x in np.arange(-2, 9, 0.19) for y in np.arange(-3.5, 3.5, 0.19)]
    post = [(7.0 + dx, 2.0, z) for dx in (0, 0.1) for z in np.arange(0, 1, 0.1)]
    ticks = iter(range(10**6))
    bench.each_tick.append(lambda: next(ticks) % 3 or base.scan(ground + post))
    bench.set_out()
    cells = lethal(costmaps[-1])
    assert len(cells)
    assert np.hypot(*(cells - (7, 2)).T).max() < 0.5
    bench.each_tick.clear()
    assert bench.halts() <= 0.5
    assert bench.stays(0.3)
    assert bench.stop() is Stop.STALE_COSTMAP


def test_a_post_that_a_slow_lidar_saw_on_the_move_is_mapped_where_it_stands(bench):
    base = bench.launch(params={"point_clouds": ["sensors/lidar3d_0/points"]})
    base.fit_lidar()
    costmaps = bench.listen(topics.COSTMAP.of("alpha"))
    ground = [(x, y, 0.0) for x in np.arange(-2, 12, 0.19) for y in np.arange(-3.5, 3.5, 0.19)]
    post = [(9.0 + dx, 2.5, z) for dx in (0, 0.1) for z in np.arange(0, 1, 0.1)]
    ticks = iter(range(10**6))

    def scan():
        moving = base.speed > 1.7
        base.scan(post * moving + ground, swept=0.4 * moving)

    bench.each_tick.append(lambda: next(ticks) % 3 or scan())
    bench.set_out()
    bench.until(lambda: len(lethal(costmaps[-1])))
    assert np.hypot(*(lethal(costmaps[-1]) - (9.05, 2.5)).T).max() < 0.35


def test_someone_who_walks_up_to_a_robot_stops_it_and_is_named(bench):
    base = bench.launch(params={"point_clouds": ["sensors/lidar3d_0/points"]})
    base.fit_lidar()
    ground = [(x, y, 0.0) for x in np.arange(-2, 22, 0.19) for y in np.arange(-1.5, 1.5, 0.1)]
    east, ticks = [99.0], iter(range(10**6))

    def scan():
        east[0] = max(east[0] - 0.15, base.x + 1.9)
        base.scan(ground + [(east[0], y, z) for y in (-0.1, 0.1) for z in np.arange(0.3, 1.6, 0.2)])

    bench.each_tick.append(lambda: next(ticks) % 2 or scan())
    bench.set_out()
    east[0] = base.x + 9
    bench.until(lambda: bench.stop() is Stop.PERSON_NEAR)
    assert east[0] - base.x > 3


def test_one_lidar_of_two_falling_silent_stops_the_robot_and_is_named(bench):
    names = [f"sensors/lidar3d_{index}/points" for index in range(2)]
    base, alive = bench.launch(params={"point_clouds": names}), [0, 1]
    base.fit_lidar(0)
    base.fit_lidar(1, quality=10)
    ground = [(x, y, 0.0) for x in np.arange(-2, 12, 0.3) for y in np.arange(-3.5, 3.5, 0.19)]
    bench.each_tick.append(lambda: [base.scan(ground, index) for index in alive])
    bench.set_out()
    node = bench.nodes["/alpha/local_costmap"]
    heard = {s.topic_name: s.qos_profile.reliability.name for s in node.subscriptions}
    assert [heard[f"/alpha/{name}"] for name in names] == ["BEST_EFFORT", "RELIABLE"]
    alive.remove(0)
    assert bench.halts() <= 0.5
    assert bench.stays(2.5)
    assert f"alpha stands: its sensor {names[0]} is silent" in bench.reports[-1].notice


def test_an_outside_grid_is_moved_into_odom_and_a_broken_one_is_named(bench):
    base = bench.launch(params={"grid": "local_costmap/costmap"})
    costmaps = bench.listen(topics.COSTMAP.of("alpha"))
    grids = base.create_publisher(OccupancyGrid, "local_costmap/costmap", 1)
    grid = OccupancyGrid(data=[100 * (cell == 5 * 20 + 12) for cell in range(400)])
    grid.info.width, grid.info.height, grid.info.resolution = 20, 20, 0.5
    bench.each_tick.append(lambda: base.localize(1.0, 4.0, 0.0))
    bench.each_tick.append(lambda: grids.publish(base.stamped(grid, "map")))
    bench.until(lambda: costmaps)
    assert lethal(costmaps[-1]).mean(axis=0) == pytest.approx((6.25 - 1, 2.75 - 4), abs=0.15)
    grid.info.width = 21
    bench.run(0.2)
    assert "400 values" in bench.nodes["/alpha/local_costmap"].health()[1]


def test_a_depth_camera_in_millimetres_shows_a_wall(bench):
    base = bench.launch(params={"cameras": ["sensors/camera_0"]})
    costmaps, heights = (bench.listen(t.of("alpha")) for t in (topics.COSTMAP, topics.ELEVATION))
    images = base.create_publisher(Image, "sensors/camera_0/depth/image", 1)
    infos = base.create_publisher(CameraInfo, "sensors/camera_0/depth/camera_info", 1)
    down = np.maximum((np.arange(120) - 59.5) / 80, 1e-6)  # A level camera, a metre up.
    depth = np.tile(1000 * np.minimum(1 / down, 5.0)[:, None], 160).astype("<u2")
    image = Image(height=120, width=160, step=320, encoding="16UC1", data=depth.tobytes())
    info = CameraInfo(width=640, height=480, binning_x=2, binning_y=2, d=[-0.2, 0.0, 0.0, 0.0, 0.0])
    info.k = [200.0, 0.0, 330.0, 0.0, 200.0, 200.0, 0.0, 0.0, 1.0]
    info.p = [160.0, 0.0, 319.5, 0.0, 0.0, 160.0, 239.5, 0.0, 0.0, 0.0, 1.0, 0.0]
    bench.each_tick.append(lambda: images.publish(base.stamped(image, "optical")))
    bench.each_tick.append(lambda: infos.publish(base.stamped(info, "optical")))
    node = bench.nodes["/alpha/local_costmap"]
    bench.until(lambda: "no transform from 'optical'" in node.health()[1])

    turn = base.mount("optical", 0.5, 0.0, 1.0).transform.rotation
    turn.x, turn.y, turn.z, turn.w = -0.5, 0.5, -0.5, 0.5
    bench.until(
        lambda: "160 by 120 pixels, but its camera_info is for 320 by 240" in node.health()[1]
    )
    assert not costmaps
    info.roi = RegionOfInterest(x_offset=160, y_offset=120, width=320, height=240)
    bench.until(lambda: len(costmaps) > 2 and heights)
    cells = lethal(costmaps[-1])
    assert len(cells) > 20
    assert cells[:, 0] == pytest.approx(5.5, abs=0.35)
    assert heights[-1].width == costmaps[-1].info.width
