"""The figures of a result, as stored. Metres and seconds; a share runs from 0 to 1.

Exposure is metres driven, each weighted by the chance of being seen there.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from stalc.core.geometry import Point


class Figures(BaseModel):
    """A read-only part of a stored result."""

    model_config = ConfigDict(frozen=True)


class RobotMetrics(Figures):
    """How far one robot drove, how much it was seen, and how well it was protected."""

    distance: float
    time: float
    """When it last moved."""
    exposure: float
    unprotected_exposure: float
    """The part of the exposure with no watcher and no company."""
    time_seen: float
    """Seconds in an observer's sight, standing ones too."""
    planned_distance: float
    planned_exposure: float
    in_cover: float
    """Share of its distance on which no observer could see it."""
    in_formation: float
    """Share of its distance with a robot of its coalition close by and in sight."""
    watched: float
    """Share of its distance on which a watcher saw it."""
    protection: float
    """The sum of `in_cover`, `in_formation` and `watched`."""
    goal: int | None
    """Index of the goal at which it ended."""


class Crossing(Figures):
    """One coalition on one edge."""

    revision: int
    step: int
    edge: tuple[str, str]
    robots: tuple[str, ...]
    watchers: tuple[str, ...]
    exposure: float
    """The average robot's exposure, by the plan's visibility map."""
    planned_overwatch: float
    """Share of that exposure which the watchers were to see."""
    achieved_overwatch: float | None
    """Share that they did see; None where nothing was exposed."""


class Halt(Figures):
    """One spell in which a robot that could have gone on was stopped, and why."""

    robot: str
    time: float
    duration: float
    cause: str
    position: Point


class Revision(Figures):
    """One plan that was driven: from when, and why it was made."""

    revision: int
    time: float
    cause: str


class Collision(Figures):
    """One contact of a robot with an obstacle or a teammate."""

    robot: str
    time: float
    other: str | None
    """A teammate, or None for an obstacle."""
    position: Point


class Metrics(Figures):
    """The content of `metrics.json`: how a whole drive went."""

    format: Literal["stalc-metrics/1"] = "stalc-metrics/1"
    completed: bool
    failure: str | None
    reason: str
    collisions: int
    protection: float
    """0 to 3: the mean over the robots that moved."""
    duration: float
    replans: int
    distance: float
    """Summed over the team, as the exposures are."""
    exposure: float
    unprotected_exposure: float
    planned_exposure: float
    """The exposure of the first plan's routes."""
    overwatch_achieved: float | None
    """Share of the planned overwatch that was given; None where none was planned."""
    robots: dict[str, RobotMetrics]
    crossings: tuple[Crossing, ...]
    stops: tuple[Halt, ...]
    revisions: tuple[Revision, ...]
    contacts: tuple[Collision, ...]

    @property
    def arrivals(self) -> dict[str, RobotMetrics]:
        """The robots that reached a goal."""
        return {name: robot for name, robot in self.robots.items() if robot.goal is not None}


class Option(Figures):
    """One way to the first goal, for the average robot that takes it."""

    name: str
    distance: float
    exposure: float
    unprotected_exposure: float
    protection: float


class Teamwork(Figures):
    """One way to use the team, summed over all its robots."""

    name: str
    robots: int
    """How many drive."""
    distance: float
    exposure: float
    unwatched_exposure: float
    """The part of the exposure that no watcher sees."""
    duration: float


class Forecast(Figures):
    """The content of `forecast.json`: what is known before anyone drives.

    Its exposures are averaged over everywhere that the observers may be.
    """

    format: Literal["stalc-forecast/1"] = "stalc-forecast/1"
    duration: float
    """Seconds until the last robot has arrived, if nothing unforeseen is in the way."""
    protection: float
    robots: dict[str, RobotMetrics]
    options: tuple[Option, ...]
    """The plan, then what it is compared with."""
    teamwork: tuple[Teamwork, ...] = ()
    """The plan, then one robot alone to the first goal, then all going together unwatched."""
    fragility: dict[str, float]
    """Mean exposure of the robots that reach a goal, with each assumption wrong in turn."""
    warning: str | None
    """Says which wrong assumption would raise the exposure much, if any would."""
