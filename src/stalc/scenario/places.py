"""Positions and actors of a mission, put on the grid."""

import math

from shapely import Polygon

from stalc.errors import InputError
from stalc.geometry import Point
from stalc.mission.actors import GoalSpec, ObserverSpec, RobotSpec
from stalc.mission.fields import LatLon, Position
from stalc.scenario.model import Gaussian, Goal, Observer, Robot, Samples, Uniform
from stalc.terrain.model import Terrain


def locate(terrain: Terrain, position: Position, label: str = "the position") -> Point:
    if isinstance(position, LatLon):
        from pyproj import Transformer

        position = Transformer.from_crs(4326, terrain.grid.crs, always_xy=True).transform(
            position.lon, position.lat
        )
    if not terrain.grid.contains(position):
        raise InputError(f"{label} {position} is off the map.")
    return position


def place_observer(terrain: Terrain, spec: ObserverSpec, label: str = "the observer") -> Observer:
    if spec.position is not None:
        variance = (spec.sigma or 0.0) ** 2
        where = Gaussian(
            locate(terrain, spec.position, label),
            spec.covariance or ((variance, 0.0), (0.0, variance)),
        )
    elif spec.samples:
        where = Samples(tuple(locate(terrain, p, label) for p in spec.samples))
    else:
        where = Uniform(Polygon([locate(terrain, p, label) for p in spec.polygon]))
    return Observer(where, spec.height, spec.range, spec.stands_on == "surface", spec.keep_away)


def place_robot(terrain: Terrain, spec: RobotSpec, default_start: Point | None) -> Robot:
    start = default_start if spec.start is None else locate(terrain, spec.start, spec.name)
    heading = None if spec.heading is None else math.radians(spec.heading)
    return Robot(spec.name, start, spec.start is not None, heading)


def place_goal(terrain: Terrain, spec: GoalSpec, label: str = "the goal") -> Goal:
    via = tuple(locate(terrain, p, label) for p in spec.via)
    return Goal(locate(terrain, spec.position, label), spec.robots, via)
