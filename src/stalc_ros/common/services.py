"""The operator's services, each under `/stalc/`. It needs no ROS."""

from typing import NamedTuple


class Service(NamedTuple):
    """A service's type, and the one text of its request if it has any."""

    type: str = "std_srvs/srv/Trigger"
    argument: str = ""


SERVICES = {
    **dict.fromkeys(("approve", "pause", "resume", "abort", "home"), Service()),
    **dict.fromkeys(
        ("hold", "release", "take_out", "give_back"), Service("stalc_msgs/srv/SelectRobot", "robot")
    ),
    "change": Service("stalc_msgs/srv/ChangeMission", "change"),
    "load_mission": Service("stalc_msgs/srv/LoadMission", "file"),
}
