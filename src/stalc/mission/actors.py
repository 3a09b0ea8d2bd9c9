"""The `observers`, `team` and `goals` sections."""

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from stalc.mission.fields import Area, Position, Section


class ObserverSpec(Section):
    position: Position | None = None
    """Mean of a Gaussian guess."""
    sigma: NonNegativeFloat | None = None
    """Its standard deviation in metres; 0 for a known position."""
    covariance: tuple[tuple[float, float], tuple[float, float]] | None = None
    """In place of `sigma`, in m², east first."""
    polygon: Area | None = None
    """In place of `position`: anywhere in this area."""
    samples: list[Position] | None = None
    """In place of `position`: any one of these."""
    height: NonNegativeFloat = 2.0
    """Of the eye, in metres above the ground."""
    range: PositiveFloat = 1000.0
    """Metres at which the chance of a sighting has fallen to nothing."""


class RobotSpec(Section):
    name: str
    """Also its ROS namespace."""
    start: Position | None = None
    """Where it stands; without this it parks around the team's start."""
    heading: float | None = None
    """Degrees counter-clockwise from the grid's east."""


class TeamSpec(Section):
    robots: list[RobotSpec]
    """Names, robots with their own start, or a number."""
    start: Position | None = None
    """Robots with no start of their own park around this."""
    height: PositiveFloat = 1.0
    """A robot's highest point, mast included, in metres."""


class GoalSpec(Section):
    position: Position
    """Where to go."""
    robots: PositiveInt = 1
    """How many must park there."""
