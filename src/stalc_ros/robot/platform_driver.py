"""The topics of a robot's own base: readings in, velocities out."""

from collections.abc import Iterator

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.robot.autopilot import Reading
from stalc.robot.localization.geodesy import Datum
from stalc.robot.motion import Command
from stalc.robot.perception.frames import planar
from stalc.robot.readings import EmergencyStop, MapTransform, Takeover
from stalc_ros.common import topics
from stalc_ros.common.convert import standard
from stalc_ros.common.frames import Frames
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import ControllerParameters

ODOMETRY_EXPECTED = 10.0
"""Seconds after the first step by which discovery has found any driver that runs."""


class PlatformDriver:
    """Turns a robot's topics into an autopilot's readings, and its commands into messages."""

    def __init__(self, node: StalcNode[ControllerParameters]) -> None:
        self._node, self._settings = node, node.settings
        self._map_origin: Pose | None = None
        self._located = False
        self._started_at = 0.0
        own = topics.robot_topics(node.settings)
        self._commands = node.outbox(own.command)
        self._odometry, self._fixes = node.sensor(own.odometry, 10), node.sensor(own.gps, 5)
        self._emergency = own.emergency_stop and node.mailbox(own.emergency_stop, 100)
        self._takeovers = [node.sensor(topic, raw=True) for topic in own.takeovers]
        self._frames = Frames(node, own)
        self._costmaps = node.mailbox(topics.COSTMAP, 2)

    def place_map(self, briefing: Briefing, origin: Pose) -> None:
        """The frame `map` is at `origin` on the briefing's grid, unless `map_datum` is set."""
        datum, gps_crs = self._settings.map_datum, briefing.settings.safety.gps_crs
        self._map_origin = (
            Datum(briefing.obstacles.grid, gps_crs).frame(*datum) if datum else origin
        )
        self._located = False

    def readings(self, now: float) -> Iterator[Reading]:
        yield from map(standard.read_odometry, self._odometry.take(now))
        yield from map(standard.read_fix, self._fixes.take(now))
        for message in self._costmaps.take(now, self._node.pacer.is_early)[-1:]:
            yield standard.read_costmap(message)
        for message in self._emergency.take(now) if self._emergency else ():
            yield EmergencyStop(message.data)
        if [message for box in self._takeovers for message in box.take(now)]:
            yield Takeover()
        yield from self._map_transform(now)

    def send(self, now: float, command: Command) -> None:
        frame = self._settings.frame(self._settings.base_frame, self._node.robot)
        stamped = standard.header(now, frame) if self._settings.stamped_commands else None
        self._commands.publish(standard.write_command(command, stamped))

    def warn_of_missing_odometry(self, now: float) -> None:
        """Without it the robot sends no status, so nothing else would say why it stands."""
        # In STALC's own simulators, a robot that joins later has none until it does.
        if self._odometry.taken_at is None and not self._settings.lockstep:
            self._started_at = self._started_at or now
            if now - self._started_at > ODOMETRY_EXPECTED:
                topic = self._odometry.subscription.topic_name
                text = f"there is no odometry on {topic}; `stalc doctor` checks the robots."
                self._node.keep_warning(text)

    def _map_transform(self, now: float) -> Iterator[MapTransform]:
        settings, robot, moved = self._settings, self._node.robot, self._frames.update(now)
        odom = settings.frame(settings.odom_frame, robot)
        unchanged = self._located and moved.isdisjoint(self._frames.ancestry(odom))
        if self._map_origin is None or unchanged:
            return
        try:
            odom_in_map = self._frames.lookup(settings.frame(settings.map_frame, robot), odom)
        except InputError:
            return
        self._located = True
        yield MapTransform(now, self._map_origin.compose(planar(odom_in_map)))
