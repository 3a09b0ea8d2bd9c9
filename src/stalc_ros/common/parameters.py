"""The nodes' parameters. A field's docstring is its description in `ros2 param describe`."""

import difflib
import secrets
from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from stalc.core.errors import InputError
from stalc.mission.document import read_document
from stalc.mission.fields import Section
from stalc.robot.readings import WARTHOG_DRIFT

_TOPIC = r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*"
Name = Annotated[str, Field(pattern=f"^{_TOPIC}$")]
OptionalName = Annotated[str, Field(pattern=f"^({_TOPIC})?$")]
_NOT_EMPTY = AfterValidator(lambda texts: [text for text in texts if text])
"""ROS cannot read an empty list from a file, so `[""]` stands for one."""
Names = Annotated[list[OptionalName], _NOT_EMPTY]
Texts = Annotated[list[str], _NOT_EMPTY]
NO_SENSOR = (
    "no obstacle sensor is configured. Name its sensors in a parameter file, or let it drive by "
    "the mission's map alone with --map-only (map_only:=true in a launch file)."
)
TRUNKS_UNSEEN = (
    "it has no obstacle sensor, and under terrain.under_trees the trunks are on no map. Name its "
    "sensors in a parameter file, or plan without that key."
)
UNREGISTERED = (
    "its depth is not registered to its colour, as TerrainNet needs. On a RealSense, turn on "
    "align_depth.enable, and set depth_topic and camera_info_topic to aligned_depth_to_color/image "
    "and aligned_depth_to_color/camera_info."
)


def new_day() -> int:
    """A value for the commander's `day` that no other start-up has."""
    return 1 + secrets.randbelow(2**31 - 1)


def _check_datum(datum: list[float]) -> list[float]:
    if datum and not (len(datum) == 2 and abs(datum[0]) <= 90 and abs(datum[1]) <= 180):
        raise ValueError("give [latitude, longitude] in degrees")
    return datum


def _check_addresses(addresses: list[str]) -> list[str]:
    return [str(IPv4Address(address)) for address in addresses]


class Parameters(Section):
    """The parameters that every node has."""

    lockstep: NonNegativeInt = 0
    """How many nodes the built-in simulator waits for in each step. 0: run on the ROS clock."""


class ClockParameters(Section):
    """The parameter that rclpy itself declares for every node."""

    use_sim_time: bool = False


class Platform(Parameters):
    """What a robot's own software calls things. The defaults are those of a stock Warthog."""

    command_topic: Name = "cmd_vel"
    """Where the base takes velocities."""
    stamped_commands: bool = True
    """Commands are TwistStamped; otherwise Twist."""
    odometry_topic: Name = "platform/odom/filtered"
    """Odometry that is smooth, and may drift."""
    emergency_stop_topic: OptionalName = "platform/emergency_stop"
    """A Bool that is true while the robot is stopped. Empty if there is none."""
    safety_stop_topic: OptionalName = "platform/safety_stop"
    """A Bool that is true while the base's second lock is on. Empty if there is none."""
    takeover_topics: Names = [
        "joy_teleop/cmd_vel",
        "rc_teleop/cmd_vel",
        "twist_marker_server/cmd_vel",
    ]
    """Velocities that outrank STALC's, as from a safety driver's remote."""
    imu_topic: OptionalName = "sensors/imu_0/data"
    """Attitude and turn rate. Empty only if odometry itself shows roll and pitch."""
    gps_topic: Name = "sensors/gps_0/fix"
    """NavSatFix. Under any localization, it shows when the robot is stuck."""
    tf_topic: Name = "tf"
    """The robot's transforms. The static ones are on this name followed by `_static`."""
    map_frame: str = "map"
    """The frame of an outside localizer. In all frames, {robot} stands for the robot's name."""
    odom_frame: str = "odom"
    """The frame of odometry."""
    base_frame: str = "base_link"
    """The frame of the body."""
    color_topic: Name = "color/image"
    """Colour images, under each camera's prefix."""
    depth_topic: Name = "depth/image"
    """Depth images, under each camera's prefix. For TerrainNet, registered to the colour ones."""
    camera_info_topic: Name = "depth/camera_info"
    """Calibration of the depth images, under each camera's prefix."""

    def frame(self, template: str, robot: str) -> str:
        return template.replace("{robot}", robot)


