"""`stalc doctor`, on a stand-in base and on made-up observations."""

import math
import socket
import threading
import time
from dataclasses import replace

import pyproj
import pytest

from stalc.cli.main import main
from stalc.core.geometry import Pose
from stalc.mission.reader import read_mission
from stalc.protocol.state import State
from stalc.robot.readings import GpsFix, Imu, Odometry
from stalc.scenario.load import load_scenario
from stalc_ros.common import topics
from stalc_ros.common.parameters import ControllerParameters, CostmapParameters
from stalc_ros.tools.doctor.checks import examine, exposure
from stalc_ros.tools.doctor.model import Heard, RobotSetup, Traffic
from tests.ros.yard import CRS, at, write_mission

SETUP = RobotSetup(
    name="alpha", controller=ControllerParameters(), costmap=CostmapParameters(map_only=True)
)


def fix(x, y, error=0.1):
    lon, lat = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform(*at(x, y))
    return GpsFix(0.0, lat, lon, error)


def traffic(topic, **faults):
    sound = {"wanted_type": topic.type, "types": [topic.type], "incompatible": [], "rate": 20.0}
    return {topic.name: Traffic(**sound | faults)}


OWN = topics.robot_topics(SETUP.controller)
SOUND = {
    "topics": {
        name: each
        for topic in (OWN.command, OWN.odometry, OWN.emergency_stop, OWN.imu, OWN.gps)
        for name, each in traffic(topic).items()
    },
    "nodes": ["controller", "local_costmap"],
    "rivals": [],
    "odometry": Odometry(State(0.0, Pose(0.0, 0.0))),
    "frames": ("odom", "base_link"),
    "clock_offset": 0.01,
}


@pytest.mark.parametrize(
    ("localization", "heard", "fault"),
    [
        ("start", {"fix": fix(15.3, 20)}, None),
        ("gps", {"fix": fix(15, 20)}, None),
        ("map", {"odom_in_map": Pose(15, 20)}, None),
        ("start", {"topics": traffic(OWN.odometry, types=[])}, "no one publishes"),
        ("start", {"topics": traffic(OWN.odometry, rate=1.0)}, "1.0 Hz"),
        ("start", {"topics": traffic(OWN.command, types=["geometry_msgs/msg/Twist"])}, "stamped_"),
        ("start", {"topics": traffic(OWN.command, incompatible=["durability"])}, "QoS"),
        ("start", {"clock_offset": -0.6}, "0.600 s ahead"),
        ("start", {"frames": ("alpha/odom", "base_link")}, "odom_frame"),
        ("start", {"odometry": Odometry(State(0.0, Pose(4.0, 3.0)))}, "5.0 m"),
        ("start", {"odometry": Odometry(State(0.0, Pose(0.0, 0.0, 0.12)))}, "reset it"),
        ("start", {"fix": fix(15, 32)}, "12.0 m from its start"),
        ("gps", {"fix": fix(15, 20, 9.0)}, "good to 5 m"),
        ("gps", {"fix": fix(-50, 20)}, "off the mission's terrain"),
        ("start", {"topics": traffic(OWN.imu, types=[])}, "check its driver"),
        ("start", {"imu": Imu(0.0, (0.0, 0.6, 0.8), 0.0)}, "37°"),
        ("start", {"imu": Imu(0.0, (math.nan,) * 3, 0.0)}, "no orientation"),
        ("start", {"takeovers": ["rc_teleop/cmd_vel"]}, "switch that remote off"),
        ("start", {"unmounted": {OWN.imu.name: "imu_link"}}, "'imu_link'"),
        ("start", {"unmounted": {OWN.gps.name: "gps_link"}, "locks": ["a"]}, None),
        ("start", {"unregistered": ["sensors/camera_0"]}, "align_depth"),
        ("gps", {"fix": fix(40, 34.2, 1.0)}, None),
        ("map", {"odom_in_map": Pose(-3, -3), "fix": fix(15, 20)}, None),
        ("map", {}, "no transform"),
        ("map", {"odom_in_map": Pose(40, 35)}, "obstacle"),
    ],
)
def test_each_fault_is_named_and_a_sound_robot_has_none(tmp_path, localization, heard, fault):
    scenario = load_scenario(
        read_mission(write_mission(tmp_path, safety={"localization": localization}))
    )
    heard = SOUND | heard | {"topics": SOUND["topics"] | heard.get("topics", {})}
    faults = [f.detail for f in examine(scenario, SETUP, Heard(**heard)) if f.verdict == "fault"]
    assert len(faults) == bool(fault)
    assert not fault or fault in faults[0]


