"""Listens to the robots, and commands nothing. A request on standard input, the reply on output."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

import psutil
import rclpy
from rclpy.duration import Infinite
from rclpy.parameter import Parameter
from rclpy.qos import QoSCompatibility, qos_check_compatible

from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import planar
from stalc_ros.common import topics
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.frames import Frames
from stalc_ros.common.mailbox import quality
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import Parameters
from stalc_ros.common.topics import Delivery, Topic
from stalc_ros.tools.doctor.model import Heard, Reply, Request, RobotSetup, Traffic

DISCOVERY = 4.0
"""Seconds that DDS may take to find a robot on a busy machine, before the listening begins."""
DDS_PORT_BASE, DDS_DOMAIN_GAIN = 7400, 250
"""Where the ports of each domain lie, by the RTPS standard."""


class Listener:
    """Subscribes to one robot's topics, and sums up what came."""

    def __init__(self, node: StalcNode[Parameters], setup: RobotSetup) -> None:
        self._node, self._setup = node, setup
        name, own = setup.name, topics.robot_topics(setup.controller)
        self._own = own
        self._frames = Frames(
            node, own._replace(tf=own.tf.of(name), tf_static=own.tf_static.of(name))
        )
        self._locks = [topic for topic in (own.emergency_stop, own.safety_stop) if topic]
        self._sensors = topics.sensor_topics(setup.costmap)
        self._boxes = {
            topic: node.sensor(topic.of(name), 20, raw=topic in own.takeovers)
            for topic in (own.odometry, own.gps, own.imu, *self._locks, *own.takeovers)
            if topic
        } | {topic: node.bulk_sensor(topic.of(name), 5) for topic in self._sensors}
        self._arrivals: dict[Topic, list[float]] = {topic: [] for topic in self._boxes}
        self._last: dict[Topic, Message] = {}
        self._delays: list[float] = []

    @property
    def has_odometry(self) -> bool:
        return self._own.odometry in self._last

    def listen(self, now: float) -> None:
        self._frames.update(now)
        for topic, box in self._boxes.items():
            for message in box.take(now):
                self._last[topic] = message
                self._arrivals[topic].append(time.monotonic())
                if topic is self._own.odometry and now > 0:
                    # The message may have been sent since `now`.
                    self._delays.append(self._node.now() - seconds(message.header.stamp))

    def heard(self) -> Heard:
        node, name, own = self._node, self._setup.name, self._own
        commanders = node.get_publishers_info_by_topic(own.command.of(name).name)
        heard = Heard(
            topics={t.name: self._traffic(t) for t in (own.command, own.tf_static, *self._boxes)},
            nodes=[n for n, space in node.get_node_names_and_namespaces() if space == f"/{name}"],
            rivals=[p.node_name for p in commanders if p.node_name != "controller"],
            clock_offset=min(self._delays, default=None),
        )
        if odometry := self._last.get(own.odometry):
            heard.odometry = standard.read_odometry(odometry)
            heard.frames = odometry.header.frame_id, odometry.child_frame_id
        heard.locks = [t.name for t in self._locks if t in self._last and self._last[t].data]
        heard.takeovers = [topic.name for topic in own.takeovers if topic in self._last]
        platform, mounts = self._setup.controller, self._mounts()
        heard.unmounted = {t.name: self._frame(t) for t, mount in mounts.items() if mount is None}
        if fix := self._last.get(own.gps):
            heard.fix = standard.read_fix(fix, mounts[own.gps])
        if own.imu and (mount := mounts.get(own.imu)) is not None:
            heard.imu = standard.read_imu(self._last[own.imu], mount)
        for camera in self._setup.costmap.cameras:
            color, depth, _ = topics.camera_topics(self._setup.costmap, camera)
            if {color, depth} <= self._last.keys() and self._frame(color) != self._frame(depth):
                heard.unregistered.append(camera)
        frames = (
            platform.frame(frame, name) for frame in (platform.map_frame, platform.odom_frame)
        )
        with suppress(InputError):
            heard.odom_in_map = planar(self._frames.lookup(*frames))
        return heard

    def _mounts(self) -> dict[Topic, Floats | None]:
        """Of each sensor that was heard; None where there is no transform."""
        platform = self._setup.controller
        base = platform.frame(platform.base_frame, self._setup.name)
        placed = [topic for topic in self._sensors if topic.type.endswith(("Image", "PointCloud2"))]
        heard = (t for t in (self._own.gps, self._own.imu, *placed) if t and t in self._last)
        return {topic: self._frames.mount(base, self._frame(topic)) for topic in heard}

    def _frame(self, topic: Topic) -> str:
        return str(self._last[topic].header.frame_id)

    def _traffic(self, topic: Topic) -> Traffic:
        name, ours = topic.of(self._setup.name).name, quality(topic)
        if topic is self._own.command:
            # Discovery reports unset durations as infinite, which the check tells from unset.
            ours.deadline = ours.liveliness_lease_duration = Infinite
            others = self._node.get_subscriptions_info_by_topic(name)
            verdicts = [qos_check_compatible(ours, other.qos_profile) for other in others]
        else:
            if topic.delivery is not Delivery.LATCHED:
                ours = quality(topic._replace(delivery=Delivery.BEST_EFFORT))
            others = self._node.get_publishers_info_by_topic(name)
            verdicts = [qos_check_compatible(other.qos_profile, ours) for other in others]
        times = self._arrivals.get(topic, [])
        span = times[-1] - times[0] if times else 0.0
        return Traffic(
            wanted_type=topic.type,
            types=sorted({other.topic_type for other in others}),
            incompatible=[why for verdict, why in verdicts if verdict == QoSCompatibility.ERROR],
            rate=(len(times) - 1) / span if span > 0.1 else float(bool(times)),
        )


def open_ports(domain: int) -> list[int]:
    """Of that domain's UDP ports, those that some process holds on more than loopback."""
    first = DDS_PORT_BASE + DDS_DOMAIN_GAIN * domain
    bound = [each.laddr for each in psutil.net_connections("udp") if each.laddr]
    return sorted(
        {
            port
            for host, port in bound
            if first <= port < first + DDS_DOMAIN_GAIN and not ip_address(host).is_loopback
        }
    )


def main() -> None:
    request = Request.model_validate_json(sys.stdin.read())
    rclpy.init()
    node = StalcNode("doctor", Parameters)
    node.set_parameters([Parameter("use_sim_time", value=request.use_sim_time)])
    listeners = {setup.name: Listener(node, setup) for setup in request.setups}

    def listen(seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not until():
            rclpy.spin_once(node, timeout_sec=0.01)
            for listener in listeners.values():
                listener.listen(node.now())

    listen(DISCOVERY, lambda: all(listener.has_odometry for listener in listeners.values()))
    listen(request.seconds)
    robots = {name: each.heard() for name, each in listeners.items()}
    reply = Reply(robots=robots, open_ports=open_ports(node.context.get_domain_id()))
    print(reply.model_dump_json())


if __name__ == "__main__":
    main()
