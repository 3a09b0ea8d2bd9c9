"""From the messages of `stalc_msgs`. It imports no ROS, so it serves recordings too."""

import dataclasses
import zlib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.core.geometry import Point, Points, Pose, as_point
from stalc.core.raster import Grid, Raster
from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.mission.changes import Change
from stalc.mission.model import Mission
from stalc.pathfinding.slopes import Travel
from stalc.planner.plan import Plan
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.coverage import Coverage, Stretch
from stalc.protocol.messages import Failure, Mode, Orders, Phase, Progress, Record, Status, Stop
from stalc.protocol.relay import Relay
from stalc.protocol.situation import Situation
from stalc.protocol.state import State, Trajectory, Uncertainty
from stalc.robot.perception.costmap import Mover
from stalc.scenario.model import Goal

Message = Any
Value = TypeVar("Value")


def seconds(stamp: Message) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def raster(message: Message, *channels: int) -> Raster:
    grid = _read(Grid, message)
    values = np.frombuffer(zlib.decompress(bytes(message.data)), message.dtype)
    values = values.reshape(*grid.shape, *channels)
    return Raster(grid, values.astype(np.float32 if values.dtype == np.float16 else values.dtype))


def poses(states: Iterable[Message]) -> dict[str, Pose]:
    return {state.name: pose(state.pose) for state in states}


def pose(values: Iterable[float]) -> Pose:
    return Pose(*map(float, values))


def state(message: Message, stamp: float) -> State:
    return State(stamp, pose(message.pose), message.speed, message.turn_rate)


def mission(message: Message) -> Mission:
    """Of a Situation."""
    return Mission.model_validate_json(message.mission)


def mission_id(message: Message) -> int:
    """Of a Situation. Recordings of 0.1.0 have none: that release took the text's checksum."""
    return int(getattr(message, "mission_id", zlib.crc32(message.mission.encode())))


def situation(message: Message) -> Situation:
    return _read(
        Situation,
        message,
        changes=tuple(map(Change.model_validate_json, message.changes)),
        poses=poses(message.poses),
        blockages=_pairs(message.blockages),
        passed=_pairs(message.passed),
    )


def graph(message: Message) -> Graph:
    nodes = (_read(Node, node) for node in message.nodes)
    edges = (_read(Edge, edge, path=_points(edge.path)) for edge in message.edges)
    return _read(
        Graph,
        message,
        nodes={node.name: node for node in nodes},
        edges={(edge.source, edge.target): edge for edge in edges},
        overwatch=tuple(_read(Overwatch, o, posts=_points(o.posts)) for o in message.overwatch),
        starts=dict(zip(message.robots, message.starts, strict=True)),
        regions=raster(message.regions),
        visibility=raster(message.visibility),
        travel=_travel(message),
        relays=tuple(_read(Node, post) for post in getattr(message, "relays", ())),
    )


def _travel(graph: Message) -> Travel:
    """A graph that was recorded without slopes is level."""
    return Travel.of(raster(graph.travel), _slopes(graph), mission(graph.situation).vehicle)


def _slopes(message: Message) -> Raster | None:
    return next((raster(each, 2) for each in getattr(message, "slopes", ())), None)


def plan(message: Message) -> Plan:
    return Plan(
        status=message.status,
        cost=message.cost,
        bound=message.bound,
        solver=message.solver,
        seconds=message.seconds,
        routes={r.robot: tuple(zip(r.sources, r.targets, strict=True)) for r in message.routes},
    )


def briefing(message: Message) -> Briefing:
    legs: dict[str, tuple[Leg, ...]] = {start.name: () for start in message.starts}
    for leg in message.legs:
        legs[leg.robot] += (_read(Leg, leg, path=_points(leg.path)),)
    return _read(
        Briefing,
        message,
        revision=message.situation.revision,
        cause=message.situation.cause,
        mission_id=mission_id(message.situation),
        settings=mission(message.situation).robot,
        situation=situation(message.situation),
        starts=poses(message.starts),
        legs=legs,
        goals=tuple(_read(Goal, goal, via=_pairs(goal.via)) for goal in message.goals),
        obstacles=raster(message.obstacles),
        visibility=raster(message.visibility),
        speed_limits=next(map(raster, message.speed_limits), None),
        landmarks=next(map(raster, getattr(message, "landmarks", ())), None),
        slopes=_slopes(message),
        radio=next(map(_coverage, getattr(message, "radio", ())), None),
    )


def _coverage(message: Message) -> Coverage:
    shadows, sure = (
        tuple(_read(Stretch, each) for each in part) for part in (message.shadows, message.sure)
    )
    return _read(Coverage, message, shadows=shadows, sure=sure)


def progress(message: Message) -> Progress:
    return _read(
        Progress,
        message,
        phase=Phase(message.phase),
        failure=Failure(message.failure),
        blockage=_pairs(message.blockage),
        claim=_pairs(_points(message.claim) + message.claim_start),
    )


def status(message: Message) -> Status:
    measured = state(message.state, seconds(message.state_stamp))
    ahead = np.reshape(message.trajectory, (-1, 3)) + np.array([*measured.pose.position, 0.0])
    return _read(
        Status,
        message,
        name=message.state.name,
        stamp=seconds(message.stamp),
        state=measured,
        trajectory=Trajectory(
            seconds(message.trajectory_stamp), message.trajectory_interval, ahead
        ),
        progress=progress(message.progress),
        stop=Stop(message.stop),
        mode=Mode(message.mode),
        odom=pose(message.odom) if len(message.odom) else None,
        uncertainty=Uncertainty(*map(float, getattr(message, "uncertainty", ()))),
    )


def orders(message: Message) -> Orders:
    return _read(
        Orders,
        message,
        stamp=seconds(message.stamp),
        mode=Mode(message.mode),
        roster=tuple(
            _read(Record, record, odom=pose(record.odom), progress=progress(record.progress))
            for record in message.roster
        ),
        closed=bytes(getattr(message, "closed", b"")),
    )


def relay(message: Message) -> Relay:
    return _read(
        Relay,
        message,
        stamp=seconds(message.stamp),
        missed=dict(zip(message.missed, map(float, message.known), strict=False)),
        orders=next(map(orders, message.orders), None),
        statuses=tuple(map(status, message.statuses)),
    )


def overview(message: Message) -> Overview:
    robots = tuple(
        _read(
            RobotOverview,
            robot,
            pose=pose(robot.pose),
            mode=Mode(robot.mode),
            stop=Stop(robot.stop),
            phase=Phase(robot.phase),
        )
        for robot in message.robots
    )
    return _read(
        Overview, message, mode=Mode(message.mode), failure=Failure(message.failure), robots=robots
    )


def _read(kind: type[Value], message: Message, **converted: Any) -> Value:
    """A dataclass whose other fields are the message's of the same name, arrays as tuples.

    One that a message in an older recording lacks keeps its default.
    """
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name not in converted and hasattr(message, field.name):
            value = getattr(message, field.name)
            plain = isinstance(value, str | int | float)
            converted[field.name] = value if plain else tuple(np.asarray(value).tolist())
    return kind(**converted)


def _points(values: ArrayLike) -> Points:
    return np.array(values, dtype=float).reshape(-1, 2)


def _pairs(values: ArrayLike) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in _points(values).tolist())


def movers(message: Message) -> tuple[Mover, ...]:
    return tuple(
        Mover(seconds(m.stamp), as_point(m.position), as_point(m.velocity), m.radius)
        for m in message.movers
    )