@pytest.mark.parametrize(("datum", "verdict"), [({}, "fault"), ({"gps_crs": "EPSG:4326"}, "ok")])
def test_a_fix_is_judged_with_the_doubt_about_its_datum(tmp_path, datum, verdict):
    safety = {"localization": "gps", "position_error": 1} | datum
    scenario = load_scenario(read_mission(write_mission(tmp_path, safety=safety)))
    heard = Heard(**SOUND, fix=replace(fix(15, 20), corrected=True))
    assert [f.verdict for f in examine(scenario, SETUP, heard) if f.check == "fix"] == [verdict]


def test_it_hears_a_real_base_and_misses_an_absent_one(bench, capsys):
    from tests.ros.standin import Base

    base = bench.bases["alpha"] = Base("alpha")
    base.clock_error, base.real_time = 100.0, True
    ended = threading.Event()

    def run_base():
        while not ended.wait(0.05):
            base.advance(time.time())

    thread = threading.Thread(target=run_base)
    thread.start()
    try:
        mission = write_mission(bench.folder, ("alpha", "bravo"))
        with pytest.raises(SystemExit, match="2"):
            main(["doctor", str(mission), "--seconds", "6", "--insecure"])
    finally:
        ended.set()
        thread.join()
    faults = [
        line for line in capsys.readouterr().err.splitlines() if line[:6] in ("alpha:", "bravo:")
    ]
    assert any(line.startswith("bravo: cmd_vel: no one subscribes") for line in faults)
    assert not any("alpha" in line and ("transform" in line or "tilt" in line) for line in faults)
    assert any(line.startswith("alpha: clock:") and "ahead" in line for line in faults)
    assert not any("alpha" in line and "no one" in line for line in faults)
    assert not any("QoS" in line for line in faults)
    assert any(line.startswith("alpha: sensors:") and "--map-only" in line for line in faults)
    assert not base.commands


def test_drivers_are_open_only_while_a_port_of_their_domain_is_bound_beyond_loopback(messages):
    from stalc_ros.tools.doctor.probe import open_ports

    domain, port = 61, 7400 + 250 * 61 + 11
    for host, verdict in (("127.0.0.1", "ok"), ("0.0.0.0", "warning")):
        with socket.socket(type=socket.SOCK_DGRAM) as driver:
            driver.bind((host, port))
            finding = exposure(SETUP, open_ports(domain))
            assert not open_ports(domain + 1)
        assert finding.verdict == verdict
    assert all(word in finding.detail for word in ("cmd_vel", "gps_0/fix", "onboard.xml"))


def test_a_doctor_that_is_held_up_does_not_blame_the_robots_clock(bench, monkeypatch):
    from stalc_ros.common.frames import Frames
    from stalc_ros.common.node import StalcNode
    from stalc_ros.common.parameters import Parameters
    from stalc_ros.tools.doctor.probe import Listener
    from tests.ros.standin import Base

    base = bench.bases["alpha"] = Base("alpha")
    node = bench.nodes["/doctor"] = StalcNode("doctor", Parameters)
    listener = Listener(node, SETUP)

    def held_up(*_):
        time.sleep(0.3)
        base.advance(time.time())

    monkeypatch.setattr(Frames, "update", held_up)
    for _ in range(5):
        listener.listen(node.now())
    assert listener.heard().clock_offset >= 0
