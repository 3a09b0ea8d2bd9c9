"""A simulation never reaches a real team, and nothing is loaded from the working folder."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from stalc_ros.common import workspace
from stalc_ros.sim.gazebo import server
from tests.ros.starting import by_command, by_launch_file
from tests.ros.yard import write_mission

PEER = """
import sys, time, rclpy
rclpy.init()
node = rclpy.create_node(sys.argv[1])
while sys.argv[2] not in node.get_node_names():
    time.sleep(0.1)
print("found", flush=True)
input()
time.sleep(2)
print(*sorted(node.get_node_names()), flush=True)
input()
"""
PLAIN_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<transport_descriptors><transport_descriptor><transport_id>lo</transport_id><type>UDPv4</type>
<interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>
<participant profile_name="team" is_default_profile="true"><rtps>
<useBuiltinTransports>false</useBuiltinTransports>
<userTransports><transport_id>lo</transport_id></userTransports>
<builtin><metatrafficUnicastLocatorList><locator><udpv4><address>127.0.0.1</address></udpv4>
</locator></metatrafficUnicastLocatorList><initialPeersList><locator><udpv4>
<address>127.0.0.1</address></udpv4></locator></initialPeersList></builtin>
</rtps></participant></profiles>"""
"""A real team's network, on the standard ports, but kept to loopback for the test."""

SIMULATIONS = {
    "run": by_command,
    "launch": lambda mission: by_launch_file("sim", mission=mission),
    "run with Isaac": lambda m: by_command(m, "--simulator", "none", "--platform", "isaac"),
    "base with Isaac": lambda mission: by_launch_file("base", mission=mission, platform="isaac"),
    "robot with Isaac": lambda _: by_launch_file("robot", name="alpha", platform="isaac"),
}


@pytest.fixture
def team_shell(messages, ros, tmp_path, monkeypatch):
    """A shell of a real team, whose profile Fast DDS would also find in the working folder."""
    (profile := tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(PLAIN_PROFILE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(workspace.PROFILES, str(profile))
    monkeypatch.delenv("SKIP_DEFAULT_XML_FILE", raising=False)
    return dict(os.environ)


def test_a_simulation_and_a_team_on_one_machine_and_domain_never_meet(team_shell, tmp_path):
    simulation = team_shell | by_command(write_mission(tmp_path))["/commander"].environment
    assert simulation["ROS_DOMAIN_ID"] == team_shell["ROS_DOMAIN_ID"]
    script = workspace.config_folder() / "simulation.sh"
    joined = ["bash", "-c", f'. "$0" {simulation["ROS_DOMAIN_ID"]}; exec "$@"', script]
    with ExitStack() as stack:
        peers = []
        for prefix, names, environment in (
            ([], ("base", "robot"), team_shell),
            ([], ("robot", "base"), team_shell),
            ([], ("simulator", "rviz"), simulation),
            (joined, ("rviz", "simulator"), team_shell),
        ):
            words = [*prefix, "timeout", "120", sys.executable, "-P", "-c", PEER, *names]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            peers.append(stack.enter_context(subprocess.Popen(words, env=environment, **pipes)))
            stack.callback(peers[-1].terminate)
        assert [peer.stdout.readline() for peer in peers] == ["found\n"] * 4
        for peer in peers:
            print(file=peer.stdin, flush=True)
        seen = [peer.stdout.readline().strip() for peer in peers]
    assert seen == ["base robot"] * 2 + ["rviz simulator"] * 2


@pytest.mark.parametrize("way", SIMULATIONS)
def test_every_simulation_leaves_the_shells_network(team_shell, tmp_path, monkeypatch, way):
    monkeypatch.setenv("ROS_DOMAIN_ID", "0")
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    for node in SIMULATIONS[way](write_mission(tmp_path)).values():
        environment = os.environ | node.environment
        assert environment["ROS_DOMAIN_ID"] != "0"
        assert environment["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp"
        assert Path(environment[workspace.PROFILES]).name == "loopback.xml"


def test_a_gazebo_in_the_working_folder_is_not_used(tmp_path, monkeypatch):
    for part in ("sim", "bindings"):
        (tmp_path / ".gazebo" / part).mkdir(parents=True)
        (tmp_path / ".gazebo" / part / ".installed").touch()
    monkeypatch.setattr(server, "CHECKOUT", tmp_path / "elsewhere")
    monkeypatch.setattr(os, "execve", lambda *call: pytest.fail(call[2]["LD_PRELOAD"]))
    monkeypatch.setattr(server.shutil, "which", lambda *_, **__: "gz")
    monkeypatch.chdir(tmp_path)
    server.restart_for_bindings()
    assert str(tmp_path) not in server.gazebo_environment()["PATH"]


def test_gazebo_does_not_run_in_the_working_folder(tmp_path):
    """It would look there for each plug-in first."""
    child = server.Child("pwd", ["pwd", "-P"], {"PATH": os.defpath}, tmp_path / "log")
    child._process.wait()
    assert child.last_words() == str(tmp_path.resolve())


def test_a_node_that_is_started_by_hand_keeps_to_its_machine(messages, monkeypatch):
    from stalc_ros.common import node

    shell = {name: value for name, value in os.environ.items() if name != workspace.PROFILES}
    monkeypatch.setattr(os, "environ", shell)
    monkeypatch.setattr(node.rclpy, "init", lambda **_: sys.exit(shell.get(workspace.PROFILES)))
    with pytest.raises(SystemExit, match=r"onboard\.xml"):
        node.spin(lambda: None)
