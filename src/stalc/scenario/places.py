"""Positions, areas and actors of a mission, put on the grid and checked against the terrain.

A `label`, such as `goals[0]`, names the thing in messages.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.core.geometry import COMPASS, Point
from stalc.mission.actors import ObserverSpec, RobotSpec
from stalc.mission.fields import Area, Position
from stalc.mission.goals import GoalSpec
from stalc.scenario.model import Gaussian, Goal, Observer, Robot, Samples, Uniform
from stalc.scenario.observer_height import perch_of
from stalc.terrain.areas import line_of, polygon_of
from stalc.terrain.frame import Frame, spell
from stalc.terrain.model import Terrain

_SEARCHED = 200.0
"""Metres within which drivable ground is looked for."""
_NUDGE = 1.5
"""Cells by which a goal may move out of an obstacle: resampling shifts outlines that far."""


def frame_of(terrain: Terrain) -> Frame:
    grid = terrain.grid
    return Frame(terrain.source_crs or grid.crs, grid.crs, terrain.extent or grid.bounds)


def written(terrain: Terrain, point: Point) -> str:
    """A point of the grid, as the mission's own file takes it."""
    return frame_of(terrain).spell(point)


def locate(terrain: Terrain, position: Position, label: str = "the position") -> Point:
    """A position in the grid's metres; refused unless it lies on the grid."""
    frame = frame_of(terrain)
    x, y = frame.locate(position, label)
    west, south, east, north = terrain.grid.bounds
    if not dataclasses.replace(frame, extent=terrain.grid.bounds).holds((x, y)):
        raise _outside_limits(terrain, position, label)
    return min(max(x, west), east), min(max(y, south), north)


def locate_area(terrain: Terrain, area: Area, label: str = "the area") -> BaseGeometry:
    """A polygon in the grid's metres; refused unless it touches the map."""
    return polygon_of(area, frame_of(terrain), label)


def locate_drivable(
    terrain: Terrain, position: Position, label: str, *, exact: bool = False
) -> Point:
    """A position in the grid's metres; refused unless a robot can stand there."""
    point = locate(terrain, position, label)
    cell = terrain.grid.index(point)
    if not terrain.obstacles[cell]:
        return point
    free = nearest_drivable(terrain, point)
    if free and not exact and math.dist(free, point) <= _NUDGE * terrain.grid.cell:
        return free
    if terrain.limits is not None and not shapely.intersects_xy(terrain.limits, *point):
        raise _outside_limits(terrain, position, label)
    what = "in a hole in the data" if terrain.holes[cell] else "inside an obstacle"
    if free is None:
        raise InputError(
            f"{label} {spell(position)} is {what}, with no drivable ground within {_SEARCHED:g} m."
        )
    east, north = np.subtract(free, point)
    bearing = COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8]
    raise InputError(
        f"{label} {spell(position)} is {what}; the nearest drivable ground is "
        f"{math.ceil(math.hypot(east, north))} m {bearing}, at {written(terrain, free)}."
    )


def nearest_drivable(terrain: Terrain, point: Point) -> Point | None:
    x, y = point
    part, cut = terrain.grid.window((x - _SEARCHED, y - _SEARCHED, x + _SEARCHED, y + _SEARCHED))
    free = part.centres(*np.nonzero(~terrain.obstacles[cut]))
    if not len(free):
        return None
    x, y = free[np.argmin(np.hypot(*(free - point).T))]
    return float(x), float(y)


def place_observer(
    terrain: Terrain, spec: ObserverSpec, label: str = "the observer", index: int = 0
) -> Observer:
    """`index` names an observer that has no name."""
    whereabouts: Gaussian | Uniform | Samples
    if spec.position is not None:
        variance = (spec.sigma or 0.0) ** 2
        covariance = spec.covariance or ((variance, 0.0), (0.0, variance))
        whereabouts = Gaussian(locate(terrain, spec.position, label), covariance)
    elif spec.polygon is not None:
        area = locate_area(terrain, spec.polygon, f"{label}.polygon")
        whereabouts = Uniform(area.intersection(shapely.box(*terrain.grid.bounds)))
        if not whereabouts.area.area > 0:
            raise InputError(f"{label}.polygon lies outside terrain.bounds.")
    elif spec.along is not None:
        line = line_of(spec.along, frame_of(terrain), f"{label}.along")
        whereabouts = Uniform(line.intersection(shapely.box(*terrain.grid.bounds)))
        if not whereabouts.area.length > 0:
            raise InputError(f"{label}.along lies outside terrain.bounds.")
    else:
        samples = enumerate(spec.samples or ())
        whereabouts = Samples(
            tuple(locate(terrain, p, f"{label}.samples[{i}]") for i, p in samples)
        )
    return Observer(
        whereabouts,
        spec.height,
        spec.range,
        perch_of(terrain, spec, whereabouts, label),
        spec.keep_away,
        math.radians(math.remainder(spec.facing or 0, 360)),
        math.radians(spec.field_of_view),
        spec.name or f"observer {index}",
    )


def place_robot(terrain: Terrain, spec: RobotSpec, default_start: Point | None) -> Robot:
    heading = None if spec.heading is None else math.radians(math.remainder(spec.heading, 360))
    if spec.start is not None:
        start = locate_drivable(terrain, spec.start, f"the start of {spec.name}", exact=True)
        return Robot(spec.name, start, placed=True, heading=heading)
    if default_start is None:
        raise InputError(f"{spec.name} needs a start.")
    return Robot(spec.name, default_start, heading=heading)


def place_goals(
    terrain: Terrain, specs: Sequence[GoalSpec], label: str
) -> tuple[tuple[Goal, ...], ...]:
    """The goals of each order, the lowest first."""
    orders: dict[int, tuple[Goal, ...]] = dict.fromkeys(sorted(spec.order for spec in specs), ())
    for index, spec in enumerate(specs):
        orders[spec.order] += (_place_goal(terrain, spec, f"{label}[{index}]", index),)
    return tuple(orders.values())


def _place_goal(terrain: Terrain, spec: GoalSpec, label: str, index: int) -> Goal:
    position = locate_drivable(terrain, spec.position, label)
    via = (locate_drivable(terrain, at, f"{label}.via[{i}]") for i, at in enumerate(spec.via))
    name = spec.name or f"goal {index}"
    return Goal(position, spec.count, tuple(via), name, spec.names, spec.radius or 0.0, spec.wait)


def _outside_limits(terrain: Terrain, position: Position, label: str) -> InputError:
    box = terrain.grid.bounds if terrain.limits is None else terrain.limits.bounds
    return InputError(
        f"{label} {spell(position)} is off the map: outside terrain.bounds or terrain.boundary, "
        f"which span {frame_of(terrain).describe(box)}."
    )
