"""What passes between Gazebo and ROS. Both bridges work from this table. It needs no ROS."""

from typing import NamedTuple

from stalc.mission.model import Mission
from stalc.simulation.export.robot_sdf import gazebo_topics
from stalc_ros.common import topics
from stalc_ros.common.parameters import Platform
from stalc_ros.common.topics import Topic

IMU = Topic("sensors/imu_0/data", "sensor_msgs/msg/Imu")


class Row(NamedTuple):
    """One bridged topic, by its names in ROS and in Gazebo."""

    ros: Topic
    gazebo: str
    gazebo_type: str
    """Its name within `gz.msgs`."""
    to_gazebo: bool = False


class RobotRows(NamedTuple):
    """All the bridged topics of one robot."""

    command: Row
    truth: Row
    """These two link Gazebo to the node that plays the base's own computer."""
    sensors: tuple[Row, ...]
    """These go straight to the topics of a real robot."""


def robot_rows(robot: str, platform: Platform, mission: Mission) -> RobotRows:
    own = gazebo_topics(robot)
    sensors = []
    if mission.simulation.conditions != "field":  # Else the node adds a real gyro's errors.
        sensors.append(Row(IMU.of(robot), own.imu, "IMU"))
    if mission.safety.localization != "gps":  # Else the node adds the mission's noise and jumps.
        sensors.append(Row(topics.robot_topics(platform).gps.of(robot), own.gps, "NavSat"))
    if mission.simulation.perception == "lidar":
        cloud = topics.SIMULATED_LIDAR.of(robot)
        sensors.append(Row(cloud, f"{own.lidar}/points", "PointCloudPacked"))
    elif mission.simulation.is_sighted:
        camera = topics.camera_topics(platform, topics.SIMULATED_CAMERA)
        sensors += [
            Row(camera.info.of(robot), f"{own.camera}/camera_info", "CameraInfo"),
            Row(camera.color.of(robot), f"{own.camera}/image", "Image"),
            Row(camera.depth.of(robot), f"{own.camera}/depth_image", "Image"),
        ]
    return RobotRows(
        Row(Topic(own.command, "geometry_msgs/msg/Twist"), own.command, "Twist", to_gazebo=True),
        Row(Topic(own.truth, "nav_msgs/msg/Odometry"), own.truth, "Odometry"),
        tuple(sensors),
    )


def bridge_config(team: dict[str, RobotRows]) -> list[dict[str, str]]:
    """The content of a configuration file for `ros_gz_bridge`."""
    return [
        {
            "ros_topic_name": row.ros.name,
            "gz_topic_name": row.gazebo,
            "ros_type_name": row.ros.type,
            "gz_type_name": f"gz.msgs.{row.gazebo_type}",
            "direction": "ROS_TO_GZ" if row.to_gazebo else "GZ_TO_ROS",
        }
        for rows in team.values()
        for row in (rows.command, rows.truth, *rows.sensors)
    ]
