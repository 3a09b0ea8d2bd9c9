"""What can change while the team drives."""

from typing import Self

from pydantic import Field, NonNegativeInt, model_validator

from stalc.mission.actors import ObserverSpec, RobotSpec
from stalc.mission.fields import Position, Section
from stalc.mission.goals import GoalSpec


class MovedObserver(Section):
    """An observer that is now thought to be somewhere else."""

    index: NonNegativeInt
    """Observers count from 0 in the order they became known; removing one renumbers none."""
    position: Position
    """Where its centre is now."""


class ClosedArea(Section):
    """Ground that robots must keep out of until it is reopened."""

    name: str
    """By which it can be reopened."""
    polygon: list[Position] = Field(min_length=3)
    """Its corners."""


class Change(Section):
    """Exactly one of these keys."""

    add_observer: ObserverSpec | None = None
    """An observer that was not known."""
    move_observer: MovedObserver | None = None
    """A known observer is somewhere else."""
    remove_observer: NonNegativeInt | None = None
    """The index of an observer that has gone."""
    set_goals: list[GoalSpec] | None = Field(None, min_length=1)
    """Replaces all goals."""
    go_home: bool | None = None
    """`true` replaces all goals by the team's start."""
    close_area: ClosedArea | None = None
    """Ground that may no longer be driven."""
    reopen_area: str | None = None
    """The name of a closed area."""
    fail_robot: str | None = None
    """The name of a robot that can no longer drive or watch."""
    add_robot: RobotSpec | None = None
    """A robot that joins the team; it needs a `start`."""
    take_out: str | None = None
    """The name of a robot that is to stand, and be planned without."""
    give_back: str | None = None
    """The name of a robot that was taken out or failed, and takes part again from where it is."""

    @property
    def is_task(self) -> bool:
        """Whether it replaces the goals."""
        return bool(self.set_goals or self.go_home)

    @property
    def leaver(self) -> str | None:
        """The robot that it takes out of the team, if any."""
        return self.take_out if self.fail_robot is None else self.fail_robot

    @property
    def joiner(self) -> str | None:
        """The robot that it puts into the team, if any."""
        return self.add_robot.name if self.add_robot else self.give_back

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in Change.model_fields) != 1:
            raise ValueError(f"give exactly one of {', '.join(Change.model_fields)}")
        if self.go_home is False:
            raise ValueError("go_home can only be true")
        return self