class ControllerParameters(Platform):
    """The parameters of a robot's node `controller`."""

    status_rate: PositiveFloat = 7.5
    """Status messages a second. A change of phase or of stop is sent at once."""
    distance_error: float = Field(WARTHOG_DRIFT[0], ge=0, le=1)
    """The most by which odometry's distances are off, as a share of them."""
    heading_drift: NonNegativeFloat = WARTHOG_DRIFT[1]
    """The most by which its heading goes wrong, in degrees for each 100 m."""
    map_datum: Annotated[list[float], AfterValidator(_check_datum)] = []
    """Latitude and longitude of the origin of an outside `map` whose y axis is true north."""


class CostmapParameters(Platform):
    """The parameters of a robot's node `local_costmap`: its obstacle sensors."""

    cameras: Names = []
    """Topic prefixes of RGB-D cameras, such as sensors/camera_0."""
    point_clouds: Names = []
    """Topics of PointCloud2 messages."""
    grid: OptionalName = ""
    """Topic of another mapper's OccupancyGrid."""
    grid_as_is: bool = False
    """Pass that grid on as the costmap, instead of merging it into the rolling map."""
    terrainnet: bool = False
    """Run the network on the cameras' images, besides the geometric layer."""
    perception_file: str = ""
    """A file with this robot's own `perception` section, in place of the mission's."""
    map_only: bool = False
    """With no sensor, drive by the mission's map alone. Otherwise such a robot stands."""


class CommanderParameters(Parameters):
    """The parameters of the node `commander`."""

    mission: str = Field(min_length=1)
    """Path of the mission file."""
    real: bool = True
    """The robots are real: the mission's `simulation` section is ignored."""
    approve: bool = False
    """Drive the first plan without waiting for the operator."""
    memory: str = "~/.stalc/days"
    """The folder in which it keeps what it needs after a restart. Empty for none."""
    day: int = Field(0, ge=0, lt=2**31)
    """Names this start-up there, so that a commander started again goes on with it. 0: any."""


class SimulatorParameters(Platform):
    """The parameters of the nodes `simulator` and `gazebo`."""

    mission: str = Field(min_length=1)
    """Path of the mission file."""
    real_time_factor: NonNegativeFloat = 1.0
    """Simulated seconds a second, at most. 0: as fast as the nodes can go."""


class RecorderParameters(Parameters):
    """The parameters of the node `recorder`."""

    file: str = Field(min_length=1)
    """Path of the MCAP file to write. If it exists, a number is added to its name."""
    until_done: bool = False
    """Exit at the first result. Otherwise it goes on, and has a report made of each sortie."""
    offer_time: NonNegativeFloat = 0.0
    """With `until_done`: seconds that it stays after a failure, while a plan is on offer."""


class LinkParameters(Parameters):
    """The parameters of the node `link`."""

    keys: str = Field(min_length=1)
    """The team's folder of keys, which holds this machine's."""
    peers: Annotated[Texts, AfterValidator(_check_addresses)] = []
    """IPv4 addresses of the team's machines, for a radio without multicast."""
    interfaces: Texts = []
    """The network interfaces on which to look for the team. All, if none is named."""


_MODELS = (
    ClockParameters,
    ControllerParameters,
    CostmapParameters,
    CommanderParameters,
    SimulatorParameters,
    RecorderParameters,
    LinkParameters,
)
KNOWN = sorted({name for model in _MODELS for name in model.model_fields})


def read_parameters(file: Path, node: str = "/**") -> dict[str, Any]:
    """What a ROS parameter file sets for the node with that full name.

    ROS ignores a misspelt name, which would leave a robot without its sensor; this refuses it.
    """
    values: dict[str, Any] = {}
    for pattern, section in _sections(read_document(file), "", file):
        for name in section.keys() - KNOWN:
            near = difflib.get_close_matches(str(name), KNOWN, 1)
            advice = f"did you mean '{near[0]}'?" if near else f"there are {', '.join(KNOWN)}."
            raise InputError(f"{file}: no node has a parameter '{name}'; {advice}")
        if _matches(pattern.split("/"), node.split("/")):
            values |= section
    return values


def _sections(document: Any, prefix: str, file: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in document.items():
        if not isinstance(value, dict) or (key == "ros__parameters" and not prefix):
            raise InputError(f"{file}: '{key}' must be under a node's name and `ros__parameters`.")
        if key == "ros__parameters":
            yield prefix, value
        else:
            yield from _sections(value, f"{prefix}/{str(key).strip('/')}", file)


def _matches(pattern: list[str], name: list[str]) -> bool:
    if not pattern:
        return not name
    if pattern[0] == "**":
        return any(_matches(pattern[1:], name[skip:]) for skip in range(len(name) + 1))
    return bool(name) and pattern[0] in ("*", name[0]) and _matches(pattern[1:], name[1:])
