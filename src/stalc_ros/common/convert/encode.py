"""To the messages of `stalc_msgs`."""

import dataclasses
import math
import zlib
from array import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from numpy.typing import ArrayLike

from stalc.base.supervisor.absences import Absence
from stalc.base.supervisor.overview import Overview
from stalc.core.geometry import Point, Pose
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.mission.model import Mission
from stalc.planner.plan import Plan
from stalc.protocol.briefing import Briefing
from stalc.protocol.coverage import Coverage
from stalc.protocol.messages import Orders, Progress, Status
from stalc.protocol.relay import Relay
from stalc.protocol.situation import Situation
from stalc.protocol.state import State, Trajectory
from stalc.robot.perception.costmap import Mover
from stalc_msgs import msg
from stalc_ros.common.convert.decode import Message

SHARED_POSES = 16
"""Of a trajectory on the radio. Between these it is as good as straight."""


def stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def raster(value: Raster, dtype: Any = None) -> Message:
    values = np.ascontiguousarray(value.values, dtype)
    data = array("B", zlib.compress(values.tobytes(), 1 if dtype is None else 6))
    return _write(msg.Raster, value.grid, dtype=values.dtype.str, data=data)


def states(values: Mapping[str, State]) -> list[Message]:
    return [
        msg.RobotState(
            name=name, pose=_flat(s.pose), speed=float(s.speed), turn_rate=float(s.turn_rate)
        )
        for name, s in values.items()
    ]


def poses(values: Mapping[str, Pose]) -> list[Message]:
    return states({name: State(0.0, pose) for name, pose in values.items()})


def situation(value: Situation, mission: Mission, mission_id: int) -> Message:
    return _write(
        msg.Situation,
        value,
        mission=mission.model_dump_json(),
        mission_id=mission_id,
        changes=[change.model_dump_json(exclude_none=True) for change in value.changes],
        poses=poses(value.poses),
    )


def weights(data: bytes, mission_id: int) -> Message:
    return msg.Weights(mission_id=mission_id, data=array("B", data))


def graph(value: Graph, asked: Message) -> Message:
    return _write(
        msg.Graph,
        value,
        situation=asked,
        nodes=[_write(msg.Node, node) for node in value.nodes.values()],
        edges=[_write(msg.Edge, edge) for edge in value.edges.values()],
        relays=[_write(msg.Node, post) for post in value.relays],
        overwatch=[_write(msg.Overwatch, watch) for watch in value.overwatch],
        robots=list(value.starts),
        starts=list(value.starts.values()),
        regions=raster(value.regions),
        visibility=raster(value.visibility),
        travel=raster(value.travel),
        slopes=[raster(Raster(value.travel.grid, value.travel.slopes))],
    )


def plan(value: Plan, asked: Message) -> Message:
    routes = [
        msg.Route(robot=robot, sources=[s for s, _ in route], targets=[t for _, t in route])
        for robot, route in value.routes.items()
    ]
    return _write(msg.Plan, value, situation=asked, routes=routes)


def briefing(value: Briefing, mission: Mission, map_origin: Point) -> Message:
    asked = dataclasses.replace(value.situation, revision=value.revision, cause=value.cause)
    return _write(
        msg.Briefing,
        value,
        situation=situation(asked, mission, value.mission_id),
        map_origin=_flat(map_origin),
        starts=poses(value.starts),
        legs=[_write(msg.Leg, leg, robot=name) for name in value.legs for leg in value.legs[name]],
        goals=[_write(msg.Goal, goal) for goal in value.goals],
        obstacles=raster(value.obstacles, bool),
        visibility=raster(value.visibility, np.float16),  # It crosses the radio.
        speed_limits=[raster(value.speed_limits)] if value.speed_limits else [],
        landmarks=[raster(value.landmarks, bool)] if value.landmarks else [],
        slopes=[raster(value.slopes)] if value.slopes else [],
        radio=[_coverage(value.radio)] if value.radio else [],
    )


def _coverage(value: Coverage) -> Message:
    shadows, sure = ([_write(msg.Stretch, s) for s in each] for each in (value.shadows, value.sure))
    return _write(msg.Coverage, value, shadows=shadows, sure=sure)


def progress(value: Progress) -> Message:
    start = value.claim[0] if value.claim else (0.0, 0.0)
    claim = _singles(np.reshape(value.claim, (-1, 2)) - start)
    return _write(msg.Progress, value, claim_start=_flat(start), claim=claim)


def status(value: Status) -> Message:
    ahead = _thinned(value.trajectory)
    relative = ahead.poses - np.array([*value.state.pose.position, 0.0])
    return _write(
        msg.Status,
        value,
        stamp=stamp(value.stamp),
        state=states({value.name: value.state})[0],
        state_stamp=stamp(value.state.stamp),
        trajectory_stamp=stamp(ahead.stamp),
        trajectory_interval=float(ahead.interval),
        trajectory=_singles(relative),
        progress=progress(value.progress),
        odom=_flat(value.odom or ()),
        uncertainty=_singles(value.uncertainty),
    )


def orders(value: Orders) -> Message:
    roster = [_write(msg.Record, r, progress=progress(r.progress)) for r in value.roster]
    closed = array("B", value.closed)
    return _write(msg.Orders, value, stamp=stamp(value.stamp), roster=roster, closed=closed)


def overview(value: Overview, now: float, absent: Sequence[Absence]) -> Message:
    return _write(
        msg.MissionStatus,
        value,
        stamp=stamp(now),
        absent=[_write(msg.Absence, each) for each in absent],
        robots=[_write(msg.RobotOverview, robot) for robot in value.robots],
    )


def relay(value: Relay) -> Message:
    return msg.Relay(
        stamp=stamp(value.stamp),
        sender=value.sender,
        missed=list(value.missed),
        known=_flat(list(value.missed.values())),
        orders=[orders(value.orders)] if value.orders else [],
        statuses=list(map(status, value.statuses)),
        ages=_singles(value.ages),
    )


def _thinned(trajectory: Trajectory) -> Trajectory:
    last = len(trajectory.poses) - 1
    stride = max(1, math.ceil(last / (SHARED_POSES - 1)))
    kept = np.arange(0, last + stride, stride).clip(max=last)
    return Trajectory(trajectory.stamp, trajectory.interval * stride, trajectory.poses[kept])


def _write(kind: Any, value: Any, **converted: Any) -> Message:
    """A message whose other fields are the value's of the same name, as the types it insists on."""
    for name, field_type in kind.get_fields_and_field_types().items():
        if name not in converted:
            converted[name] = _as(field_type, getattr(value, name))
    return kind(**converted)


def _as(field_type: str, value: Any) -> Any:
    if field_type.startswith("sequence") or field_type.endswith("]"):
        return _flat(value) if "double" in field_type else np.asarray(value).tolist()
    if field_type in ("double", "float"):
        return float(value)
    return int(value) if "int" in field_type else bool(value) if "bool" in field_type else value


def _singles(values: ArrayLike) -> "array[float]":
    return array("f", np.asarray(values, dtype=np.float32).tobytes())


def _flat(values: ArrayLike) -> "array[float]":
    return array("d", np.asarray(values, dtype=float).tobytes())


def movers(seen: Sequence[Mover]) -> msg.Movers:
    return msg.Movers(
        movers=[
            msg.Mover(
                stamp=stamp(m.stamp), position=m.position, velocity=m.velocity, radius=m.radius
            )
            for m in seen
        ]
    )
