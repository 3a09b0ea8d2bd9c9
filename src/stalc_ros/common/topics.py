"""Every topic, with its type and quality of service. Relative names are under a robot's."""

from enum import Enum, auto
from typing import NamedTuple

from stalc_ros.common.parameters import CostmapParameters, Platform


class Delivery(Enum):
    """A topic's quality of service."""

    RELIABLE = auto()
    BEST_EFFORT = auto()
    """Never repeated, so never late. A subscriber of this kind hears every kind of publisher."""
    LATCHED = auto()
    """Reliable, and a late subscriber gets the last message."""


class Topic(NamedTuple):
    """A topic's name, message type and quality of service."""

    name: str
    type: str
    delivery: Delivery = Delivery.RELIABLE

    def of(self, robot: str) -> "Topic":
        """With its full name, for a node outside that robot's namespace."""
        return self if self.name.startswith("/") else self._replace(name=f"/{robot}/{self.name}")


# What the team shares lies in the namespace /stalc, which no robot may have as its name.
SITUATION = Topic("/stalc/situation", "stalc_msgs/msg/Situation", Delivery.LATCHED)
LATEST_SITUATION = SITUATION._replace(name="/stalc/latest_situation")
"""With every change so far, whether or not a plan has been asked for since."""
GRAPH = Topic("/stalc/graph", "stalc_msgs/msg/Graph", Delivery.LATCHED)
PLAN = Topic("/stalc/plan", "stalc_msgs/msg/Plan", Delivery.LATCHED)
PROPOSAL = Topic("/stalc/proposal", "stalc_msgs/msg/Briefing", Delivery.LATCHED)
REFUSAL = Topic("/stalc/refusal", "stalc_msgs/msg/Refusal", Delivery.LATCHED)
BRIEFING = Topic("/stalc/briefing", "stalc_msgs/msg/Briefing", Delivery.LATCHED)
MAPS = BRIEFING._replace(name="/stalc/maps")
"""A plan that is not driven, but whose visibility the orders say to use."""
WEIGHTS = Topic("/stalc/weights", "stalc_msgs/msg/Weights", Delivery.LATCHED)
MISSION = Topic("/stalc/mission_status", "stalc_msgs/msg/MissionStatus", Delivery.LATCHED)
CHANGES = Topic("/stalc/changes", "std_msgs/msg/String")
"""Each change that the base station has accepted, as JSON."""
ORDERS = Topic("/stalc/orders", "stalc_msgs/msg/Orders", Delivery.BEST_EFFORT)
LAST_ORDERS = 2.0
"""Seconds for which a base station that is ended repeats its last orders, as some get lost."""
STATUS = Topic("/stalc/status", "stalc_msgs/msg/Status", Delivery.BEST_EFFORT)
RELAYS = Topic("/stalc/relays", "stalc_msgs/msg/Relay", Delivery.BEST_EFFORT)
PREVIEWS = Topic("/stalc/costmaps", "nav_msgs/msg/OccupancyGrid", Delivery.BEST_EFFORT)
CLOUD_PREVIEWS = Topic("/stalc/clouds", "sensor_msgs/msg/PointCloud2", Delivery.BEST_EFFORT)
"""A sample of what a robot's lidars and cameras see: x and y in `odom`, z from its base."""
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
GOAL = Topic("/goal_pose", "geometry_msgs/msg/PoseStamped")
OBSERVER = Topic("/stalc/rviz/observer", "geometry_msgs/msg/PointStamped")
ANSWERS = Topic("/stalc/rviz/answers", "std_msgs/msg/String")
"""What became of each goal or observer that was pointed at, as JSON."""

CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock")
STEPPED = Topic("/stalc/stepped", "std_msgs/msg/Header")
EVENTS = Topic("/stalc/events", "std_msgs/msg/String")
"""Each of the mission's `simulation.events`, as JSON, when it happens."""
AIR = Topic("/stalc/air", "stalc_msgs/msg/Air")
TRUTH = Topic("/stalc/truth", "stalc_msgs/msg/Truth")

