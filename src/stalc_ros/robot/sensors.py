"""A robot's obstacle sensors, from their topics into a mapper."""

import math
from collections.abc import Sequence
from dataclasses import replace

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.encodings import decode_color, decode_depth
from stalc.robot.perception.frames import Cloud, Frame, planar
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.sync import FrameSync, PoseHistory, placed_cloud
from stalc_ros.common import topics
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.frames import Frames, read_matrix
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import UNREGISTERED, CostmapParameters
from stalc_ros.robot.imu import take_imu


class Sensors:
    """A robot's obstacle sensors; true if there are any. Bad data raises `InputError`."""

    def __init__(self, node: StalcNode[CostmapParameters]) -> None:
        settings = self._settings = node.settings
        if settings.grid_as_is and (settings.cameras or settings.point_clouds or not settings.grid):
            raise InputError("the parameter grid_as_is needs `grid`, and no other sensor.")
        if settings.terrainnet and not settings.cameras:
            raise InputError("the parameter terrainnet needs `cameras`.")
        self.pose: Pose | None = None
        """The robot's latest, in `odom`."""
        own = topics.robot_topics(settings)
        self._odom_frame = settings.frame(settings.odom_frame, node.robot)
        self._base_frame = settings.frame(settings.base_frame, node.robot)
        imu = own.imu if settings.cameras or settings.point_clouds else None
        self._imu, self._poses = imu and node.sensor(imu, 50), PoseHistory(with_imu=bool(imu))
        self._cameras = [_Camera(node, name, self._poses) for name in settings.cameras]
        self._clouds = [
            node.bulk_sensor(topics.cloud_topic(name)) for name in settings.point_clouds
        ]
        self._grid = node.bulk_sensor(topics.grid_topic(settings.grid)) if settings.grid else None
        self._odometry = None
        if not settings.grid_as_is:
            self._odometry = node.sensor(own.odometry, 50 if self else 1)
        self._frames = Frames(node, own)
        names = *settings.cameras, *settings.point_clouds, *filter(None, [settings.grid])
        self._newest = dict.fromkeys(names, -math.inf)
        """The stamp of what each sensor last added to the map."""
        self._first_fed: float | None = None
        self.views: dict[str, Frame | Cloud] = {}
        """What each camera and lidar last added to the map."""

    def __bool__(self) -> bool:
        return bool(self._cameras or self._clouds or self._grid)

    def update(self, now: float) -> None:
        self._frames.update(now)
        for message in self._odometry.take(now) if self._odometry else ():
            pose = standard.read_pose(message.pose.pose)
            self.pose = pose if math.isfinite(sum(pose)) else None
            if self.pose and (self._cameras or self._clouds):
                base = read_matrix(message.pose.pose.position, message.pose.pose.orientation)
                self._poses.add(seconds(message.header.stamp), base)
        for reading in take_imu(self._imu, now, self._frames, self._base_frame):
            self._poses.add_attitude(reading.stamp, reading.up)

    def grid_as_is(self, now: float) -> Costmap | None:
        for message in self._grid.take(now)[-1:] if self._grid else ():
            return standard.read_costmap(message).moved(self._to_odom(message))
        return None

    def feed(self, now: float, mapper: Mapper, teammates: Sequence[Nearby]) -> bool:
        """Whether there was anything new."""
        before = dict(self._newest)
        for camera in self._cameras:
            frame = camera.take(now, self._frames, self._base_frame)
            if frame and mapper.add_frame(frame, teammates):
                self._newest[camera.name], self.views[camera.name] = frame.stamp, frame
        for box in self._clouds:
            if (cloud := self._cloud(now, box)) and mapper.add_cloud(cloud, teammates):
                self._newest[cloud.sensor], self.views[cloud.sensor] = cloud.stamp, cloud
        for message in self._grid.take(now)[-1:] if self._grid else ():
            origin = self._to_odom(message).compose(standard.read_pose(message.info.origin))
            if self.pose:
                stamp, values = seconds(message.header.stamp), standard.read_occupancy(message)
                mapper.add_grid(
                    stamp, origin, message.info.resolution, values, self.pose, teammates
                )
                self._newest[self._settings.grid] = stamp
        return self._newest != before

    def require_all(self, now: float, stale_after: float) -> float:
        """The stamp up to which every sensor has delivered. One that has fallen behind is named."""
        self._first_fed = now if self._first_fed is None else min(self._first_fed, now)
        name, oldest = min(self._newest.items(), key=lambda sensor: sensor[1])
        if now - max(oldest, self._first_fed) > stale_after:
            raise InputError(f"its sensor {name} is silent, blind or late.")
        return oldest

    def _to_odom(self, message: Message) -> Pose:
        if message.header.frame_id == self._odom_frame:
            return Pose(0.0, 0.0)
        return planar(self._frames.lookup(self._odom_frame, message.header.frame_id))

    def _cloud(self, now: float, box: Mailbox) -> Cloud | None:
        def odometry_is_to_come(message: Message) -> bool:
            last = standard.read_point_times(message).max()
            return self._poses.at(last) is None and abs(now - last) < 0.5

        for message in box.take(now, odometry_is_to_come)[-1:]:
            points, times = standard.read_cloud(message), standard.read_point_times(message)
            mount = self._frames.lookup(self._base_frame, message.header.frame_id)
            if not (cloud := placed_cloud(points, times, mount, self._poses)):
                raise InputError(f"there is no odometry or IMU for the time of {box.topic.name}.")
            return replace(cloud, sensor=box.topic.name)
        return None


class _Camera:
    """One RGB-D camera's topics, whose images it pairs with each other and with odometry."""

    def __init__(self, node: StalcNode[CostmapParameters], name: str, poses: PoseHistory) -> None:
        camera = topics.camera_topics(node.settings, name)
        self.name = name
        self._colors = node.bulk_sensor(camera.color, 3) if node.settings.terrainnet else None
        self._depths, self._infos = node.bulk_sensor(camera.depth, 2), node.sensor(camera.info)
        self._sync = FrameSync(poses, color=node.settings.terrainnet)
        self._info: Message | None = None
        self._frame, self._color_frame, self._size = "", "", (0, 0)

    def take(self, now: float, frames: Frames, base_frame: str) -> Frame | None:
        for m in self._colors.take(now) if self._colors else ():
            color = decode_color(m.data, m.encoding, m.height, m.width, m.step)
            self._sync.add_color(seconds(m.header.stamp), color)
            self._color_frame = m.header.frame_id
        for m in self._depths.take(now):
            depth = decode_depth(
                m.data, m.encoding, m.height, m.width, m.step, bool(m.is_bigendian)
            )
            self._sync.add_depth(seconds(m.header.stamp), depth)
            self._frame, self._size = m.header.frame_id, (m.width, m.height)
        self._info = (self._infos.take(now) or [self._info])[-1]
        if not self._frame:
            return None
        if not self._info:
            raise InputError(f"{self.name} sends depth, but no {self._infos.topic.name}.")
        if self._color_frame not in ("", self._frame):
            raise InputError(f"{self.name}: {UNREGISTERED}")
        mount = frames.lookup(base_frame, self._frame)
        try:
            intrinsics = standard.read_calibration(self._info).intrinsics(*self._size)
        except InputError as error:
            raise InputError(f"{self.name}: {error}.") from error
        return self._sync.take(intrinsics, mount)
