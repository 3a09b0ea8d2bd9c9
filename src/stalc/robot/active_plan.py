"""One revision of the plan on one robot, and the means to drive it."""

import zlib
from dataclasses import dataclass, field, replace

from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Record
from stalc.robot.closures import Closures
from stalc.robot.localization.localizer import Localizer
from stalc.robot.localization.origin import Origin, odometry_origin
from stalc.robot.mppi.controller import Controller
from stalc.robot.navigation.navigator import Navigator
from stalc.robot.readings import Odometry
from stalc.robot.safety.keep_out import KeepOut


@dataclass(frozen=True)
class ActivePlan:
    """The briefing that a robot drives, with the parts that are set up for it."""

    name: str
    briefing: Briefing
    localizer: Localizer
    navigator: Navigator | None
    """None for a robot that the plan leaves out."""
    controller: Controller
    keep_out: KeepOut
    closures: Closures = field(default_factory=Closures)
    maps: Briefing | None = None
    """A later briefing, whose visibility has taken the place of this one's."""

    @classmethod
    def first(
        cls,
        name: str,
        briefing: Briefing,
        odometry: Odometry,
        record: Record | None,
        before: "ActivePlan | None",
    ) -> "ActivePlan":
        """The first of a mission, after the plan `before`; or the first since a restart."""
        settings = briefing.settings
        same_map = before and before.briefing.obstacles.grid.crs == briefing.obstacles.grid.crs
        earlier = None
        if before and same_map and before.localizer.odom:
            earlier = Origin(before.localizer.odom, before.localizer.uncertainty.on_map)
        origin = odometry_origin(name, briefing, odometry.state.pose, record, earlier)
        localizer = Localizer(settings.safety, briefing.obstacles.grid, origin, odometry)
        controller = Controller(
            settings.vehicle,
            settings.control,
            seed=settings.seed + zlib.crc32(name.encode()),
            obstacles=briefing.obstacles,
            visibility=briefing.visibility,
            slopes=briefing.slopes,
        )
        navigator = _navigator(name, briefing, record)
        return cls(name, briefing, localizer, navigator, controller, KeepOut(briefing))

    def revised(self, briefing: Briefing) -> "ActivePlan":
        """Keeps where the robot is, and what the controller has learnt about its base."""
        self.controller.remap(briefing.obstacles, briefing.visibility, briefing.slopes)
        navigator = _navigator(self.name, briefing, None)
        return ActivePlan(
            self.name, briefing, self.localizer, navigator, self.controller, KeepOut(briefing)
        )

    def amended(self, closures: Closures, maps: Briefing | None) -> "ActivePlan":
        """The same routes, on maps with what the operator has said since."""
        obstacles = closures.onto(self.briefing.obstacles)
        new = replace(
            self.briefing, obstacles=obstacles, visibility=(maps or self.briefing).visibility
        )
        self.controller.remap(new.obstacles, new.visibility, new.slopes)
        if self.navigator:
            self.navigator.remap(new, closures.outline(obstacles.grid.cell))
        return replace(self, keep_out=KeepOut(new), closures=closures, maps=maps)


def _navigator(name: str, briefing: Briefing, record: Record | None) -> Navigator | None:
    resume = record.progress if record and record.progress.revision == briefing.revision else None
    return Navigator(name, briefing, resume) if name in briefing.legs else None
