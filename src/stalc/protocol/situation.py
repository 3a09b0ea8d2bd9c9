"""What a plan is made for: the mission, and all that has happened since it was written."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from stalc.core.geometry import Point, Pose
from stalc.mission.changes import Change
from stalc.scenario.changes import absent_after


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
    """The via points of the present goals that the team has been through."""
    reached: int = 0
    """How many orders of the goals lie behind the team."""
    excused: tuple[str, ...] = ()
    """Robots without which the operator lets the goals be met, while they are lost."""
    sortie: int = 1
    """It goes up when a team that has arrived, failed or been aborted gets new goals."""
    day: int = 0
    """Tells one start-up of a team from another, with the same mission too."""

    @property
    def lost(self) -> tuple[str, ...]:
        """The robots that are not planned for."""
        return tuple(sorted(absent_after(self.changes).union(self.silent)))

    def without_lost(self, robots: Iterable[str]) -> list[str]:
        lost = self.lost
        return [name for name in robots if name not in lost]

    @property
    def task(self) -> tuple[int, int]:
        """Equal for two situations in which the team is on its way to the same goals."""
        return sum(change.is_task for change in self.changes), self.reached

    def after(self, change: Change) -> "Situation":
        silent = tuple(name for name in self.silent if name != change.joiner)
        changed = replace(self, changes=(*self.changes, change), silent=silent)
        if not change.is_task:
            return changed
        return replace(changed, passed=(), reached=0, excused=self.lost if change.go_home else ())
