"""The site as a robot meets it: where it fits, what driving costs, and where it can hide."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from shapely import Point as ShapelyPoint
from shapely.geometry.base import BaseGeometry

from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Point
from stalc.core.raster import Raster
from stalc.graph.model import Node
from stalc.graph.regions import cover_regions, region_centres
from stalc.pathfinding.slopes import Travel, slope_map
from stalc.pathfinding.travel import dilate, risk, travel_map
from stalc.scenario.model import Scenario
from stalc.terrain.georeference import burn
from stalc.terrain.obstacles import under_crowns, worst_slope
from stalc.visibility.maps import heights_key
from stalc.visibility.observers import outline

PARKING_AREA = 12.0
"""Square metres that one parked robot takes, with the gap to its neighbours."""
REGIONS_PER_SITE = 30
"""By default, no region is larger than the drivable ground divided by this.

That gives a site about as many large regions as the graph has nodes.
"""
MIN_COVER_PERCENT = 60
"""Percent of the ground round a node that must be cover for the team to park there."""
TILTS, TILT_COST = (0.7, 0.9), 40.0
"""Between these shares of `safety.max_tilt`, a metre of slope comes to cost so many of detour."""
CROWN_COST = 1.0
"""Added to a metre under crowns, where trunks that no map shows make the way slow and winding."""
TRESPASS_COST = 200.0
"""Cost of a metre inside a keep-away zone that a robot has to get out of.

It is above that of a metre in full view at the default weights, so the robot leaves by the
shortest way.
"""
MIN_REGION_RATIO = 8
"""By default the largest region may be this many times the smallest, so that cuts leave enough."""
LOT_SLACK = 1.5
"""Area of the square in which a team parks, as a multiple of what its robots take."""
CRAMPED_PENALTY = 0.02
"""Added to a node's penalty for each percent of its parking square that is not cover."""


@dataclass(frozen=True, eq=False)
class CoverMap:
    """The rasters from which the graph is built, all on the terrain's grid."""

    scenario: Scenario
    visibility: Raster
    worst_visibility: Raster
    """The highest chance of being seen within the position error of each cell."""
    travel: Travel
    """Cost of a metre for the robot's centre; infinite where its body does not fit."""
    cover: Raster
    """Whether each cell is hidden, drivable and level enough to stand on."""
    regions: Raster
    """Labels of the cover regions; 0 outside them."""
    centres: NDArray[np.intp]
    """The flat cell of each region's node."""
    room: Raster
    """Percent of the ground that the team would park on, round each cell, that is cover."""
    key: str
    """Digest of `travel`."""
    open_key: str
    """Digest of `travel` as it would be with no area closed."""

    @cached_property
    def heights_key(self) -> str:
        return heights_key(self.scenario.terrain)

    @cached_property
    def zones(self) -> list[BaseGeometry]:
        return keep_away_zones(self.scenario)

    def node(self, name: str, position: Point, *, via: bool = False) -> Node:
        if self.hides(position):
            return Node(name, position, int(self.regions.at(position)), via=via)
        settings = self.scenario.mission.graph
        chance = 1.0 if self.trespasses(position) else self.worst_visibility.at(position)
        wait_cost = settings.risk_cost * settings.waiting_distance * float(risk(chance))
        return Node(name, position, 0, round(wait_cost, 3), via)

    def hides(self, position: Point) -> bool:
        threshold = self.scenario.mission.graph.cover_threshold
        return bool(self.worst_visibility.at(position) < threshold) and not self.trespasses(
            position
        )

    def trespasses(self, position: Point) -> bool:
        return any(zone.contains(ShapelyPoint(position)) for zone in self.zones)


