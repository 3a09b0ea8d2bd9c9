"""Gazebo's messages as those of ROS, the way that `ros_gz_bridge` converts them."""

from collections.abc import Callable

import numpy as np
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus
from std_msgs.msg import Header

from stalc.robot.perception.frames import Intrinsics
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message

_PIXELS = {3: ("rgb8", np.uint8), 13: ("32FC1", np.float32)}
"""By Gazebo's `PixelFormatType`."""


def _header(message: Message) -> Header:
    stamp, data = message.header.stamp, message.header.data
    header = Header(frame_id=next((each.value[0] for each in data if each.key == "frame_id"), ""))
    header.stamp.sec, header.stamp.nanosec = stamp.sec, stamp.nsec
    return header


def _vector(v: Message) -> Message:
    return geometry.Vector3(x=v.x, y=v.y, z=v.z)


def _quaternion(q: Message) -> Message:
    return geometry.Quaternion(x=q.x, y=q.y, z=q.z, w=q.w)


def _odometry(message: Message) -> Message:
    result, at, twist = Odometry(header=_header(message)), message.pose.position, message.twist
    result.pose.pose.position = geometry.Point(x=at.x, y=at.y, z=at.z)
    result.pose.pose.orientation = _quaternion(message.pose.orientation)
    result.twist.twist = geometry.Twist(
        linear=_vector(twist.linear), angular=_vector(twist.angular)
    )
    return result


def _imu(message: Message) -> Message:
    return Imu(
        header=_header(message),
        orientation=_quaternion(message.orientation),
        angular_velocity=_vector(message.angular_velocity),
        linear_acceleration=_vector(message.linear_acceleration),
    )


def _fix(message: Message) -> Message:
    return NavSatFix(
        header=Header(stamp=_header(message).stamp, frame_id=message.frame_id),
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX),
        latitude=message.latitude_deg,
        longitude=message.longitude_deg,
        altitude=message.altitude,
    )


def _image(message: Message) -> Message:
    encoding, kind = _PIXELS[message.pixel_format_type]
    pixels = np.frombuffer(message.data, kind).reshape(message.height, message.width, -1)
    return standard.write_image(pixels, encoding, _header(message))


def _camera_info(message: Message) -> Message:
    intrinsics = Intrinsics(*(message.intrinsics.k[index] for index in (0, 4, 2, 5)))
    return standard.write_intrinsics(intrinsics, message.height, message.width, _header(message))


def _cloud(message: Message) -> Message:
    """Its points begin with x, y and z in single precision."""
    points = np.frombuffer(message.data, np.uint8).reshape(-1, message.point_step)[:, :12]
    return standard.write_cloud(points.copy().view(np.float32), _header(message))


TO_ROS: dict[str, Callable[[Message], Message]] = {
    "Odometry": _odometry,
    "IMU": _imu,
    "NavSat": _fix,
    "Image": _image,
    "CameraInfo": _camera_info,
    "PointCloudPacked": _cloud,
}
