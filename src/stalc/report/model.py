"""The figures of a result, as stored. Metres and seconds; a share runs from 0 to 1.

Exposure is metres driven, each weighted by the chance of being seen there. A name that ends in
`_p90` is a forecast's bad case: the figure's 90th percentile over where the observers may be. A
`position` is in the grid's metres, and a `place` is the same as the mission file takes it.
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


class RobotForecast(RobotMetrics):
    """What is expected of one robot, and its bad cases."""

    exposure_p90: float
    unprotected_exposure_p90: float
    time_seen_p90: float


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


class Seer(Figures):
    """One observer that sees a stretch."""

    name: str
    share: float
    """Of the stretch's exposure that is owed to it."""
    nearest: float
    """Metres from it to the nearest part that it sees."""


class Risk(Figures):
    """One exposed stretch, with the robots that pass it in one step."""

    position: Point
    place: str
    path: tuple[Point, ...]
    length: float
    revision: int
    step: int
    start: float
    end: float
    robots: tuple[str, ...]
    exposure: float
    """Summed over those robots."""
    exposure_p90: float | None
    observers: tuple[Seer, ...]
    watchers: tuple[str, ...]
    watched: float
    """Share of the exposure that they see."""


class Approach(Figures):
    """The nearest that the team comes to one observer."""

    observer: str
    metres: float
    robot: str
    time: float
    position: Point
    place: str
    chance: float
    """Of being seen by it there."""


class TrueObserver(Figures):
    """Where one observer stood for a while of a drive."""

    name: str
    since: float
    until: float
    position: Point | None
    """None if it is averaged over its area, its line or its samples."""
    place: str | None


class Incident(Figures):
    """A change to the mission, or its failure."""

    time: float
    about: str
    position: Point | None
    place: str | None
    revision: int | None
    """The new plan that a change brought; None if there was none."""


class OutOfTouch(Figures):
    """One spell in which a robot and the base station are out of touch, and where it begins."""

    robot: str
    time: float
    duration: float
    for_good: bool
    """Whether it lasts to the end."""
    position: Point
    place: str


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
    risks: tuple[Risk, ...] = ()
    """The worst first."""
    approaches: tuple[Approach, ...] = ()
    observers: tuple[TrueObserver, ...] = ()
    changes: tuple[Incident, ...] = ()
    failed: Incident | None = None
    in_touch: float = 1.0
    """Share of the robots' time in touch with the base station, until the last of them stands."""
    outages: tuple[OutOfTouch, ...] = ()

    @property
    def arrivals(self) -> dict[str, RobotMetrics]:
        """The robots that reached a goal."""
        return {name: robot for name, robot in self.robots.items() if robot.goal is not None}


class Option(Figures):
    """One way to the goals, for the average robot that reaches one."""

    name: str
    distance: float
    exposure: float
    exposure_p90: float
    unprotected_exposure: float
    unprotected_exposure_p90: float
    protection: float


class Teamwork(Figures):
    """One way to use the team, summed over all its robots."""

    name: str
    robots: int
    """How many drive."""
    distance: float
    exposure: float
    exposure_p90: float
    unwatched_exposure: float
    """The part of the exposure that no watcher sees."""
    unwatched_exposure_p90: float
    duration: float


class Displacement(Figures):
    """One observer some metres from its guess, in the direction that is worst for the team."""

    observer: str
    metres: float
    direction: str
    exposure: float
    """The mean of the robots that reach a goal."""
    exposure_p90: float


class Forecast(Figures):
    """The content of `forecast.json`: what is known before anyone drives.

    Each figure is the expectation over everywhere that the observers may be.
    """

    format: Literal["stalc-forecast/1"] = "stalc-forecast/1"
    duration: float
    """Seconds until the last robot has arrived, if nothing unforeseen is in the way."""
    exposure: float
    """Summed over the team."""
    exposure_p90: float
    protection: float
    protection_p10: float
    """Its bad case, which is a low one."""
    robots: dict[str, RobotForecast]
    options: tuple[Option, ...]
    """The plan, then what it is compared with."""
    reason: str
    """Why the plan is not simply the shortest route."""
    teamwork: tuple[Teamwork, ...]
    """The plan, then one robot alone to each goal, then all going together unwatched."""
    risks: tuple[Risk, ...]
    """The worst first."""
    approaches: tuple[Approach, ...]
    fragility: dict[str, float]
    """Mean exposure of the robots that reach a goal, with each assumption wrong in turn."""
    fragility_p90: dict[str, float]
    elsewhere: tuple[Displacement, ...]
    """For the five observers at most whose moves do most harm."""
    warning: str | None
    """Says which wrong assumption would raise the exposure much, if any would."""
    in_touch: float | None = None
    """As in the metrics; None where the mission says nothing of its radio."""
    outages: tuple[OutOfTouch, ...] = ()

    @property
    def doubts(self) -> list[tuple[str, float, float]]:
        """Each wrong assumption in words, with its exposure and that one's bad case."""
        cases = [(case, mean, self.fragility_p90[case]) for case, mean in self.fragility.items()]
        return cases + [
            (f"{e.observer} {e.metres:.0f} m {e.direction}", e.exposure, e.exposure_p90)
            for e in self.elsewhere
        ]