TERRAIN_VIEW = Topic("/stalc/rviz/terrain", "nav_msgs/msg/OccupancyGrid", Delivery.LATCHED)
VISIBILITY_VIEW = TERRAIN_VIEW._replace(name="/stalc/rviz/visibility")
GRAPH_VIEW = Topic("/stalc/rviz/graph", "visualization_msgs/msg/MarkerArray", Delivery.LATCHED)
ROUTES_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/routes")
ROBOTS_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/robots")
COSTMAPS_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/costmaps")
RELIEF_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/relief")
PINS_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/pins")
BOARD_VIEW = GRAPH_VIEW._replace(name="/stalc/rviz/board")
CLOUDS_VIEW = Topic("/stalc/rviz/clouds", "sensor_msgs/msg/PointCloud2", Delivery.LATCHED)
VIEWS = (
    *(TERRAIN_VIEW, VISIBILITY_VIEW, RELIEF_VIEW, GRAPH_VIEW, ROUTES_VIEW),
    *(PINS_VIEW, BOARD_VIEW, ROBOTS_VIEW, COSTMAPS_VIEW, CLOUDS_VIEW),
)
TF = Topic("/tf", "tf2_msgs/msg/TFMessage")
TF_STATIC = Topic("/tf_static", "tf2_msgs/msg/TFMessage", Delivery.LATCHED)

HELD_BRIEFING = Topic("briefing", "stalc_msgs/msg/Briefing", Delivery.LATCHED)
WHEREABOUTS = Topic("whereabouts", "stalc_msgs/msg/Whereabouts")
COSTMAP = Topic("costmap", "nav_msgs/msg/OccupancyGrid")
MOVERS = Topic("movers", "stalc_msgs/msg/Movers")
SENSING = Topic("sensing", "stalc_msgs/msg/Sensing", Delivery.LATCHED)
SEMANTICS = Topic("semantics", "sensor_msgs/msg/Image", Delivery.BEST_EFFORT)
ELEVATION = Topic("elevation", "sensor_msgs/msg/Image", Delivery.BEST_EFFORT)

SIMULATED_CAMERA = "sensors/camera_0"
SIMULATED_LIDAR = Topic("sensors/lidar3d_0/points", "sensor_msgs/msg/PointCloud2")
IDEAL_GRID = Topic("sensors/ideal_grid", "nav_msgs/msg/OccupancyGrid")
"""What a simulator gives a robot under `perception: ideal`."""

RECORDING_FORMAT = "stalc-recording/1"
RECORDED = (
    SITUATION,
    GRAPH,
    PLAN,
    REFUSAL,
    BRIEFING,
    CHANGES,
    ORDERS,
    STATUS,
    RELAYS,
    TRUTH,
    MISSION,
    DIAGNOSTICS,
)


class RobotTopics(NamedTuple):
    """A platform's own topics, as its drivers offer them."""

    command: Topic
    odometry: Topic
    emergency_stop: Topic | None
    safety_stop: Topic | None
    takeovers: tuple[Topic, ...]
    imu: Topic | None
    gps: Topic
    tf: Topic
    tf_static: Topic


class CameraTopics(NamedTuple):
    """The topics of one RGB-D camera."""

    color: Topic
    depth: Topic
    info: Topic


def robot_topics(platform: Platform) -> RobotTopics:
    twist = "geometry_msgs/msg/Twist" + ("Stamped" if platform.stamped_commands else "")
    emergency_stop, safety_stop = (
        Topic(name, "std_msgs/msg/Bool", Delivery.BEST_EFFORT) if name else None
        for name in (platform.emergency_stop_topic, platform.safety_stop_topic)
    )
    return RobotTopics(
        Topic(platform.command_topic, twist),
        Topic(platform.odometry_topic, "nav_msgs/msg/Odometry"),
        emergency_stop,
        safety_stop,
        tuple(Topic(name, twist) for name in platform.takeover_topics),
        Topic(platform.imu_topic, "sensor_msgs/msg/Imu") if platform.imu_topic else None,
        Topic(platform.gps_topic, "sensor_msgs/msg/NavSatFix"),
        Topic(platform.tf_topic, "tf2_msgs/msg/TFMessage"),
        Topic(f"{platform.tf_topic}_static", "tf2_msgs/msg/TFMessage", Delivery.LATCHED),
    )


def camera_topics(platform: Platform, camera: str) -> CameraTopics:
    return CameraTopics(
        Topic(f"{camera}/{platform.color_topic}", "sensor_msgs/msg/Image"),
        Topic(f"{camera}/{platform.depth_topic}", "sensor_msgs/msg/Image"),
        Topic(f"{camera}/{platform.camera_info_topic}", "sensor_msgs/msg/CameraInfo"),
    )


def cloud_topic(name: str) -> Topic:
    return Topic(name, "sensor_msgs/msg/PointCloud2")


def grid_topic(name: str) -> Topic:
    return Topic(name, "nav_msgs/msg/OccupancyGrid")


def sensor_topics(settings: CostmapParameters) -> list[Topic]:
    """All that a local costmap with those settings needs."""
    found = [cloud_topic(name) for name in settings.point_clouds]
    for name in settings.cameras:
        found += camera_topics(settings, name)[0 if settings.terrainnet else 1 :]
    return [*found, grid_topic(settings.grid)] if settings.grid else found
