"""One robot's autopilot: its sensors and the radio in, a velocity out."""

from collections.abc import Iterator

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.mission.control import ControlSettings
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Phase, Status, Stop
from stalc.robot.autopilot import Autopilot, Reading
from stalc.robot.localization.geodesy import Datum
from stalc.robot.motion import STOP, Command
from stalc.robot.mppi import controller
from stalc.robot.navigation import pilot
from stalc.robot.perception.frames import planar
from stalc.robot.readings import EmergencyStop, MapTransform, Takeover
from stalc_msgs.action import FollowPlan
from stalc_msgs.msg import Whereabouts
from stalc_ros.common import topics
from stalc_ros.common.actions import Followers
from stalc_ros.common.convert import decode, encode, standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import Frames
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import ControllerParameters

ODOMETRY_EXPECTED = 10.0
"""Seconds after the start."""


class ControllerNode(StalcNode[ControllerParameters]):
    def __init__(self) -> None:
        super().__init__("controller", ControllerParameters)
        if not self.robot:
            raise InputError("a controller must run in its robot's namespace.")
        controller.warm_up()
        pilot.warm_up()
        self.autopilot = Autopilot(self.robot)
        self._heard: list[Message] = []
        self._driven: Briefing | None = None
        self._map_origin = Pose(0.0, 0.0)
        self._located = False
        self._started_at = 0.0
        self._said: tuple[Phase, Stop] | None = None
        self._status_due = Every(self.settings.status_rate)

        own = topics.robot_topics(self.settings)
        self._commands = self.outbox(own.command)
        self._odometry, self._fixes = self.sensor(own.odometry, 10), self.sensor(own.gps, 5)
        self._emergency = own.emergency_stop and self.mailbox(own.emergency_stop, 100)
        self._takeovers = [self.sensor(topic, raw=True) for topic in own.takeovers]
        self._frames = Frames(self, own)
        self._costmaps = self.mailbox(topics.COSTMAP, 2)

        self._briefings, self._orders = (
            self.mailbox(topics.BRIEFING),
            self.mailbox(topics.ORDERS, 5),
        )
        self._team = self.mailbox(topics.STATUS, 200)
        self._statuses, self._whereabouts = map(self.outbox, (topics.STATUS, topics.WHEREABOUTS))
        self._held_briefing = self.outbox(topics.HELD_BRIEFING)
        self._followers = Followers(self, FollowPlan, "follow_plan", self._cancel)
        self.start(ControlSettings().rate)

    def ready(self) -> bool:
        """A briefing is large, and may be overtaken by the orders that name it."""
        known = [message.situation.revision for message in self._heard + self._briefings.peek()]
        return all(orders.revision <= max(known, default=-1) for orders in self._orders.peek())

    def step(self, now: float) -> None:
        self._listen(now)
        for reading in self._readings(now):
            self.autopilot.sense(now, reading)
        self._send(now, self.autopilot.step(now))
        self._hand_on_briefing()
        self._miss_odometry(now)
        if status := self.autopilot.status(now):
            self._tell(now, status)

    def health(self) -> tuple[bool, str]:
        stop = self.autopilot.stop
        return not stop, stop.name.lower().replace("_", " ") if stop else "running"

    def finish(self) -> None:
        self._send(self.now(), STOP)

    def _listen(self, now: float) -> None:
        for message in self._briefings.take(now):
            self._heard = [message, *self._heard[:3]]
            self.autopilot.hear(now, decode.briefing(message))
        for message in self._orders.take(now, self.from_this_tick):
            self.autopilot.hear(now, decode.orders(message))
        for message in self._team.take(now, self.from_this_tick):
            if message.state.name != self.robot:
                self.autopilot.hear(now, decode.status(message))

    def _readings(self, now: float) -> Iterator[Reading]:
        yield from map(standard.read_odometry, self._odometry.take(now))
        yield from map(standard.read_fix, self._fixes.take(now))
        for message in self._costmaps.take(now, self.from_this_tick)[-1:]:
            yield standard.read_costmap(message)
        for message in self._emergency.take(now) if self._emergency else ():
            yield EmergencyStop(message.data)
        if [message for box in self._takeovers for message in box.take(now)]:
            yield Takeover()
        yield from self._map_transform(now)

    def _map_transform(self, now: float) -> Iterator[MapTransform]:
        settings, moved = self.settings, self._frames.update(now)
        odom = settings.frame(settings.odom_frame, self.robot)
        if not self._driven or (self._located and moved.isdisjoint(self._frames.ancestry(odom))):
            return
        try:
            odom_in_map = self._frames.lookup(settings.frame(settings.map_frame, self.robot), odom)
        except InputError:
            return
        self._located = True
        yield MapTransform(now, self._map_origin.compose(planar(odom_in_map)))

    def _send(self, now: float, command: Command) -> None:
        frame = self.settings.frame(self.settings.base_frame, self.robot)
        stamped = standard.header(now, frame) if self.settings.stamped_commands else None
        self._commands.publish(standard.write_command(command, stamped))

    def _miss_odometry(self, now: float) -> None:
        """Without it the robot sends no status, so nothing else would say why it stands."""
        if self._odometry.taken_at is None and not self.settings.lockstep:
            self._started_at = self._started_at or now
            if now - self._started_at > ODOMETRY_EXPECTED:
                topic = self._odometry.subscription.topic_name
                text = f"there is no odometry on {topic}; `stalc doctor` checks the robots."
                self.get_logger().warning(text, throttle_duration_sec=30.0)

    def _hand_on_briefing(self) -> None:
        """To the local costmap, and to a base station that has restarted."""
        briefing = self.autopilot.briefing
        if briefing and briefing is not self._driven:
            message = next(m for m in self._heard if m.situation.revision == briefing.revision)
            self._driven = briefing
            self._map_origin, self._located = decode.pose(message.map_origin), False
            if datum := self.settings.map_datum:
                self._map_origin = Datum(briefing.obstacles.grid).frame(*datum)
            self._held_briefing.publish(message)
            if not self.settings.lockstep:
                self.timer.timer_period_ns = round(1e9 / briefing.settings.control.rate)

    def _tell(self, now: float, status: Status) -> None:
        said, self._said = self._said, (status.progress.phase, status.stop)
        if not self._status_due(now) and said == self._said:
            return
        if said and said[1] is not status.stop:
            self.get_logger().info(self.health()[1])
        self._statuses.publish(encode.status(status))
        if status.odom:
            team = encode.states({name: s.state for name, s in self.autopilot.inbox.team.items()})
            self._whereabouts.publish(
                Whereabouts(
                    stamp=encode.stamp(now), odom=list(map(float, status.odom)), teammates=team
                )
            )
        if self._followers:
            self._report(status)

    def _report(self, status: Status) -> None:
        arrived = status.progress.phase is Phase.DONE or status.mode is Mode.DONE
        cancelled = status.mode is Mode.ABORT or status.stop is Stop.CANCELLED
        failure = Failure.ABORTED if cancelled and not arrived else status.progress.failure
        self._followers.report(
            FollowPlan.Feedback(progress=encode.progress(status.progress), stop=int(status.stop)),
            FollowPlan.Result(failure=int(failure)),
            done=arrived or bool(failure),
        )

    def _cancel(self) -> None:
        self.autopilot.cancel()
        self._send(self.now(), STOP)


def main() -> None:
    spin(ControllerNode)
