"""The operator's services, each under `/stalc/`. It needs no ROS."""

from typing import NamedTuple

ANSWER_TIME = 120.0
"""Seconds for an answer. To take another mission, the base station reads its terrain."""
NO_ANSWER = "the base station did not answer; it may yet obey."


class Service(NamedTuple):
    """A service's type, and the one text of its request if it has any."""

    type: str = "std_srvs/srv/Trigger"
    argument: str = ""


SERVICES = {
    **dict.fromkeys(("approve", "reject", "pause", "resume", "abort", "home"), Service()),
    **dict.fromkeys(
        ("hold", "release", "take_out", "give_back"), Service("stalc_msgs/srv/SelectRobot", "robot")
    ),
    "change": Service("stalc_msgs/srv/ChangeMission", "change"),
    "load_mission": Service("stalc_msgs/srv/LoadMission", "file"),
}
