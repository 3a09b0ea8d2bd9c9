"""The topics of a robot's own base: readings in, velocities out."""

from collections.abc import Iterator
from dataclasses import replace

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.robot.localization.geodesy import Datum
from stalc.robot.motion import Command
from stalc.robot.perception.costmap import Mover
from stalc.robot.perception.frames import planar
from stalc.robot.readings import (
    Drift,
    EmergencyStop,
    MapTransform,
    Reading,
    SafetyStop,
    Sensing,
    Takeover,
)
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, standard
from stalc_ros.common.frames import Frames
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import ControllerParameters
from stalc_ros.robot.imu import take_imu


class PlatformDriver:
    """Turns a robot's topics into an autopilot's readings, and its commands into messages."""

    def __init__(self, node: StalcNode[ControllerParameters]) -> None:
        self._node, self._settings = node, node.settings
        self._map_origin: Pose | None = None
        self._located = False
        own = topics.robot_topics(node.settings)
        self._commands = node.outbox(own.command)
        self._odometry, self._fixes = node.sensor(own.odometry, 10), node.sensor(own.gps, 5)
        self._imu = own.imu and node.sensor(own.imu, 50)
        locks = (own.emergency_stop, EmergencyStop), (own.safety_stop, SafetyStop)
        self._locks = [(node.mailbox(topic, 100), kind) for topic, kind in locks if topic]
        self._takeovers = [node.sensor(topic, raw=True) for topic in own.takeovers]
        self._frames = Frames(node, own)
        self._costmaps, self._sensing = (
            node.mailbox(topics.COSTMAP, 2),
            node.mailbox(topics.SENSING),
        )
        self._tracks = node.mailbox(topics.MOVERS)
        self._movers: tuple[Mover, ...] = ()
        self._base = self._settings.frame(self._settings.base_frame, node.robot)
        self._drift = Drift.at_most(self._settings.distance_error, self._settings.heading_drift)

    def place_map(self, briefing: Briefing, origin: Pose) -> None:
        """The frame `map` is at `origin` on the briefing's grid, unless `map_datum` is set."""
        datum, gps_crs = self._settings.map_datum, briefing.settings.safety.gps_crs
        self._map_origin = (
            Datum(briefing.obstacles.grid, gps_crs).frame(*datum) if datum else origin
        )
        self._located = False

    def readings(self, now: float) -> Iterator[Reading]:
        moved = self._frames.update(now)
        yield from self._motion(now)
        for message in self._sensing.take(now)[-1:]:
            yield Sensing(message.by_sensors, message.trouble)
        for message in self._costmaps.take(now, self._node.pacer.is_early)[-1:]:
            for tracks in self._tracks.take(now)[-1:]:
                self._movers = decode.movers(tracks)
            yield replace(standard.read_costmap(message), movers=self._movers)
        for box, kind in self._locks:
            yield from (kind(message.data) for message in box.take(now))
        yield from (Takeover(box.topic.name) for box in self._takeovers if box.take(now))
        yield from self._map_transform(now, moved)

    def send(self, now: float, command: Command) -> None:
        stamped = standard.header(now, self._base) if self._settings.stamped_commands else None
        self._commands.publish(standard.write_command(command, stamped))

    def _motion(self, now: float) -> list[Reading]:
        """The IMU, odometry and fixes, in the order of their stamps."""
        imus = take_imu(self._imu, now, self._frames, self._base)
        stamped: list[tuple[float, Reading]] = [(imu.stamp, imu) for imu in imus]
        for message in self._odometry.take(now):
            odometry = standard.read_odometry(message, self._drift)
            stamped.append((odometry.state.stamp, odometry))
        for message in self._fixes.take(now):
            fix = standard.read_fix(
                message, self._frames.mount(self._base, message.header.frame_id)
            )
            stamped.append((fix.stamp, fix))
        return [reading for _, reading in sorted(stamped, key=lambda each: each[0])]

    def _map_transform(self, now: float, moved: set[str]) -> Iterator[MapTransform]:
        settings, robot = self._settings, self._node.robot
        odom = settings.frame(settings.odom_frame, robot)
        unchanged = self._located and moved.isdisjoint(self._frames.ancestry(odom))
        if self._map_origin is None or unchanged:
            return
        try:
            odom_in_map = self._frames.lookup(settings.frame(settings.map_frame, robot), odom)
        except InputError:
            return
        self._located = True
        yield MapTransform(
            now, self._map_origin.compose(planar(odom_in_map)), bool(settings.map_datum)
        )
