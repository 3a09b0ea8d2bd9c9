"""A real robot moves only when it should, and its drive is recorded, however it was started."""

from datetime import datetime
from pathlib import Path
from unittest import mock

import pytest
import yaml

from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Stop
from stalc_ros.common import topics, workspace
from stalc_ros.link.keys import DEFAULT_FOLDER, make_keys
from stalc_ros.tools import runner, team
from tests.ros.starting import by_command, by_launch_file
from tests.ros.yard import at, under_crowns, write_mission


@pytest.fixture
def mission(messages, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    make_keys(DEFAULT_FOLDER, ["alpha"])
    return write_mission(tmp_path)


@pytest.mark.parametrize(
    "start",
    [
        lambda mission: by_command(mission, "--simulator", "none"),
        lambda mission: by_launch_file("sim", mission=mission, simulator="none"),
        lambda mission: by_launch_file("base", mission=mission),
        lambda mission: by_launch_file("base", mission=mission, record="false"),
    ],
)
def test_real_robots_wait_for_approval_and_are_recorded(mission, start):
    nodes = start(mission)
    assert not nodes["/commander"].parameters.get("approve")
    assert mission.parent in Path(nodes["/recorder"].parameters["file"]).parents
    assert not any(node.parameters.get("map_only") for node in nodes.values())


def test_approval_and_driving_by_the_map_can_be_given_beforehand(mission):
    for nodes in (
        by_command(mission, "--simulator", "none", "--approve", "--map-only", "--insecure"),
        by_launch_file(
            "sim",
            mission=mission,
            simulator="none",
            approve="true",
            map_only="true",
            insecure="true",
        ),
        by_launch_file("base", mission=mission, approve="true")
        | by_launch_file("robot", name="alpha", map_only="true"),
    ):
        assert nodes["/commander"].parameters["approve"]
        assert nodes["/alpha/local_costmap"].parameters["map_only"]


def test_isaac_sim_needs_neither(mission):
    nodes = by_command(mission, "--simulator", "none", "--platform", "isaac")
    assert nodes["/commander"].parameters["approve"]
    assert nodes["/alpha/local_costmap"].parameters["map_only"]


def test_robots_that_are_taken_off_simulated_time_are_real(mission):
    (own := mission.with_name("own.yaml")).write_text("/**: {ros__parameters: {use_sim_time: off}}")
    flags = "--platform", "isaac", "--params", str(own), "--insecure"
    nodes = by_command(mission, "--simulator", "none", *flags)
    assert not nodes["/commander"].parameters.get("approve")
    assert not nodes["/alpha/local_costmap"].parameters.get("map_only")


def test_no_base_station_starts_where_it_cannot_record(mission):
    with pytest.raises(InputError, match="cannot write"):
        by_launch_file("base", mission=mission, record=mission / "recordings")


def test_a_run_leaves_the_recording_and_log_of_one_in_the_same_second(mission):
    (out := mission.parent / "out").mkdir()
    earlier = [out / f"2030-01-02_03-04-05.{kind}" for kind in ("mcap", "log")]
    for file in earlier:
        file.write_text("an earlier drive")
    with mock.patch.object(runner, "datetime") as clock:
        clock.now.return_value = datetime(2030, 1, 2, 3, 4, 5)
        nodes = by_command(mission, "--simulator", "none")
    assert Path(nodes["/recorder"].parameters["file"]) not in earlier
    assert [file.read_text() for file in earlier] == ["an earlier drive"] * 2


def test_the_containers_neither_approve_nor_drive_by_the_map_unasked():
    services = yaml.safe_load((workspace.CHECKOUT / "docker/compose.yaml").read_text())["services"]
    assert "approve:=${APPROVE:-false}" in services["base"]["command"]
    assert "map_only:=${MAP_ONLY:-false}" in services["robot"]["command"]


def test_with_no_sensor_a_robot_stands_and_says_why(bench):
    bench.launch(map_only=False)
    diagnostics = bench.listen(topics.DIAGNOSTICS)
    bench.until(lambda: bench.reports and bench.reports[-1].revision == 0)
    assert bench.call("approve").success
    assert bench.stays(7.0)
    assert bench.stop() is Stop.STALE_COSTMAP
    newest = {status.name: status for message in diagnostics for status in message.status}
    assert "no obstacle sensor" in newest["/alpha/local_costmap"].message
    assert "alpha" in bench.reports[-1].notice
    assert "sensor" in bench.reports[-1].notice


def test_a_robot_does_not_drive_under_trees_by_the_map_alone(bench):
    bench.launch(**under_crowns(bench.folder))
    bench.until(lambda: bench.reports and bench.reports[-1].revision == 0)
    assert bench.call("approve").success
    assert bench.stays(7.0)
    assert "the trunks are on no map" in bench.reports[-1].notice


def test_no_robot_is_named_after_a_namespace_of_the_base_station(tmp_path):
    shared = [each.name for each in vars(topics).values() if isinstance(each, topics.Topic)]
    spaces = {name.split("/")[1] for name in shared if name[0] == "/" and name.count("/") > 1}
    assert spaces
    for name in spaces:
        joins = {"events": [{"at": 1, "add_robot": {"name": name, "start": at(5, 5)}}]}
        for keys in ({"team": {"robots": [name], "start": at(5, 5)}}, {"simulation": joins}):
            with pytest.raises(InputError, match="base station"):
                read_mission(write_mission(tmp_path, **keys))
        with pytest.raises(InputError, match="base station"):
            team.robot_nodes(name, ())


@pytest.mark.parametrize("name", ["commander", "tf"])
def test_a_robot_with_a_like_name_shares_nothing_with_the_base_station(bench, name):
    with mock.patch.dict("tests.ros.yard.STARTS", {name: (15, 20)}):
        bench.launch((name,), extra=["viewer", "recorder"])
    ends = {True: set(), False: set()}
    for full_name, node in bench.nodes.items():
        ends[bool(node.robot)] |= {full_name, *(each.service_name for each in node.services)}
        ends[bool(node.robot)] |= {e.topic_name for e in (*node.publishers, *node.subscriptions)}
    own = {end for end in ends[True] if end.startswith(f"/{name}/")}
    assert f"/{name}/briefing" in own
    assert own.isdisjoint(ends[False])
