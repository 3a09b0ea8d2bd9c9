"""Between the standard messages of a robot and the values of `stalc`, both ways."""

import math
from array import array

import numpy as np
from geometry_msgs import msg as geometry
from nav_msgs import msg as navigation
from numpy.typing import NDArray
from sensor_msgs.msg import (
    CameraInfo,
    Image,
    NavSatFix,
    NavSatStatus,
    PointCloud2,
    PointField,
)
from sensor_msgs.msg import Imu as ImuMessage
from std_msgs.msg import Header

from stalc.core.errors import InputError
from stalc.core.geometry import Floats, Pose
from stalc.protocol.state import State
from stalc.robot.motion import Command
from stalc.robot.perception.calibration import Calibration
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.frames import Intrinsics, from_quaternion
from stalc.robot.perception.occupancy import from_occupancy, to_occupancy
from stalc.robot.readings import Drift, GpsFix, Imu, Odometry
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.convert.encode import stamp

PLAIN_GPS_ERROR = 3.0
"""Metres assumed for a fix that gives no covariance."""


def header(now: float, frame: str) -> Header:
    return Header(stamp=stamp(now), frame_id=frame)


def read_angles(q: Message) -> tuple[float, float]:
    """Yaw, and tilt from upright. Both are NaN for a quaternion that is no rotation."""
    size = q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w
    if not 0.25 < size < 4:
        return math.nan, math.nan
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), size - 2 * (q.y * q.y + q.z * q.z))
    return yaw, 2 * math.asin(min(1.0, math.sqrt((q.x * q.x + q.y * q.y) / size)))


def read_pose(message: Message) -> Pose:
    return Pose(message.position.x, message.position.y, read_angles(message.orientation)[0])


def write_pose(pose: Pose, height: float = 0.0, pitch: float = 0.0) -> geometry.Pose:
    cos, sin = math.cos(pose.yaw / 2), math.sin(pose.yaw / 2)
    level, dip = math.cos(pitch / 2), math.sin(pitch / 2)
    return geometry.Pose(
        position=geometry.Point(x=float(pose.x), y=float(pose.y), z=float(height)),
        orientation=geometry.Quaternion(x=-sin * dip, y=cos * dip, z=sin * level, w=cos * level),
    )


def write_transform(now: float, parent: str, child: str, pose: Message) -> Message:
    at = pose.position
    shift = geometry.Vector3(x=at.x, y=at.y, z=at.z)
    return geometry.TransformStamped(
        header=header(now, parent),
        child_frame_id=child,
        transform=geometry.Transform(translation=shift, rotation=pose.orientation),
    )


def read_odometry(message: Message, drift: Drift = Drift()) -> Odometry:
    pose, twist = message.pose.pose, message.twist.twist
    state = State(seconds(message.header.stamp), read_pose(pose), twist.linear.x, twist.angular.z)
    return Odometry(state, read_angles(pose.orientation)[1], drift)


def write_odometry(reading: Odometry, odom_frame: str, base_frame: str) -> Message:
    """Tilt is written as pitch."""
    state = reading.state
    message = navigation.Odometry(header=header(state.stamp, odom_frame), child_frame_id=base_frame)
    message.pose.pose = write_pose(state.pose, pitch=reading.tilt)
    message.twist.twist.linear.x = float(state.speed)
    message.twist.twist.angular.z = float(state.turn_rate)
    return message


def read_imu(message: Message, mount: Floats) -> Imu:
    """`mount` takes the IMU's frame to the base's. With no orientation, `up` is not a number."""
    q, rates, stamped = message.orientation, message.angular_velocity, seconds(message.header.stamp)
    if message.orientation_covariance[0] < 0 or math.isnan(read_angles(q)[1]):
        return Imu(stamped, (math.nan,) * 3, math.nan)
    up = from_quaternion((0, 0, 0), (q.x, q.y, q.z, q.w))[2, :3]
    x, y, z = (mount[:3, :3] @ up).tolist()
    return Imu(stamped, (x, y, z), float(up @ (rates.x, rates.y, rates.z)))


def write_imu(reading: Imu, frame: str) -> Message:
    """Its yaw says nothing, as on a robot with no compass."""
    x, y, z = reading.up
    size, rates = math.hypot(x, y, 1 + z), (reading.turn_rate * part for part in reading.up)
    return ImuMessage(
        header=header(reading.stamp, frame),
        orientation=geometry.Quaternion(x=y / size, y=-x / size, z=0.0, w=(1 + z) / size),
        angular_velocity=geometry.Vector3(**dict(zip("xyz", rates, strict=True))),
    )


def read_command(message: Message) -> Command:
    twist = message.twist if hasattr(message, "twist") else message
    return Command(twist.linear.x, twist.angular.z)


def write_command(command: Command, stamped: Header | None) -> Message:
    twist = geometry.Twist()
    twist.linear.x, twist.angular.z = float(command.speed), float(command.turn_rate)
    return geometry.TwistStamped(header=stamped, twist=twist) if stamped else twist


