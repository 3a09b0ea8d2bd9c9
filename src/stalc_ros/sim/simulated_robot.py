"""One robot of the built-in simulator, under the topics of a real one."""

from tf2_msgs.msg import TFMessage

from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.frames import Cloud, Frame, from_angles
from stalc.robot.readings import GpsFix, Imu, MapTransform, Odometry
from stalc.scenario.model import Scenario
from stalc.simulation.mapping import Sensors
from stalc.simulation.world import World
from stalc_ros.common import topics
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import write_matrix
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.parameters import SimulatorParameters

SENSOR_RATE = 5.0


class SimulatedRobot:
    """Plays a robot's drivers: it takes the commands for one body, and publishes its sensors."""

    def __init__(self, node: StalcNode[SimulatorParameters], name: str, scenario: Scenario) -> None:
        platform = node.settings
        own = topics.robot_topics(platform)
        self._name = name
        self._map, self._odom, self._base = (
            platform.frame(frame, name)
            for frame in (platform.map_frame, platform.odom_frame, platform.base_frame)
        )
        self._optical = f"{self._base}_camera_optical"
        self._antenna, self._lidar = f"{self._base}_gps", f"{self._base}_lidar"
        self._clouds = node.outbox(topics.SIMULATED_LIDAR.of(name))
        self._to_map = Pose(*scenario.terrain.grid.bounds[:2]).inverse()
        self._sensor_due = Every(SENSOR_RATE)
        self._mounts: dict[str, Message] = {}
        self._imu = own.imu and node.outbox(own.imu.of(name))
        self._commands = node.mailbox(own.command.of(name))
        self._odometry, self._fixes, self._tf, self._tf_static, self._grids = (
            node.outbox(topic.of(name))
            for topic in (own.odometry, own.gps, own.tf, own.tf_static, topics.IDEAL_GRID)
        )
        self._colors, self._depths, self._infos = (
            node.outbox(topic.of(name))
            for topic in topics.camera_topics(platform, topics.SIMULATED_CAMERA)
        )

    def obey(self, world: World) -> None:
        for message in self._commands.take(world.time):
            world.command(self._name, world.time, standard.read_command(message))

    def sense(self, world: World, sensors: Sensors | None) -> None:
        if world.bodies[self._name].broken:
            return
        base = self._look(world, sensors)
        for reading in world.readings(self._name):
            match reading:
                case Odometry():
                    message = standard.write_odometry(reading, self._odom, self._base)
                    if base is not None:  # A picture needs the height, roll and pitch too.
                        message.pose.pose = write_matrix(base)
                    self._odometry.publish(message)
                case GpsFix():
                    self._send_mount(self._antenna, from_angles(reading.antenna or (0, 0, 0)))
                    self._fixes.publish(standard.write_fix(reading, self._antenna))
                case Imu() if self._imu:
                    self._imu.publish(standard.write_imu(reading, self._base))
                case MapTransform(stamp, odom):
                    pose = standard.write_pose(self._to_map.compose(odom))
                    link = standard.write_transform(stamp, self._map, self._odom, pose)
                    self._tf.publish(TFMessage(transforms=[link]))

    def _look(self, world: World, sensors: Sensors | None) -> Floats | None:
        """Send a picture or a sweep if due, and return its base. Without `sensors`, a costmap."""
        if not self._sensor_due(world.time):
            return None
        if not sensors:
            self._grids.publish(standard.write_costmap(world.costmap(self._name), self._odom))
            return None
        poses = {name: state.pose for name, state in world.states.items()}
        frame = sensors.frame(self._name, world.time, poses, world.bodies[self._name].odometry)
        if isinstance(frame, Cloud):
            self._send_mount(self._lidar, frame.mount)
            header = standard.header(frame.stamp, self._lidar)
            self._clouds.publish(standard.write_cloud(frame.points, header))
        else:
            self._send_frame(frame)
        return frame.base

    def _send_mount(self, frame: str, mount: Floats) -> None:
        """Once for each. Only the last message is kept for a late node, so it holds them all."""
        if frame not in self._mounts:
            self._mounts[frame] = standard.write_transform(
                0.0, self._base, frame, write_matrix(mount)
            )
            self._tf_static.publish(TFMessage(transforms=list(self._mounts.values())))

    def _send_frame(self, frame: Frame) -> None:
        self._send_mount(self._optical, frame.mount)
        header, (rows, cols) = standard.header(frame.stamp, self._optical), frame.depth.shape
        self._infos.publish(standard.write_intrinsics(frame.intrinsics, rows, cols, header))
        self._depths.publish(standard.write_image(frame.depth, "32FC1", header))
        if frame.color is not None:
            self._colors.publish(standard.write_image(frame.color, "rgb8", header))
