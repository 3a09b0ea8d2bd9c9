"""The `goals` section."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from stalc.mission.fields import Name, Position, Section


def _named(robots: Any) -> Any:
    """Names need no brackets round them. None begins with a digit."""
    is_text = isinstance(robots, str) and robots.strip()[:1].isalpha()
    return robots.replace(",", " ").split() if is_text else robots


def _crew_form(robots: Any) -> str:
    return "<names>" if isinstance(robots, list | tuple) and robots else "<number>"


Crew = Annotated[
    Annotated[int, Field(ge=1), Tag("<number>")] | Annotated[list[str], Tag("<names>")],
    Discriminator(_crew_form),
    BeforeValidator(_named),
]
"""A number of robots, or their names."""


class GoalSpec(Section):
    """A place to which some of the robots must go."""

    name: Name | None = None
    """What reports call it. By default `goal 0` and so on."""
    position: Position
    """Where to go."""
    robots: Crew = 1
    """How many must park there, or which: `[bravo]`."""
    via: list[Position] = Field([], max_length=20)
    """Places that those robots pass first, in this order."""
    radius: float | None = Field(None, ge=1, le=10_000)
    """Metres within which a robot is there. By default 10, and more for over four robots."""
    order: int = Field(1, ge=0, le=1000)
    """The team sets off for it once all goals of a lower order are reached."""
    wait: float = Field(0.0, ge=0, le=86_400)
    """Seconds for which the team stays, once all goals of this order are reached."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.robots) if isinstance(self.robots, list) else ()

    @property
    def count(self) -> int:
        return len(self.robots) if isinstance(self.robots, list) else self.robots


def fault_in_names(goals: Sequence[GoalSpec], team: Collection[str]) -> str | None:
    """Why the robots that the goals name cannot all be sent there, if they cannot."""
    sent = Counter((name, goal.order) for goal in goals for name in goal.names)
    for (name, _), times in sent.items():
        if name not in team:
            return f"a goal names {name!r}, which is not in the team: {', '.join(team)}"
        if times > 1:
            return f"{name} is named {times} times in goals of one order; give each its own `order`"
    return None
