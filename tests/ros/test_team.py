"""The list of nodes and their parameters. None of this needs ROS."""

import os

import pytest

from stalc.core.errors import InputError
from stalc_ros.common import workspace
from stalc_ros.common.parameters import Platform, read_parameters
from stalc_ros.tools import team
from stalc_ros.tools.runner import run
from tests.ros.yard import at, write_mission

CONFIG = workspace.CHECKOUT / "config"


def nodes(mission, simulator):
    found = team.all_nodes(mission, (), simulator=simulator, recording=mission.with_name("r.mcap"))
    return {node.full_name: node.parameters for node in found}


def test_the_simulator_waits_for_every_node_that_can_change_the_drive(tmp_path):
    joins = {"at": 5, "add_robot": {"name": "late", "start": at(5, 5)}}
    found = nodes(write_mission(tmp_path, simulation={"events": [joins]}), "builtin")
    stepping = {name for name, parameters in found.items() if parameters["lockstep"]}
    robots = {f"/{r}/{node}" for r in ("alpha", "late") for node in ("controller", "local_costmap")}
    assert stepping == robots | {"/commander", "/recorder", "/simulator"}
    assert {found[name]["lockstep"] for name in stepping} == {6}


def test_outside_robots_get_no_simulator_and_no_simulated_sensor(tmp_path):
    found = nodes(write_mission(tmp_path), "none")
    assert "/simulator" not in found
    assert found["/alpha/local_costmap"] == {}
    assert "real" not in found["/commander"]


def test_every_node_has_its_module(tmp_path):
    modules = {file.stem for file in (workspace.CHECKOUT / "src/stalc_ros/nodes").glob("*.py")}
    for simulator in team.SIMULATORS:
        assert {
            name.split("/")[-1] for name in nodes(write_mission(tmp_path), simulator)
        } <= modules


def test_the_clearpath_profile_is_the_default_and_every_file_is_sound():
    assert Platform(**read_parameters(CONFIG / "clearpath.yaml")) == Platform()
    example = CONFIG / "robot.example.yaml"
    assert team.parameter_files(CONFIG, "isaac", example) == (CONFIG / "isaac.yaml", example)
    assert "cameras" in read_parameters(example, "/alpha/local_costmap")
    assert "cameras" not in read_parameters(example, "/alpha/controller")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("/**: {ros__parameters: {point_cloud: [a]}}", "did you mean 'point_clouds'"),
        ("point_clouds: [a]", "ros__parameters"),
        ("ros__parameters: {grid: a}", "node's name"),
    ],
)
def test_a_parameter_that_ros_would_ignore_is_refused(tmp_path, text, complaint):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        team.parameter_files(CONFIG, "clearpath", tmp_path / "own.yaml")


def test_a_name_that_is_no_namespace_is_refused():
    with pytest.raises(InputError, match="name"):
        team.robot_nodes("two words", ())


def test_without_a_workspace_the_error_says_how_to_build_one(tmp_path, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    monkeypatch.setattr(workspace, "CHECKOUT", tmp_path)
    with pytest.raises(InputError, match="make workspace"):
        run(write_mission(tmp_path), tmp_path / "out")


def test_two_runs_never_share_a_domain():
    domains = range(30, 40)
    with workspace.free_domain(domains) as first, workspace.free_domain(domains) as second:
        assert first != second
        with (
            pytest.raises(InputError, match="ROS_DOMAIN_ID"),
            workspace.free_domain(range(first, first + 1)),
        ):
            pass


def test_ros2_launch_can_find_every_node(ros, tmp_path):
    folder = workspace.config_folder(ros).parents[2] / "lib" / "stalc"
    for name in nodes(write_mission(tmp_path), "builtin"):
        assert os.access(folder / name.split("/")[-1], os.X_OK)
