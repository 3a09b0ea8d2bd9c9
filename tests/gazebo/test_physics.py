import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.simulation.trees import trees_of
from stalc_ros.common import topics, workspace
from stalc_ros.common.parameters import Platform
from stalc_ros.sim.gazebo import server
from stalc_ros.sim.gazebo.table import bridge_config, robot_rows
from stalc_ros.tools.recording import read_recordings
from tests.ros.test_run import finish, wait_for
from tests.ros.yard import WALL, at, under_crowns, write_mission

CAMERA = {
    "simulation": {"perception": "terrainnet"},
    "perception": {"camera": {"width": 64, "height": 48, "pitch": 0, "position": [0.7, 0, 1]}},
}


def probe(environment, mission, fault="crash"):
    words = [sys.executable, "-m", "tests.gazebo.probe", mission, fault]
    done = subprocess.run(
        words, env=environment, cwd=workspace.CHECKOUT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def started_by(run):
    """The processes that carry the mark of the fixture `stalc`, whoever their parent now is."""
    found = []
    for file in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [file] * (f"STALC_TEST_RUN={run}\0".encode() in file.read_bytes())
        except OSError:
            continue
    return found


def test_two_robots_climb_a_slope_and_pass_a_rock(gazebo, stalc, tmp_path):
    rock = {"position": at(30, 20), "radius": 1.0}
    mission = write_mission(
        tmp_path, ("alpha", "bravo"), (48, 22), simulation={"unmapped_obstacles": [rock]}
    )
    for name in ("dsm", "dtm"):
        with rasterio.open(tmp_path / f"{name}.tif", "r+") as file:
            rows, cols = np.indices(file.shape)
            file.write(file.read(1) + 0.06 * cols + 0.08 * rows, 1)
    finish(stalc("run", mission, "--out", tmp_path / "out", "--ros", "--simulator", "gazebo"))
    assert not started_by(tmp_path)

    metrics = json.loads((tmp_path / "out" / "metrics.json").read_text())
    assert (metrics["completed"], metrics["collisions"]) == (True, 0)
    _, drive = read_recordings([*(tmp_path / "out").glob("*.mcap")])
    for track in drive.tracks.values():
        assert math.dist(track[-1, 1:3], at(48, 22)) < 10
        heading, moved = track[1:, 3], np.diff(track[:, 1:3], axis=0)
        skid = moved[:, 1] * np.cos(heading) - moved[:, 0] * np.sin(heading)
        assert abs(skid.sum()) > 0.3  # A kinematic base would not slide down the slope.


@pytest.mark.parametrize("simulator", ["gazebo", pytest.param("builtin", marks=pytest.mark.twin)])
def test_a_robot_finds_its_way_between_trunks_by_lidar(gazebo, stalc, tmp_path, simulator):
    keys = under_crowns(tmp_path) | {"simulation": {"perception": "lidar"}, "observers": []}
    trunks = trees_of(load_scenario(read_mission(write_mission(tmp_path, **keys)))).places
    in_the_way = min(trunks - at(15, 20), key=lambda offset: abs(offset[1]))
    write_mission(tmp_path, goal=(44, 20 + float(29 * in_the_way[1] / in_the_way[0])), **keys)
    finish(stalc("run", "mission.yaml", "--ros", "--simulator", simulator))
    metrics = json.loads((tmp_path / "out" / "metrics.json").read_text())
    assert (metrics["completed"], metrics["collisions"]) == (True, 0)


def test_the_model_senses_skids_and_collides_and_a_crash_is_reported(gazebo, ros, tmp_path):
    seen = probe(ros, write_mission(tmp_path, **CAMERA))
    assert seen["standing"]["alpha"] == pytest.approx([*at(40, 26), math.pi / 2, 0, 0], abs=0.01)
    assert seen["fix"] == pytest.approx(at(40, 26), abs=0.1)
    assert seen["gravity"] == pytest.approx(9.8, abs=0.1)
    assert seen["frames"] == ["base_link", "base_link_camera_optical"]
    assert seen["intrinsics"][0] == pytest.approx(32, abs=0.1)
    assert seen["depth"][22][32] == pytest.approx(WALL[1] - 26 - 0.7, abs=0.05)
    assert seen["depth"][40][32] == pytest.approx(1.0 * 32 / 16.5, rel=0.04)

    assert seen["cruising"]["alpha"][3] == pytest.approx(2, abs=0.05)
    # On the spot the tyres slide sideways. Their friction, times wheelbase over track, is what
    # each must push along, and that makes it slip.
    slip = 0.4 * 0.8 * 0.92 / 1.136
    assert seen["cruising"]["late"][4] == pytest.approx(0.5 * 1.69 / 1.136 * (1 - slip), abs=0.03)
    assert seen["at the wall"]["alpha"][1] == pytest.approx(at(0, WALL[1] - 0.76)[1], abs=0.15)
    assert seen["at the wall"]["late"][4] == pytest.approx(0, abs=0.01)  # Its commands ceased.
    assert seen["error"][0] == 4
    assert "Gazebo ended" in seen["error"][1]


def test_gazebo_without_physics_is_reported(gazebo, ros, tmp_path):
    status, message = probe(ros, write_mission(tmp_path), "no physics")["error"]
    assert status == 2
    assert "without physics" in message


def test_a_child_does_not_outlive_a_parent_that_is_killed(tmp_path):
    code = (
        "import os, pathlib, sys; from stalc_ros.sim.gazebo.server import Child;"
        "Child('x', ['sleep', '600'], dict(os.environ), pathlib.Path('log'));"
        "print(flush=True); input()"
    )
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": tmp_path}
    marked = {"STALC_TEST_RUN": str(tmp_path), "PATH": "/usr/bin:/bin"}
    with subprocess.Popen([sys.executable, "-c", code], env=marked, **options) as parent:
        parent.stdout.readline()
        wait_for(lambda: len(started_by(tmp_path)) == 2, 60)
        parent.kill()
    wait_for(lambda: not started_by(tmp_path), 60)


def test_without_gazebo_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "CHECKOUT", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="make gazebo"):
        server.gazebo_environment()


def test_the_stock_bridge_is_given_the_topics_of_the_platform(tmp_path):
    platform = Platform(depth_topic="depth", gps_topic="gps/fix")
    rows = robot_rows("alpha", platform, read_mission(write_mission(tmp_path, **CAMERA)))
    config = {row["ros_topic_name"]: row for row in bridge_config({"alpha": rows})}
    assert config[f"/alpha/{topics.SIMULATED_CAMERA}/depth"] == {
        "ros_topic_name": "/alpha/sensors/camera_0/depth",
        "gz_topic_name": "/alpha/gazebo/camera/depth_image",
        "ros_type_name": "sensor_msgs/msg/Image",
        "gz_type_name": "gz.msgs.Image",
        "direction": "GZ_TO_ROS",
    }
    assert config["/alpha/gps/fix"]["gz_type_name"] == "gz.msgs.NavSat"
    assert [name for name, row in config.items() if row["direction"] == "ROS_TO_GZ"] == [
        "/alpha/gazebo/command"
    ]
