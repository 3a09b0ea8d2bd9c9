"""The `observers`, `team` and `slow_zones` sections."""

import math
import re
import unicodedata
from collections import Counter
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from stalc.mission.fields import Area, Line, Name, Position, Section

MAX_ROBOTS = 500
MAX_SAMPLES = 10_000
POINTED_SIGMA = 5
"""Metres of doubt about an observer placed by pointing: some 8 pixels, with 500 m in view."""
CALL_SIGNS = (
    *("alpha", "bravo", "charlie", "delta", "echo", "foxtrot", "golf", "hotel", "india"),
    *("juliet", "kilo", "lima", "mike", "november", "oscar", "papa", "quebec", "romeo"),
    *("sierra", "tango", "uniform", "victor", "whiskey", "xray", "yankee", "zulu"),
)
_NAMESPACE = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LONGEST_NAME = 64
_BASE_NAMESPACE = "stalc"
"""It holds all the base station's topics and services that have a namespace."""


def call_sign(index: int) -> str:
    """The name of a robot that was given none: alpha to zulu, then alpha2."""
    turn, sign = divmod(index, len(CALL_SIGNS))
    return f"{CALL_SIGNS[sign]}{turn + 1 if turn else ''}"


class ObserverSpec(Section):
    """One observer: a guess at where it is, and how high and how far it looks."""

    name: Name | None = None
    """What reports call it. By default `observer 0` and so on."""
    position: Position | None = None
    """Mean of a Gaussian guess."""
    sigma: float | None = Field(None, ge=0, le=10_000)
    """Its standard deviation in metres; 0, or left out, for a known position."""
    covariance: tuple[tuple[float, float], tuple[float, float]] | None = None
    """In place of `sigma`, in m², east first."""
    polygon: Area | None = None
    """In place of `position`: anywhere in this area."""
    along: Line | None = None
    """In place of `position`: anywhere on this road or path."""
    samples: list[Position] | None = Field(None, min_length=1, max_length=MAX_SAMPLES)
    """In place of `position`: any one of these."""
    height: float = Field(2.0, ge=0, le=10_000)
    """Of the eye, in metres above what the observer stands on."""
    range: float = Field(1000.0, gt=0, le=1e6)
    """Metres at which the chance of a sighting has fallen to nothing."""
    stands_on: Literal["ground", "surface", "tower", "air"] | None = None
    """`surface` is a roof. Left out: the ground, unless that puts the eye inside something."""
    facing: float | None = None
    """Where it looks, in degrees counter-clockwise from the grid's east."""
    field_of_view: float = Field(360.0, gt=0, le=360)
    """Degrees that it sees, half to each side of `facing`."""
    keep_away: float = Field(0.0, ge=0, le=100_000)
    """Metres that the routes keep from it, hidden or not."""

    @model_validator(mode="after")
    def _one_whereabouts(self) -> Self:
        forms = self.position, self.polygon, self.along, self.samples
        if sum(form is not None for form in forms) != 1:
            raise ValueError("give exactly one of position, polygon, along and samples")
        spreads = sum(spread is not None for spread in (self.sigma, self.covariance))
        if spreads and self.position is None:
            raise ValueError("sigma and covariance go with position only")
        if spreads > 1:
            raise ValueError("give sigma or covariance, not both")
        if self.covariance:
            (xx, xy), (yx, yy) = self.covariance
            if not math.isclose(xy, yx) or min(xx, yy) < 0 or xy * xy > xx * yy * (1 + 1e-9):
                raise ValueError("covariance should be symmetric and positive semi-definite")
            if max(xx, yy) > 1e8:
                raise ValueError("covariance should be at most 1e8 m²")
        return self

    @model_validator(mode="after")
    def _looks_somewhere(self) -> Self:
        if self.facing is None and self.field_of_view < 360:
            raise ValueError("field_of_view needs facing, the direction of its middle")
        return self


class RobotSpec(Section):
    """One robot of the team. Its name alone is enough."""

    name: str
    """Also its ROS namespace: a letter, then letters, digits and single underscores."""
    start: Position | None = None
    """Where it stands; without this it parks around the team's start."""
    heading: float | None = None
    """Degrees counter-clockwise from the grid's east."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str | int | float) else data

    @field_validator("name", mode="before")
    @classmethod
    def _usable_as_namespace(cls, name: Any) -> Any:
        if name == _BASE_NAMESPACE:
            raise ValueError(
                f"the robot name '{name}' is the base station's ROS namespace; try '{name}_1'"
            )
        if isinstance(name, str) and len(name) <= _LONGEST_NAME and _NAMESPACE.fullmatch(name):
            return name
        plain = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
        words = re.findall(r"[A-Za-z0-9]+", plain[: _LONGEST_NAME // 2])
        usable = "_".join(words if words and words[0][0].isalpha() else ["robot", *words])
        raise ValueError(
            f"the robot name {str(name)[:80]!r} cannot be a ROS namespace, which is a letter and "
            f"then letters, digits and single underscores, {_LONGEST_NAME} at most; try '{usable}'"
        )


class TeamSpec(Section):
    """The robots, where they start, and how tall they are."""

    robots: list[RobotSpec] = Field(min_length=1, max_length=MAX_ROBOTS)
    """Names, robots with their own start, or a number (named alpha, bravo and so on)."""
    start: Position | None = None
    """Robots with no start of their own park around this."""
    height: float = Field(1.0, gt=0, le=100)
    """A robot's highest point, mast included, in metres."""

    @field_validator("robots", mode="before")
    @classmethod
    def _from_count(cls, robots: Any) -> Any:
        if isinstance(robots, list | tuple):
            return robots
        try:
            count = float(str(robots))
        except ValueError:
            raise ValueError(f"should be a list of names or a number, not {robots!r}") from None
        if not (count.is_integer() and 1 <= count <= MAX_ROBOTS):
            raise ValueError(f"a team has 1 to {MAX_ROBOTS} robots, not {robots}")
        return [call_sign(index) for index in range(int(count))]

    @model_validator(mode="after")
    def _distinct_and_placed(self) -> Self:
        name, count = Counter(robot.name for robot in self.robots).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} robots are named '{name}'")
        homeless = [robot.name for robot in self.robots if robot.start is None]
        if homeless and self.start is None:
            raise ValueError(f"start is missing, and '{homeless[0]}' has none of its own")
        return self


class SlowZoneSpec(Section):
    """An area with a speed limit."""

    area: Area
    """Where the limit holds."""
    speed: PositiveFloat
    """The highest speed there, in m/s."""