def map_cover(scenario: Scenario, visibility: Raster, cache: Cache) -> CoverMap:
    """Where a robot can drive and hide, given the chance of being seen in each cell.

    Regions are drawn as if nothing were closed, so that a closure leaves the others alone.
    """
    mission, terrain, grid = scenario.mission, scenario.terrain, scenario.terrain.grid
    error = mission.safety.position_error
    worst_visibility = Raster(grid, dilate(visibility, error)) if error else visibility
    costs = _costs(scenario, terrain.obstacles, visibility)
    slopes = slope_map(Raster(grid, terrain.ground), mission.vehicle)
    travel = Travel.of(Raster(grid, costs), slopes, mission.vehicle)
    open_key = key = digest(grid, costs, travel.slopes, travel.limit)
    cover = (worst_visibility.values < mission.graph.cover_threshold) & np.isfinite(costs)
    cover &= ~travel.too_steep()
    if zones := keep_away_zones(scenario):
        cover &= ~burn(zones, grid, touched=True)
    sizes = _sizes(scenario, int(np.count_nonzero(np.isfinite(costs))))
    regions, centres, room = cache.get(
        digest("regions", open_key, cover, sizes), lambda: _regions(cover, costs, *sizes)
    )
    if scenario.closed:
        closed = burn(scenario.closed, grid, touched=True)
        costs = _costs(scenario, terrain.obstacles | closed, visibility)
        key, cover = digest(open_key, costs), cover & np.isfinite(costs)
        regions, room = regions * cover, _room(cover, sizes[-1])
    return CoverMap(
        scenario,
        visibility,
        worst_visibility,
        replace(travel, values=costs),
        Raster(grid, cover),
        Raster(grid, regions),
        centres[cover.flat[centres]],
        Raster(grid, room),
        key,
        open_key,
    )


def keep_away_zones(scenario: Scenario) -> list[BaseGeometry]:
    """The ground that is too near to an observer."""
    outlines = ((*outline(each), each.keep_away) for each in scenario.observers if each.keep_away)
    error = scenario.mission.safety.position_error
    return [shape.buffer(pad + distance + error, 32) for shape, pad, distance in outlines]


def _costs(
    scenario: Scenario, obstacles: NDArray[np.bool_], visibility: Raster
) -> NDArray[np.float32]:
    grid, top_speed = scenario.terrain.grid, scenario.mission.vehicle.max_speed
    costs = travel_map(Raster(grid, obstacles), visibility, scenario.mission.robot).values
    _add_tilt_cost(costs, scenario)
    costs[under_crowns(scenario.terrain, scenario.mission.terrain)] += CROWN_COST
    slowed = np.zeros(grid.shape, bool)
    for slow in sorted(scenario.slow_zones, key=lambda zone: zone.speed):
        inside = burn([slow.area], grid, touched=False) & ~slowed
        costs[inside] *= max(top_speed / slow.speed, 1)
        slowed |= inside
    for zone in keep_away_zones(scenario):
        caught = any(zone.contains(ShapelyPoint(robot.start)) for robot in scenario.robots)
        costs[burn([zone], grid, touched=True)] += TRESPASS_COST if caught else np.inf
    return costs


def _add_tilt_cost(costs: NDArray[np.float32], scenario: Scenario) -> None:
    """Keep routes off slopes on which a bump would set off the tilt stop."""
    terrain, mission = scenario.terrain, scenario.mission
    slopes = worst_slope(terrain.ground, terrain.grid.cell, mission.vehicle.length)
    gentle, steep = np.tan(np.radians(np.multiply(TILTS, min(mission.safety.max_tilt, 90))))
    leaning = slopes > gentle
    costs[leaning] += TILT_COST * ((slopes[leaning] - gentle) / (steep - gentle)).clip(max=2) ** 2


def _sizes(scenario: Scenario, drivable: int) -> tuple[float, float, int]:
    """The least and greatest size of a region, and the side of a parking lot, all in cells."""
    settings, cell = scenario.mission.graph, scenario.terrain.grid.cell
    # The team as written, so that losing a robot redraws nothing.
    parking = PARKING_AREA * max(len(scenario.mission.team.robots), len(scenario.robots), 2)
    largest = settings.max_region_area or math.inf
    smallest = settings.min_region_area or min(parking, largest / 3)
    largest = settings.max_region_area or max(
        drivable * cell**2 / REGIONS_PER_SITE, MIN_REGION_RATIO * smallest
    )
    return (
        smallest / cell**2,
        largest / cell**2,
        2 * round(math.sqrt(LOT_SLACK * parking) / cell / 2) + 1,
    )


def _regions(
    cover: NDArray[np.bool_], costs: NDArray[np.float32], smallest: float, largest: float, lot: int
) -> Arrays:
    regions, room = cover_regions(cover, smallest, largest), _room(cover, lot)
    return regions, region_centres(regions, node_penalty(room, costs)), room


def _room(cover: NDArray[np.bool_], lot: int) -> NDArray[np.uint8]:
    return np.asarray(ndimage.uniform_filter(cover * np.uint8(100), lot, mode="constant"))


def node_penalty(room: NDArray[np.uint8], costs: NDArray[np.float32]) -> NDArray[np.float32]:
    """How poor a place for a node each cell is: cramped, near an obstacle, or not quite hidden."""
    return (100 - room) * np.float32(CRAMPED_PENALTY) + (costs - 1) / 2
