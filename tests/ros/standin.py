"""A robot base that behaves as the makers document it. It shares no code with STALC.

As a program it runs in real time until it is told to end, then prints its track as JSON:

    python standin.py NAME
"""

import json
import math
import signal
import struct
import sys
import time
from array import array

import numpy as np
import rclpy
from geometry_msgs.msg import Quaternion, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import Imu, NavSatFix, PointCloud2, PointField
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ANTENNA = -0.6
"""Metres ahead of the centre."""


def approach(value, target, most):
    return value + max(-most, min(most, target - value))


class Base(Node):
    """A Clearpath Warthog. Its pose is that of its odometry, which is exact and planar."""

    command_type, odometry_topic, prefix, tf = TwistStamped, "platform/odom/filtered", "", "tf"
    oldest_stamp, timeout, real_time, planar = 0.25, 0.5, False, True

    def __init__(self, name):
        super().__init__("base", namespace=name, start_parameter_services=False)
        self.time = None
        self.x = self.y = self.yaw = self.speed = self.turn_rate = 0.0
        self.roll, self.reporting, self.corrupt, self.clock_error = 0.0, True, False, 0.0
        self.engaged = self.locked = False
        self.has_imu = self.planar
        self.commands, self.dropped, self.track = [], 0, []
        self._wanted, self._wanted_at, self._stop_sent_at = (0.0, 0.0), -math.inf, -math.inf
        self._remote_at = -math.inf
        self.create_subscription(self.command_type, "cmd_vel", self._command, 10)
        self._odometry = self.create_publisher(Odometry, self.odometry_topic, 10)
        self._tf = self.create_publisher(TFMessage, self.tf, 10)
        self._tf_static = self.create_publisher(TFMessage, f"{self.tf}_static", LATCHED)
        self._stop = self.create_publisher(Bool, "platform/emergency_stop", qos_profile_sensor_data)
        self._lock = self.create_publisher(Bool, "platform/safety_stop", 10)
        self._imu = self.create_publisher(Imu, "sensors/imu_0/data", qos_profile_sensor_data)
        self._remotes = {
            name: self.create_publisher(TwistStamped, f"{name}/cmd_vel", 10)
            for name in ("rc_teleop", "joy_teleop", "twist_marker_server")
        }
        self._fix = self.create_publisher(NavSatFix, "sensors/gps_0/fix", qos_profile_sensor_data)
        self._lidars, self._mounts = {}, []
        self.mount("imu_0_link", 0.2, 0.0, 0.3).transform.rotation = Quaternion(x=1.0, w=0.0)
        self.mount("gps_0_link", ANTENNA, 0.0, 0.8)

    def mount(self, frame, *place, parent="base_link"):
        """All mounts go out in one message, as from `robot_state_publisher`."""
        self._mounts.append(self.link(f"{self.prefix}{parent}", frame, *place))
        self._mounts_due = True
        return self._mounts[-1]

    def safety_stop(self, locked):
        self.locked = locked
        self._lock.publish(Bool(data=locked))

    def now(self):
        return time.time() if self.real_time else self.time

    def _command(self, message):
        stamp, message = Time.from_msg(message.header.stamp).nanoseconds / 1e9, message.twist
        if self.now() - stamp > self.oldest_stamp:
            self.dropped += 1
            return
        self.commands.append((self.now(), message.linear.x, message.angular.z))
        if self.time is not None and not 0 <= self.time - self._remote_at < self.timeout:
            self._wanted, self._wanted_at = (message.linear.x, message.angular.z), self.time

    def emergency_stop(self, engaged):
        self.engaged = engaged
        self._stop.publish(Bool(data=engaged))

    def drive_by_remote(self, speed, turn_rate, remote="rc_teleop"):
        message = TwistStamped()
        message.twist.linear.x, message.twist.angular.z = speed, turn_rate
        self._remotes[remote].publish(message)
        self._wanted, self._wanted_at, self._remote_at = (speed, turn_rate), self.time, self.time

    def advance(self, now):
        dt = 0.0 if self.time is None else min(max(now - self.time, 0.0), 0.1)
        self.time = now
        obeying = not (self.engaged or self.locked) and now - self._wanted_at <= self.timeout
        speed, turn_rate = self._wanted if obeying else (0.0, 0.0)
        self.speed = approach(self.speed, max(-5.0, min(5.0, speed)), 2.5 * dt)
        self.turn_rate = approach(self.turn_rate, turn_rate, 2.0 * dt)
        self.yaw += self.turn_rate * dt
        self.x += self.speed * math.cos(self.yaw) * dt
        self.y += self.speed * math.sin(self.yaw) * dt
        self.track.append((now, self.x, self.y, self.yaw))
        if self._mounts_due:
            self._mounts_due = False
            self._tf_static.publish(TFMessage(transforms=self._mounts))
        if self.has_imu:
            self._report_attitude()
        if self.reporting:
            self._report()
        if abs(now - self._stop_sent_at) >= 1.0:
            self._stop_sent_at = now
            self._stop.publish(Bool(data=self.engaged))

    def stamped(self, message, frame):
        message.header.stamp = Time(
            nanoseconds=round(((self.time or 0) + self.clock_error) * 1e9)
        ).to_msg()
        message.header.frame_id = frame
        return message

    def _report_attitude(self):
        """The IMU is mounted upside down, so that a mount left out would show."""
        message, roll = self.stamped(Imu(), "imu_0_link"), self.roll + math.pi
        cy, sy = math.cos(self.yaw / 2), math.sin(self.yaw / 2)
        cr, sr = math.cos(roll / 2), math.sin(roll / 2)
        message.orientation = Quaternion(x=sr * cy, y=sr * sy, z=cr * sy, w=cr * cy)
        message.angular_velocity.y = self.turn_rate * math.sin(roll)
        message.angular_velocity.z = self.turn_rate * math.cos(roll)
        self._imu.publish(message)

    def _report(self):
        message = self.stamped(Odometry(), f"{self.prefix}odom")
        message.child_frame_id = f"{self.prefix}base_link"
        cy, sy = math.cos(self.yaw / 2), math.sin(self.yaw / 2)
        roll = 0.0 if self.planar else self.roll
        cr, sr = math.cos(roll / 2), math.sin(roll / 2)
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = math.nan if self.corrupt else self.x, self.y
        pose.orientation = Quaternion(x=sr * cy, y=sr * sy, z=cr * sy, w=cr * cy)
        twist.linear.x, twist.angular.z = self.speed, self.turn_rate
        self._odometry.publish(message)

    def link(self, parent, child, x, y, z=0.0, yaw=0.0):
        link = self.stamped(TransformStamped(child_frame_id=child), parent)
        shift = link.transform.translation
        shift.x, shift.y, shift.z = float(x), float(y), float(z)
        link.transform.rotation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        return link

    def localize(self, x, y, yaw):
        """Say where odometry's origin is in `map`."""
        self._tf.publish(
            TFMessage(transforms=[self.link("map", f"{self.prefix}odom", x, y, 0, yaw)])
        )

    def send_fix(self, lat, lon, error):
        fix = self.stamped(NavSatFix(latitude=lat, longitude=lon), "gps_0_link")
        fix.status.status, fix.position_covariance_type = 0, fix.COVARIANCE_TYPE_DIAGONAL_KNOWN
        fix.position_covariance[[0, 4, 8]] = error**2
        self._fix.publish(fix)

    @property
    def antenna(self):
        return self.x + ANTENNA * math.cos(self.yaw), self.y + ANTENNA * math.sin(self.yaw)

    def fit_lidar(self, index=0, quality=qos_profile_sensor_data):
        """A metre up on a mast, and facing backwards, so that a mount left out would show."""
        topic = f"sensors/lidar3d_{index}/points"
        self._lidars[index] = self.create_publisher(PointCloud2, topic, quality)
        self.mount("mast", 0.3, 0.0, 0.4)
        self.mount("lidar", 0.0, 0.0, 0.6, math.pi, parent="mast")

    def scan(self, points, index=0, swept=0.0):
        """Send those points of the odom frame, with an intensity ahead of their coordinates.

        They were taken one after another, over the last `swept` seconds.
        """
        ago, data = np.linspace(swept, 0, len(points)), bytearray()
        times, *track = np.transpose(self.track[-100:] or [(0, self.x, self.y, self.yaw)])
        poses = [np.interp(times[-1] - ago, times, each) for each in track]
        for (x, y, z), age, *pose in zip(points, ago, *poses, strict=True):
            x, y, cos, sin = x - pose[0], y - pose[1], math.cos(pose[2]), math.sin(pose[2])
            place = 0.3 - (cos * x + sin * y), sin * x - cos * y, z - 1.0
            data += struct.pack("<5f", 7.0, *place, -age)
        cloud = self.stamped(PointCloud2(height=1, width=len(points), point_step=20), "lidar")
        cloud.row_step, cloud.data = len(data), array("B", data)
        cloud.fields = [
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(("intensity", "x", "y", "z", "time"))
        ]
        self._lidars[index].publish(cloud)


class IsaacBase(Base):
    """Isaac Sim's stock graph: it keeps its last Twist for ever."""

    command_type, odometry_topic, tf, timeout = Twist, "odom", "/tf", math.inf
    planar = False

    def __init__(self, name):
        self.prefix = f"{name}/"
        super().__init__(name)

    def _command(self, message):
        self.commands.append((self.now(), message.linear.x, message.angular.z))
        self._wanted, self._wanted_at = (message.linear.x, message.angular.z), 0.0

    def reset(self):
        """The stop button, which also takes the clock back to zero."""
        self.x = self.y = self.yaw = self.speed = self.turn_rate = 0.0


def main():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    ended = []
    signal.signal(signal.SIGTERM, lambda *_: ended.append(True))
    base = Base(sys.argv[1])
    base.real_time = True
    base.create_timer(1 / 30, lambda: base.advance(time.time()))
    executor = rclpy.get_global_executor()
    executor.add_node(base)
    while not ended:
        executor.spin_once(0.1)
    print(json.dumps({"track": base.track, "commands": base.commands, "dropped": base.dropped}))


if __name__ == "__main__":
    main()
