"""The values that planning starts from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from shapely import affinity
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Point, Pose
from stalc.mission.model import Mission
from stalc.terrain.model import Terrain

LEAST_GOAL_RADIUS = 10.0
"""Metres from a goal within which a few robots find room to park in cover."""
GOAL_ROOM = 4.5
"""Metres of radius for each robot's share of a large team's goal: some 60 m² to park in."""
TOWER_RADIUS = 6.0
"""Metres round an observer in a tower within which what the data show is taken for the tower."""

Perch = Literal["ground", "surface", "tower", "air"]


@dataclass(frozen=True)
class Gaussian:
    """An observer's position as a normal distribution, in metres."""

    mean: Point
    covariance: tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Uniform:
    """An observer that is equally likely to be anywhere in an area, or along a line."""

    area: BaseGeometry


@dataclass(frozen=True)
class Samples:
    """An observer that is equally likely to be at each of some points."""

    points: tuple[Point, ...]


@dataclass(frozen=True)
class Observer:
    """Someone to stay unseen by: where they may be, their eye height and their range in metres."""

    whereabouts: Gaussian | Uniform | Samples
    height: float
    range: float
    stands_on: Perch = "ground"
    """Its height counts from the roof on the `surface`, and otherwise from the ground."""
    keep_away: float = 0.0
    """Metres that routes keep from it."""
    facing: float = 0.0
    """Radians counter-clockwise from east."""
    field_of_view: float = math.tau
    """Radians, half to each side of `facing`."""
    name: str = "the observer"
    draws: int = 0
    """In a forecast, its positions from which each place is judged. 0 judges it as a drive does."""

    @property
    def on_surface(self) -> bool:
        return self.stands_on == "surface"

    @property
    def platform(self) -> float:
        """Metres round it within which nothing blocks its view."""
        return TOWER_RADIUS if self.stands_on == "tower" else 0.0

    @property
    def centre(self) -> Point:
        """The mean position; on a line, the place halfway along."""
        match self.whereabouts:
            case Gaussian(mean):
                return mean
            case Uniform(area):
                middle = area.centroid if area.area else area.interpolate(0.5, normalized=True)
                return middle.x, middle.y
            case Samples(points):
                xs, ys = zip(*points, strict=True)
                return sum(xs) / len(xs), sum(ys) / len(ys)

    def moved_to(self, centre: Point) -> "Observer":
        """With the whole guess shifted."""
        east, north = centre[0] - self.centre[0], centre[1] - self.centre[1]
        where: Gaussian | Uniform | Samples
        match self.whereabouts:
            case Gaussian(_, covariance):
                where = Gaussian(centre, covariance)
            case Uniform(area):
                where = Uniform(affinity.translate(area, east, north))
            case Samples(points):
                where = Samples(tuple((x + east, y + north) for x, y in points))
        return replace(self, whereabouts=where)


@dataclass(frozen=True)
class Robot:
    """A member of the team, and where it starts."""

    name: str
    start: Point
    placed: bool = False
    """Stands exactly at `start`; otherwise it is given a parking place around it."""
    heading: float | None = None
    """Radians."""

    @property
    def pose(self) -> Pose:
        """Where a placed robot starts; with no heading it faces east."""
        return Pose(*self.start, self.heading or 0.0)


@dataclass(frozen=True)
class Goal:
    """A place at which at least so many robots must end."""

    position: Point
    robots: int
    via: tuple[Point, ...] = ()
    """Places that its robots pass first, in this order."""
    name: str = field(default="goal", compare=False)
    names: tuple[str, ...] = ()
    """Which robots those are, if not any."""
    stated_radius: float = 0.0
    """Metres, as the mission gives them; 0 if it leaves them to the number of robots."""
    wait: float = 0.0
    """Seconds for which the team stays."""

    @property
    def usual_radius(self) -> float:
        """Metres that its robots need to park in cover; a large team needs more room."""
        return max(LEAST_GOAL_RADIUS, GOAL_ROOM * self.robots**0.5)

    @property
    def radius(self) -> float:
        """Metres within which a parked robot counts."""
        return self.stated_radius or self.usual_radius

    @property
    def crew(self) -> str:
        """Whom it wants, in words."""
        return ", ".join(self.names) or f"{self.robots} robots"

    def takes(self, robot: str) -> bool:
        return not self.names or robot in self.names

    def count_there(
        self, places: Mapping[str, Point], margins: Mapping[str, float] | None = None
    ) -> int:
        """How many of its robots are within it, each by its margin at the least."""
        return sum(
            math.dist(place, self.position) + (margins or {}).get(robot, 0.0) <= self.radius
            for robot, place in places.items()
            if self.takes(robot)
        )


@dataclass(frozen=True)
class SlowZone:
    """An area with a speed limit."""

    area: BaseGeometry
    speed: float
    """The limit, in m/s."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A mission placed on its terrain, in the grid's metres.

    Settings come from `mission`; places come from the other fields, which replanning alters.
    """

    mission: Mission
    terrain: Terrain
    observers: tuple[Observer, ...]
    robots: tuple[Robot, ...]
    goals: tuple[Goal, ...]
    """Those to go to now."""
    closed: tuple[BaseGeometry, ...] = ()
    """Ground found or declared undrivable since the terrain was mapped."""
    slow_zones: tuple[SlowZone, ...] = ()
    mission_id: int = 0
    """Fingerprint of the mission as it was loaded. Changes during a drive leave it as it is."""
    doubts: tuple[str, ...] = ()
    """Each warning that reading the terrain and placing the mission on it gave."""
    later_goals: tuple[tuple[Goal, ...], ...] = ()
    """Those of each higher order, the next first."""
