"""The values that planning starts from."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Point, Pose
from stalc.mission.model import Mission
from stalc.terrain.model import Terrain


@dataclass(frozen=True)
class Gaussian:
    mean: Point
    covariance: tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Uniform:
    area: BaseGeometry


@dataclass(frozen=True)
class Samples:
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Observer:
    whereabouts: Gaussian | Uniform | Samples
    height: float
    range: float
    on_surface: bool = False
    """Stands on the roof instead of the ground."""
    keep_away: float = 0.0
    """Metres that routes keep from it."""

    @property
    def centre(self) -> Point:
        """The mean position."""
        match self.whereabouts:
            case Gaussian(mean):
                return mean
            case Uniform(area):
                return area.centroid.x, area.centroid.y
            case Samples(points):
                xs, ys = zip(*points, strict=True)
                return sum(xs) / len(xs), sum(ys) / len(ys)


@dataclass(frozen=True)
class Robot:
    name: str
    start: Point
    placed: bool = False
    """Stands exactly at `start`; otherwise it is given a parking place around it."""
    heading: float | None = None
    """Radians."""

    @property
    def pose(self) -> Pose:
        """Of a robot that is placed; with no heading it faces east."""
        return Pose(*self.start, self.heading or 0.0)


@dataclass(frozen=True)
class Goal:
    position: Point
    robots: int
    via: tuple[Point, ...] = ()
    """Places that its robots pass first, in this order."""

    @property
    def radius(self) -> float:
        """Metres within which a parked robot counts; a large team needs more room."""
        return max(10.0, 4.5 * self.robots**0.5)


@dataclass(frozen=True)
class SlowZone:
    area: BaseGeometry
    speed: float
    """The highest there, in m/s."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Settings come from `mission`; places come from the other fields, which replanning alters."""

    mission: Mission
    terrain: Terrain
    observers: tuple[Observer, ...]
    robots: tuple[Robot, ...]
    goals: tuple[Goal, ...]
    closed: tuple[BaseGeometry, ...] = ()
    """Ground found or declared undrivable since the terrain was mapped."""
    slow_zones: tuple[SlowZone, ...] = ()
