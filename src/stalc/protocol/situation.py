"""What a plan is made for: the mission, and all that has happened since it was written."""

from dataclasses import dataclass, field

from stalc.core.geometry import Point, Pose
from stalc.mission.changes import Change


@dataclass(frozen=True)
class Situation:
    """The default is the mission as written."""

    revision: int = 0
    cause: str = "first plan"
    changes: tuple[Change, ...] = ()
    """All of them since the start, oldest first."""
    poses: dict[str, Pose] = field(default_factory=dict)
    """Where each robot, lost ones too, was last known to be."""
    blockages: tuple[Point, ...] = ()
    """Points on unmapped obstacles that robots could not get round."""
    silent: tuple[str, ...] = ()
    """Robots presumed lost until they are heard again."""
    passed: tuple[Point, ...] = ()
    """The via points that the team has been through."""

    @property
    def lost(self) -> tuple[str, ...]:
        """The robots that are not planned for. One that is added again is no longer lost."""
        failed: dict[str, bool] = {}
        for change in self.changes:
            if change.fail_robot is not None:
                failed[change.fail_robot] = True
            elif change.add_robot:
                failed[change.add_robot.name] = False
        return tuple(sorted({name for name in failed if failed[name]}.union(self.silent)))
