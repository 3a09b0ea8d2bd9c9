"""The operator's services, each under `/stalc/`. It needs no ROS."""

import importlib
from typing import Any, NamedTuple


class Service(NamedTuple):
    """A service's type, and the one text of its request if it has any."""

    type: str = "std_srvs.srv.Trigger"
    argument: str = ""

    def kind(self) -> Any:
        module, _, name = self.type.rpartition(".")
        return getattr(importlib.import_module(module), name)


SERVICES = {
    **dict.fromkeys(("approve", "pause", "resume", "abort", "home"), Service()),
    **dict.fromkeys(
        ("hold", "release", "take_out", "give_back"), Service("stalc_msgs.srv.SelectRobot", "robot")
    ),
    "change": Service("stalc_msgs.srv.ChangeMission", "change"),
    "load_mission": Service("stalc_msgs.srv.LoadMission", "file"),
}
