"""One revision of the plan on one robot, and the means to drive it."""

import math
import zlib
from dataclasses import dataclass, replace

from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Record
from stalc.protocol.state import State
from stalc.robot.localization.localizer import Localizer
from stalc.robot.mppi.controller import Controller
from stalc.robot.navigation.navigator import Navigator

UNMOVED = 0.5
"""Metres from the origin of its odometry within which a robot has not yet driven."""


@dataclass(frozen=True)
class ActivePlan:
    """The briefing that a robot drives, with the parts that are set up for it."""

    name: str
    briefing: Briefing
    localizer: Localizer
    navigator: Navigator | None
    """None for a robot that the plan leaves out."""
    controller: Controller

    @classmethod
    def first(
        cls, name: str, briefing: Briefing, odometry: State, record: Record | None
    ) -> "ActivePlan":
        """The first of a mission; or the first after a restart, given the base's `record`."""
        settings = briefing.settings
        origin = record.odom if record else _origin(name, briefing, odometry)
        localizer = Localizer(settings.safety, briefing.obstacles.grid, origin)
        localizer.advance(odometry)
        controller = Controller(
            settings.vehicle,
            settings.control,
            seed=settings.seed + zlib.crc32(name.encode()),
            obstacles=briefing.obstacles,
            visibility=briefing.visibility,
        )
        navigator = _navigator(name, briefing, record)
        return cls(name, briefing, localizer, navigator, controller)

    def revised(self, briefing: Briefing) -> "ActivePlan":
        """Keeps where the robot is, and what the controller has learnt about its base."""
        self.controller.remap(briefing.obstacles, briefing.visibility)
        return replace(self, briefing=briefing, navigator=_navigator(self.name, briefing, None))


def _navigator(name: str, briefing: Briefing, record: Record | None) -> Navigator | None:
    resume = record.progress if record and record.progress.revision == briefing.revision else None
    return Navigator(name, briefing, resume) if name in briefing.legs else None


def _origin(name: str, briefing: Briefing, odometry: State) -> Pose | None:
    """A later revision starts where odometry began only if the robot has not moved."""
    unmoved = math.hypot(*odometry.pose.position) < UNMOVED
    return briefing.starts.get(name) if briefing.revision == 0 or unmoved else None
