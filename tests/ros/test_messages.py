"""Every field of every value survives the wire, and the standard messages mean what ROS says."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel
from scipy.spatial.transform import Rotation

from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.mission.changes import Change
from stalc.pathfinding.slopes import Travel
from stalc.planner.plan import Plan
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.coverage import Coverage, Stretch
from stalc.protocol.messages import Failure, Mode, Orders, Phase, Progress, Record, Status, Stop
from stalc.protocol.relay import Relay
from stalc.protocol.situation import Situation
from stalc.protocol.state import State, Trajectory, Uncertainty
from stalc.scenario.model import Goal
from stalc_ros.common.convert import decode
from tests.scenes import flat_terrain, scene

pytest.importorskip("tf2_msgs", reason="needs a ROS 2 shell: source install/setup.bash")

from geometry_msgs.msg import Quaternion
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, NavSatFix, PointCloud2, PointField

from stalc_msgs import msg
from stalc_ros.common.convert import encode, standard

X, Y = 497_345.678, 3_918_570.123
GRID = Grid(X, Y, 0.5, 3, 4, "a CRS")
PATH = np.array([[X, Y], [X + 1.001, Y - 2.002]])
PAIRS = tuple(map(tuple, PATH.tolist()))
POSE = Pose(X, Y, 0.7)
MISSION = scene(flat_terrain(20, 20), (2, 2), (9, 9), seed=5).mission


def raster(dtype):
    return Raster(GRID, (np.arange(12).reshape(3, 4) / 4).astype(dtype))


SITUATION = Situation(
    3,
    "an observer",
    (Change(remove_observer=0),),
    {"a": POSE},
    PAIRS,
    ("b",),
    PAIRS[:1],
    1,
    ("b",),
    2,
    2**31,
)
PROGRESS = Progress(3, 2, 1.5, 80.0, Phase.STUCK, Failure.BLOCKED, PAIRS, "b", PAIRS)
LEG = Leg(1, "n", "m", PATH, ("a", "b"), ("c",), 0.4, (1, 3), (0.5,))
SLOPES = np.arange(-12, 12, dtype=np.int8).reshape(3, 4, 2)
GRAPH = Graph(
    {"n": Node("n", (X, Y), 2, 0.3, True)},
    {("n", "m"): Edge("n", "m", PATH, 3.0, 4.0, 2, 5.0, 1.0)},
    (Overwatch("n", ("n", "m"), 2.0, 0.5, PATH, 2, 0.1),),
    {"a": "n"},
    ("m",),
    raster(np.int32),
    raster(np.float32),
    Travel.of(Raster(GRID, np.full(GRID.shape, np.inf)), Raster(GRID, SLOPES), MISSION.vehicle),
    (Node("n", (X, Y), 2, 0.3, True),),
)
PLAN = Plan(
    status="feasible", cost=9, bound=8, solver="highs", seconds=0.1, routes={"a": [("n", "m")]}
)
STRETCH = Stretch("a", 1.0, 2.0, 3.0, math.inf)
BRIEFING = Briefing(
    revision=3,
    cause="an observer",
    mission_id=0xFEDCBA98,
    settings=MISSION.robot,
    starts={"a": POSE},
    legs={"a": (LEG, LEG)},
    goals=(Goal((X, Y), 2, PAIRS, "the mill", ("a", "b"), 3.0, 20.0),),
    obstacles=raster(bool),
    visibility=raster(np.float32),
    situation=SITUATION,
    speed_limits=raster(np.float32),
    landmarks=raster(bool),
    slopes=Raster(GRID, SLOPES),
    radio=Coverage((X, Y), 0.5, (STRETCH,), (STRETCH, STRETCH), ("a",)),
)
AHEAD = Trajectory(7.25, 0.25, np.array([[X, Y, 0.1], [X + 3.21, Y + 1.23, -3.0]]))
STATUS = Status(
    "a",
    7.5,
    State(7.4, POSE, 1.5, -0.2),
    AHEAD,
    PROGRESS,
    Stop.TILT,
    2**32 - 1,
    Mode.PAUSE,
    POSE,
    Uncertainty(0.5, 0.25, -1.0, 2.0),
    "it leans",
    2**31,
    False,
)
ROSTER = (Record("a", POSE, PROGRESS, 2.0, 0.5),)
ORDERS = Orders(9.5, 3, Mode.GO, ("a",), ("b",), 4.0, 77, ROSTER, b"\0\1\xff", 4)
RELAY = Relay("b", 9.75, {"": 9.0, "c": -1.0}, ORDERS, (STATUS,), (0.25, 2.25))


ROBOT = RobotOverview(
    *("alpha", True, True, 4.5, -2.0, "it is tilted", Pose(X, Y, 0.5), 0.75, 1.5),
    *(Mode.PAUSE, Stop.TILT, 2, 3, Phase.WATCHING, "bravo"),
)
OVERVIEW = Overview(
    *(Mode.SHELTER, 2, 3, 0.25, 90.0, True, Failure.BLOCKED, "a notice", True, 8, 7, 2),
    *(("bravo",), True, True, (ROBOT,)),
)


def assert_same(got, sent, where):
    if dataclasses.is_dataclass(sent):
        for field in dataclasses.fields(sent):
            value = getattr(sent, field.name)
            at_default = not isinstance(value, np.ndarray) and value == field.default
            assert not at_default, f"give {where}.{field.name} a value that would be missed"
            assert_same(getattr(got, field.name), value, f"{where}.{field.name}")
    elif isinstance(sent, dict):
        assert list(got) == list(sent), where
        assert_same(tuple(got.values()), tuple(sent.values()), where)
    elif isinstance(sent, tuple):
        assert type(got) is type(sent), where
        for pair in zip(got, sent, strict=True):
            assert_same(*pair, where)
    elif isinstance(sent, np.ndarray):
        assert got.dtype == sent.dtype, where
        np.testing.assert_allclose(got, sent, rtol=0, atol=1e-6, err_msg=where)
    elif isinstance(sent, float):
        assert got == pytest.approx(sent, rel=0, abs=1e-6), where
    else:
        assert got == sent, where
        assert isinstance(sent, BaseModel) or type(got) is type(sent), where


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    ("kind", "value", "more"),
    [
        ("situation", SITUATION, [MISSION, 7]),
        ("graph", GRAPH, [encode.situation(SITUATION, MISSION, 7)]),
        ("plan", PLAN, [msg.Situation()]),
        ("briefing", BRIEFING, [MISSION, (X, Y)]),
        ("status", STATUS, []),
        ("orders", ORDERS, []),
        ("relay", RELAY, []),
        ("overview", OVERVIEW, [3.0, []]),
    ],
)
def test_every_field_comes_back(kind, value, more):
    message = over_the_wire(getattr(encode, kind)(value, *more))
    assert_same(getattr(decode, kind)(message), value, kind)


def test_what_is_absent_stays_absent():
    bare = dataclasses.replace(BRIEFING, speed_limits=None, legs={"a": ()})
    briefing = decode.briefing(over_the_wire(encode.briefing(bare, MISSION, (X, Y))))
    assert (briefing.speed_limits, briefing.legs) == (None, {"a": ()})
    assert briefing.mission_id == 0xFEDCBA98
    status = decode.status(
        over_the_wire(encode.status(Status("a", 1, STATUS.state, AHEAD, Progress())))
    )
    assert (status.odom, status.progress.claim) == (None, ())


@pytest.mark.parametrize(
    ("names", "message"),
    [(Stop, msg.Status), (Phase, msg.Progress), (Mode, msg.Orders), (Failure, msg.MissionStatus)],
)
def test_the_constants_are_those_of_the_core(names, message):
    assert {each.name: getattr(message, each.name) for each in names} == dict(names.__members__)


@given(st.integers(1, 200))
def test_a_shared_trajectory_fits_one_packet_and_keeps_its_timing(count):
    times = np.arange(count) / 15
    poses = np.column_stack([X + 2 * times, np.full(count, Y), np.zeros(count)])
    progress = dataclasses.replace(PROGRESS, claim=PAIRS * 20)
    sent = dataclasses.replace(STATUS, trajectory=Trajectory(7.0, 1 / 15, poses), progress=progress)
    assert len(serialize_message(encode.status(sent))) < 1300
    got = decode.status(encode.status(sent)).trajectory
    expected = X + 2 * np.minimum(np.arange(len(got.poses)) * got.interval, times[-1])
    np.testing.assert_allclose(got.poses[:, 0], expected, rtol=0, atol=1e-4)
    assert got.poses[-1, 0] == pytest.approx(poses[-1, 0], rel=0, abs=1e-4)


@given(st.floats(-3, 3), st.floats(-1.2, 1.2), st.floats(-1.2, 1.2))
def test_yaw_and_tilt_match_scipy(yaw, pitch, roll):
    turn = Rotation.from_euler("ZYX", [yaw, pitch, roll])
    angles = standard.read_angles(
        Quaternion(**dict(zip("xyzw", turn.as_quat().tolist(), strict=True)))
    )
    assert angles == pytest.approx((yaw, math.acos(min(turn.apply([0, 0, 1])[2], 1))), abs=1e-6)


@given(st.tuples(*[st.floats(-1.2, 1.2)] * 3), st.tuples(*[st.floats(-3, 3)] * 3))
def test_an_imu_gives_the_same_attitude_and_turn_however_it_is_mounted(body, mounted):
    base, on_base = Rotation.from_euler("ZYX", body), Rotation.from_euler("ZYX", mounted)
    sensor, mount, message = base * on_base, np.eye(4), Imu()
    mount[:3, :3] = on_base.as_matrix()
    message.orientation = Quaternion(**dict(zip("xyzw", sensor.as_quat().tolist(), strict=True)))
    rates = message.angular_velocity
    rates.x, rates.y, rates.z = sensor.inv().apply([0.2, -0.1, 0.7]).tolist()
    reading = standard.read_imu(message, mount)
    for got in (reading, standard.read_imu(standard.write_imu(reading, "base"), np.eye(4))):
        assert (*got.up, got.turn_rate) == pytest.approx((*base.inv().apply([0, 0, 1]), 0.7))


def test_a_quaternion_of_zeros_is_no_heading():
    assert np.isnan(standard.read_angles(Quaternion(w=0.0))).all()


@pytest.mark.parametrize(
    ("status", "kind", "latitude", "error"),
    [(0, 2, 35.0, 0.5), (-1, 2, 35.0, math.inf), (0, 0, 35.0, 3.0), (0, 2, math.nan, math.inf)],
)
def test_a_fix_is_as_good_as_its_worse_axis(status, kind, latitude, error):
    fix = NavSatFix(latitude=latitude, position_covariance_type=kind)
    fix.status.status, fix.position_covariance[[0, 4]] = status, (0.01, 0.25)
    assert standard.read_fix(fix, None).error == error


@pytest.mark.parametrize(
    ("name", "kind", "values", "after"),
    [
        ("time", "f4", [-0.1, 0], [-0.1, 0]),
        ("t", "u4", [0, 10**8], [0, 0.1]),
        ("timestamp", "f8", [1.7e9, 0, 1.7e9 + 0.1], [0, 0, 0.1]),
        ("timestamp", "f8", [1.7e18, 1.7e18 + 1e8], [0, 0.1]),
        ("timestamp", "f8", [0, 0], [0, 0]),
        ("intensity", "f4", [3, 4], [0]),
    ],
)
def test_each_makers_times_of_points_are_read(name, kind, values, after):
    data, datatype = np.array(values, kind), {"u4": 6, "f4": 7, "f8": 8}[kind]
    cloud = PointCloud2(height=1, width=len(data), point_step=data.itemsize, row_step=data.nbytes)
    cloud.fields, cloud.data = [PointField(name=name, datatype=datatype)], data.tobytes()
    cloud.header.stamp.sec = 50
    assert standard.read_point_times(cloud) - 50 == pytest.approx(after, abs=1e-6)


def test_clouds_are_read_with_padding_and_either_byte_order():
    rows = np.zeros((2, 3), [("t", ">u2"), ("z", ">f8"), ("y", ">f4"), ("x", ">f4")])
    rows["x"], rows["y"], rows["z"] = [[1, 2, 0], [3, 4, 0]], 5, 6
    fields = [
        PointField(name=name, offset=offset, datatype=kind)
        for name, offset, kind in (("x", 14, 7), ("y", 10, 7), ("z", 2, 8))
    ]
    cloud = PointCloud2(height=2, width=2, point_step=18, row_step=54, is_bigendian=True)
    cloud.fields, cloud.data = fields, rows.tobytes()
    assert standard.read_cloud(cloud).tolist() == [[x, 5, 6] for x in (1, 2, 3, 4)]
    cloud.height = 3
    with pytest.raises(InputError, match="less data"):
        standard.read_cloud(cloud)
    cloud.fields = fields[:2]
    with pytest.raises(InputError, match="x, y and z"):
        standard.read_cloud(cloud)
