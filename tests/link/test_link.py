"""The link nodes as the launch files start them, on hosts of their own, with a stranger near."""

import os
import shutil
from contextlib import ExitStack, closing

import pytest

from benchmarks.hosts import joined
from stalc_ros.link.keys import make_keys
from stalc_ros.tools.processes import Processes
from stalc_ros.tools.team import NodeSpec
from tests.link.test_channels import until
from tests.link.visitor import Visitor
from tests.ros.conftest import messages, ros
from tests.ros.starting import by_launch_file
from tests.ros.yard import write_mission

__all__ = ["messages", "ros"]
pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("ip"), reason="network namespaces need root and iproute2"
)
GO, PAUSE = "orders 1 0", "orders 2 0"


@pytest.fixture
def field(messages, ros, tmp_path, monkeypatch):
    """Starts a launch file's link, or `all_nodes`, and a visitor beside them."""
    for name in [name for name in os.environ if name.startswith(("FASTRTPS_", "ROS_AUTOMATIC_"))]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    make_keys(tmp_path / "keys", ["alpha", "bravo"])
    own = {"base": {"mission": write_mission(tmp_path)}, "robot": {"name": "alpha"}}
    own["mate"] = {"name": "bravo"}
    with ExitStack() as stack:
        hosts = stack.enter_context(joined(("base", "robot", "mate", "stranger")))

        def start(host, all_nodes=False, **arguments):
            file = "base" if host == "base" else "robot"
            nodes = by_launch_file(file, **own[host], **arguments) if host in own else {}
            environment = os.environ | next((node.environment for node in nodes.values()), {})
            processes = stack.enter_context(Processes(environment, tmp_path / "log"))
            for full_name, node in nodes.items():
                robot, _, name = full_name[1:].rpartition("/")
                if all_nodes or name == "link":
                    processes.start(NodeSpec(name, robot, (), node.parameters), hosts.prefix(host))
            visitor = stack.enter_context(closing(Visitor(hosts.prefix(host), environment)))
            visitor.nodes = processes
            return visitor

        start.packets = stack.enter_context(hosts.capture())
        yield start


def talk(base, robot, stranger):
    """One round of everyone's messages, and what the robot has heard."""
    base("order", "GO", 1, 0.1)
    robot("report", "alpha")
    stranger("order", "PAUSE", 1, 0.1)
    return robot("heard")


def test_with_keys_the_team_talks_and_a_stranger_neither_commands_nor_reads(field, tmp_path):
    keys = tmp_path / "keys"
    stranger, base = field("stranger"), field("base", keys=keys)
    base("brief", "/stalc/briefing", "first")
    robot = field("robot", keys=keys)
    robot("brief", "/alpha/briefing", "held")
    until(lambda: {GO, "/stalc/briefing first"} <= talk(base, robot, stranger).keys())

    base("brief", "/stalc/briefing", "second")
    base("listen", "/alpha/briefing")
    until(lambda: "/stalc/briefing second" in talk(base, robot, stranger))
    until(lambda: "/alpha/briefing held" in base("heard"))
    until(lambda: talk(base, robot, stranger) and base("heard").get("status of alpha", 0) > 15)

    assert PAUSE not in robot("heard")
    assert robot("heard")["/stalc/briefing"] == 2
    assert stranger("heard").keys() <= {"mission", "orders", PAUSE}
    assert sum(map(len, field.packets)) > 3 * 25_000
    assert not any(b"first first" in packet or b"alpha" in packet for packet in field.packets)


def test_with_no_base_station_in_reach_a_robot_passes_on_its_plan_and_relays(field, tmp_path):
    robot, mate = (field(host, keys=tmp_path / "keys") for host in ("robot", "mate"))
    robot("brief", "/alpha/briefing", "held")
    mate("listen", "/alpha/briefing")
    wanted = {"/alpha/briefing held", "relay of alpha"}
    until(lambda: robot("relay", "alpha") or wanted <= mate("heard").keys())


def test_a_base_station_that_is_ended_pauses_the_team(field, tmp_path):
    keys = tmp_path / "keys"
    robot, base = field("robot", keys=keys), field("base", True, keys=keys, approve="true")
    until(lambda: GO in robot("heard"))
    assert PAUSE not in robot("heard")
    base.nodes.stop()
    assert robot("heard").get(PAUSE, 0) >= 3


def test_insecure_lets_the_same_stranger_do_both(field):
    stranger = field("stranger")
    base, robot = field("base", insecure="true"), field("robot", insecure="true")
    base("brief", "/stalc/briefing", "first")
    until(lambda: PAUSE in talk(base, robot, stranger))
    wanted = {GO, "/stalc/briefing first", "status of alpha"}
    until(lambda: talk(base, robot, stranger) and wanted <= stranger("heard").keys())
    assert any(b"first first" in packet for packet in field.packets)
