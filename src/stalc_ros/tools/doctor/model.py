"""What passes between the command and the process that listens."""

from pydantic import BaseModel, ConfigDict

from stalc.core.geometry import Pose
from stalc.robot.readings import GpsFix, Imu, Odometry
from stalc_ros.common.parameters import ControllerParameters, CostmapParameters


class _Record(BaseModel):
    """A record that passes as JSON, in which a number may be NaN."""

    model_config = ConfigDict(ser_json_inf_nan="constants")


class RobotSetup(_Record):
    """A robot to check, with the parameters of its two nodes."""

    name: str
    controller: ControllerParameters
    costmap: CostmapParameters


class Request(_Record):
    """Which robots to listen to, for how long, and on which clock."""

    setups: list[RobotSetup]
    seconds: float
    use_sim_time: bool


class Traffic(_Record):
    """What was heard on one topic."""

    wanted_type: str
    types: list[str]
    """Of the other side: the publishers, or for commands the subscribers."""
    incompatible: list[str]
    """Why their quality of service does not fit ours."""
    rate: float


class Heard(_Record):
    """What was heard of one robot, with the last message of each kind."""

    topics: dict[str, Traffic]
    nodes: list[str]
    rivals: list[str]
    """Other nodes that publish its commands."""
    odometry: Odometry | None = None
    frames: tuple[str, str] = ("", "")
    clock_offset: float | None = None
    """Seconds by which its stamps are behind this machine's clock, the way here included."""
    locks: list[str] = []
    """The topics of those that are engaged."""
    takeovers: list[str] = []
    """The topics on which something outranks STALC's commands."""
    imu: Imu | None = None
    unmounted: dict[str, str] = {}
    """For each sensor's topic whose frame has no transform to the base: that frame."""
    unregistered: list[str] = []
    """The cameras whose colour and depth are in different frames."""
    fix: GpsFix | None = None
    odom_in_map: Pose | None = None


class Reply(_Record):
    """What was heard of each robot, by its name."""

    robots: dict[str, Heard]
    open_ports: list[int]
    """Those of the listening machine's DDS domain that other machines can reach."""