def read_fix(message: Message, mount: Floats | None) -> GpsFix:
    """`mount` takes the antenna's frame to the base's, if that is known."""
    variance = max(message.position_covariance[0], message.position_covariance[4])
    if message.status.status < NavSatStatus.STATUS_FIX or not variance >= 0:
        error = math.inf
    elif message.position_covariance_type == NavSatFix.COVARIANCE_TYPE_UNKNOWN:
        error = PLAIN_GPS_ERROR
    else:
        error = math.sqrt(variance)
    if not (abs(message.latitude) <= 90 and abs(message.longitude) <= 180):
        error = math.inf
    stamp, corrected = (
        seconds(message.header.stamp),
        message.status.status == NavSatStatus.STATUS_GBAS_FIX,
    )
    antenna = (
        None if mount is None else (float(mount[0, 3]), float(mount[1, 3]), float(mount[2, 3]))
    )
    return GpsFix(stamp, message.latitude, message.longitude, error, antenna, corrected)


def write_fix(fix: GpsFix, frame: str) -> Message:
    if fix.error == math.inf:
        none = NavSatStatus(status=NavSatStatus.STATUS_NO_FIX)
        return NavSatFix(header=header(fix.stamp, frame), status=none)
    return NavSatFix(
        header=header(fix.stamp, frame),
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX),
        latitude=fix.lat,
        longitude=fix.lon,
        position_covariance=(np.eye(3) * fix.error**2).ravel(),
        position_covariance_type=NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN,
    )


def read_occupancy(message: Message) -> NDArray[np.int8]:
    info, values = message.info, np.asarray(message.data, np.int8)
    if values.size != info.height * info.width or not (values.size and info.resolution > 0):
        raise InputError(
            f"a grid of {info.width} x {info.height} cells of {info.resolution:g} m "
            f"came with {values.size} values."
        )
    return values.reshape(info.height, info.width)


def read_costmap(message: Message) -> Costmap:
    origin, costs = read_pose(message.info.origin), from_occupancy(read_occupancy(message))
    return Costmap(seconds(message.header.stamp), origin, message.info.resolution, costs)


def write_costmap(costmap: Costmap, frame: str) -> Message:
    return write_grid(
        header(costmap.stamp, frame), costmap.origin, costmap.cell, to_occupancy(costmap.costs)
    )


def write_grid(stamped: Header, origin: Pose, cell: float, values: NDArray[np.int8]) -> Message:
    rows, cols = values.shape
    info = navigation.MapMetaData(
        resolution=float(cell), width=cols, height=rows, origin=write_pose(origin)
    )
    return navigation.OccupancyGrid(header=stamped, info=info, data=array("b", values.tobytes()))


def write_image(pixels: NDArray, encoding: str, stamped: Header) -> Message:
    rows, cols = pixels.shape[:2]
    data = array("B", pixels.tobytes())
    return Image(
        header=stamped,
        height=rows,
        width=cols,
        encoding=encoding,
        step=len(data) // rows,
        data=data,
    )


def read_calibration(message: Message) -> Calibration:
    roi = message.roi
    return Calibration(
        (message.width, message.height),
        message.k,
        message.p,
        message.d,
        (message.binning_x, message.binning_y),
        (roi.x_offset, roi.y_offset, roi.width, roi.height),
        roi.do_rectify,
    )


def write_intrinsics(intrinsics: Intrinsics, rows: int, cols: int, stamped: Header) -> Message:
    fx, fy, cx, cy = intrinsics
    k = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]], dtype=float)
    p = np.pad(k, ((0, 0), (0, 1)))
    return CameraInfo(
        header=stamped, height=rows, width=cols, k=k.ravel(), r=np.eye(3).ravel(), p=p.ravel()
    )


def write_cloud(points: NDArray[np.float32], stamped: Header) -> Message:
    fields = [
        PointField(name=axis, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, axis in enumerate("xyz")
    ]
    sizes = {"height": 1, "width": len(points), "point_step": 12, "row_step": points.nbytes}
    return PointCloud2(header=stamped, fields=fields, data=array("B", points.tobytes()), **sizes)


def read_cloud(message: Message) -> NDArray[np.float32]:
    """Rows of x, y and z."""
    kinds = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
    fields = {field.name: field for field in message.fields if field.datatype in kinds}
    if not fields.keys() >= set("xyz"):
        raise InputError("the point cloud has no floating-point fields x, y and z.")
    axes = [_read_field(message, fields[axis], kinds[fields[axis].datatype]) for axis in "xyz"]
    return np.stack(axes, axis=-1).reshape(-1, 3).astype(np.float32)


def read_point_times(message: Message) -> Floats:
    """When each point of a cloud was taken; only its stamp where it does not say."""
    stamp = seconds(message.header.stamp)
    for field in message.fields if message.height and message.width else ():
        match field.name, field.datatype:
            case "time", PointField.FLOAT32:  # Velodyne
                return stamp + np.nan_to_num(
                    _read_field(message, field, "f4").astype(float).ravel()
                )
            case "t", PointField.UINT32:  # Ouster
                return stamp + 1e-9 * _read_field(message, field, "u4").ravel()
            case "timestamp", PointField.FLOAT64:  # Hesai; in nanoseconds, Livox
                times = np.nan_to_num(_read_field(message, field, "f8").ravel())
                # Its clock need not be the robot's, and a point with no return may have no time.
                first = times[times > 0].min(initial=times.max())
                return stamp + (times - first).clip(0) * (1e-9 if first > 1e12 else 1)
    return np.array([stamp])


def _read_field(cloud: Message, field: Message, kind: str) -> NDArray:
    shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    order = ">" if cloud.is_bigendian else "<"
    try:
        return np.ndarray(shape, order + kind, cloud.data, field.offset, strides)
    except (TypeError, ValueError) as error:
        raise InputError("the point cloud has less data than its size says.") from error
