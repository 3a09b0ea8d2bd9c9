"""From a `Mission` to a `Scenario`."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from stalc.core.errors import InputError
from stalc.core.raster import Bounds
from stalc.mission.actors import ObserverSpec
from stalc.mission.model import Mission
from stalc.scenario.identity import mission_id
from stalc.scenario.model import Robot, Scenario, SlowZone
from stalc.scenario.places import (
    locate,
    locate_area,
    locate_drivable,
    place_goals,
    place_observer,
    place_robot,
)
from stalc.terrain.areas import line_of, polygon_of
from stalc.terrain.doubts import collected_doubts, warn
from stalc.terrain.frame import Frame
from stalc.terrain.load import load_terrain
from stalc.terrain.model import Terrain


def load_scenario(mission: Mission) -> Scenario:
    """Read the terrain and put the mission on it."""
    with collected_doubts() as doubts:
        scenario = place_mission(mission, load_site(mission))
    return replace(scenario, doubts=tuple(doubts))


def load_site(mission: Mission) -> Terrain:
    """The mission's terrain, as far out as its observers stand."""
    headroom = max(mission.team.height, mission.perception.costs.clearance)
    return load_terrain(mission.terrain, partial(_viewpoints, mission), headroom)


def place_mission(mission: Mission, terrain: Terrain) -> Scenario:
    team = mission.team
    shared = team.start if any(robot.start is None for robot in team.robots) else None
    start = None if shared is None else locate_drivable(terrain, shared, "team.start")
    robots = tuple(place_robot(terrain, robot, start) for robot in team.robots)
    _check_apart(robots, mission.vehicle.width)
    observers = tuple(
        place_observer(terrain, observer, f"observers[{index}]", index)
        for index, observer in enumerate(mission.observers)
    )
    goals, *later = place_goals(terrain, mission.goals, "goals")
    if mission.radio and mission.radio.base:
        locate(terrain, mission.radio.base, "radio.base")
    zones = tuple(
        SlowZone(locate_area(terrain, zone.area, f"slow_zones[{index}].area"), zone.speed)
        for index, zone in enumerate(mission.slow_zones)
    )
    if not mission.terrain.obstacles:
        warn(
            "Water is invisible in elevation data: a pond looks like a lawn. Give ponds, streams "
            "and fences as terrain.obstacles."
        )
    return Scenario(
        mission,
        terrain,
        observers,
        robots,
        goals,
        slow_zones=zones,
        mission_id=mission_id(mission, terrain),
        later_goals=tuple(later),
    )


def _viewpoints(mission: Mission, frame: Frame) -> Iterator[Bounds]:
    """The boxes in which observers may stand, those of later events too: the grid never changes."""
    observers = {f"observers[{index}]": spec for index, spec in enumerate(mission.observers)}
    for index, event in enumerate(mission.simulation.events):
        label = f"simulation.events[{index}]"
        if event.add_observer:
            observers[label] = event.add_observer
        elif event.move_observer:
            observers[label] = ObserverSpec(position=event.move_observer.position)
    for label, spec in observers.items():
        if spec.polygon is not None:
            yield polygon_of(spec.polygon, frame, f"{label}.polygon").bounds
            continue
        if spec.along is not None:
            yield line_of(spec.along, frame, f"{label}.along").bounds
            continue
        (xx, _), (_, yy) = spec.covariance or (((spec.sigma or 0.0) ** 2, 0.0), (0.0, 0.0))
        three_sigma = 3 * math.sqrt(max(xx, yy))
        for position in [spec.position] if spec.position else spec.samples or ():
            x, y = frame.locate(position, label)
            yield x - three_sigma, y - three_sigma, x + three_sigma, y + three_sigma


def _check_apart(robots: Sequence[Robot], width: float) -> None:
    for one, other in itertools.combinations([robot for robot in robots if robot.placed], 2):
        if (gap := math.dist(one.start, other.start)) < width:
            raise InputError(
                f"{one.name} and {other.name} start {gap:.1f} m apart, but a robot is "
                f"{width:g} m wide."
            )
