"""Real robots start with keys or `--insecure`, and a simulation needs neither."""

from pathlib import Path

import pytest
import yaml

from stalc.cli.main import main
from stalc.core.errors import InputError
from stalc_ros.common import workspace
from stalc_ros.link.keys import make_keys
from tests.ros.conftest import messages
from tests.ros.starting import by_command, by_launch_file
from tests.ros.yard import write_mission

__all__ = ["messages"]
LAUNCHES = {
    "base": lambda mission, **more: by_launch_file("base", mission=mission, **more),
    "robot": lambda _, **more: by_launch_file("robot", name="alpha", **more),
    "sim": lambda mission, **more: by_launch_file("sim", mission=mission, simulator="none", **more),
}


@pytest.fixture
def mission(messages, tmp_path, monkeypatch):
    """In a home folder that has no keys."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv(workspace.PROFILES, raising=False)
    return write_mission(tmp_path)


@pytest.fixture
def keys(mission):
    make_keys(mission.parent / ".stalc" / "keys", ["alpha"])


def profiles(nodes):
    return {Path(node.environment[workspace.PROFILES]).name for node in nodes.values()}


@pytest.mark.parametrize("file", LAUNCHES)
def test_a_launch_without_keys_is_refused_unless_it_is_insecure(mission, file):
    with pytest.raises(InputError, match=r"stalc keys.*insecure:=true"):
        LAUNCHES[file](mission)
    nodes = LAUNCHES[file](mission, insecure="true")
    assert profiles(nodes) == {"radio.xml"}
    assert not any(name.endswith("/link") for name in nodes)


@pytest.mark.parametrize("words", [["doctor"], ["run", "--ros", "--simulator", "none"]])
def test_a_command_without_keys_is_refused_and_leaves_nothing(mission, capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main([*words, str(mission)])
    assert "stalc keys" in capsys.readouterr().err
    assert not (mission.parent / "out").exists()


def test_a_simulation_needs_no_keys_and_stays_on_loopback_even_if_insecure(mission):
    assert profiles(by_command(mission)) == profiles(by_command(mission, "--insecure"))
    assert profiles(by_launch_file("sim", mission=mission, insecure="true")) == {"loopback.xml"}


@pytest.mark.parametrize("file", LAUNCHES)
def test_with_keys_no_setting_of_the_shell_opens_a_node(mission, keys, monkeypatch, file):
    monkeypatch.setenv(workspace.PROFILES, "own.xml")
    nodes = LAUNCHES[file](mission)
    assert profiles(nodes) == {"onboard.xml"}
    assert ("/alpha/link" if file == "robot" else "/link") in nodes


def test_with_keys_no_robot_is_driven_from_the_base_station(mission, keys):
    for nodes in (by_command(mission, "--simulator", "none"), LAUNCHES["sim"](mission)):
        assert {"/link", "/commander", "/recorder"} <= nodes.keys()
        assert not any("alpha" in name for name in nodes)
    with pytest.raises(InputError, match=r"robot\.launch\.py"):
        LAUNCHES["sim"](mission, map_only="true")
    assert "/alpha/controller" in by_command(mission, "--simulator", "none", "--insecure")


def test_a_robot_keeps_only_its_own_discovery_server(mission, keys, monkeypatch):
    def server(file):
        return next(iter(LAUNCHES[file](mission).values())).environment["ROS_DISCOVERY_SERVER"]

    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "w200-0002:11811;127.0.0.1:11811;")
    assert (server("robot"), server("base")) == (";127.0.0.1:11811;", "")
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "w200-0002:11811;")
    with pytest.raises(InputError, match="discovery server on this robot"):
        server("robot")


def test_a_robot_on_another_middleware_is_refused(mission, keys, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    with pytest.raises(InputError, match="rmw_cyclonedds_cpp"):
        LAUNCHES["robot"](mission)


def test_a_peer_that_is_no_address_is_refused_before_any_node_starts(mission, keys):
    (own := mission.with_name("own.yaml")).write_text("/**: {ros__parameters: {peers: [alpha]}}")
    with pytest.raises(InputError, match="peers"):
        LAUNCHES["base"](mission, params=own)


def test_the_containers_use_keys_unless_told_otherwise():
    services = yaml.safe_load((workspace.CHECKOUT / "docker/compose.yaml").read_text())["services"]
    for service in services.values():
        assert {"keys:=/keys", "insecure:=${INSECURE:-false}"} <= set(service["command"])
        assert any(volume.endswith(":/keys:ro") for volume in service["volumes"])
