"""What is really there, and whether a robot touches it. Shares nothing with the controller."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from stalc.core.geometry import Point, Points, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate
from stalc.simulation.trees import trees_of
from stalc.terrain.model import Terrain


@dataclass(frozen=True)
class Unmapped:
    """An obstacle that is not on the map: everything within `radius` of a line segment."""

    kind: str
    centre: Point
    radius: float
    length: float
    heading: float

    @cached_property
    def ends(self) -> Points:
        return Pose(*self.centre, self.heading).apply([(-self.length / 2, 0), (self.length / 2, 0)])

    @cached_property
    def shape(self) -> shapely.Polygon:
        return shapely.MultiPoint(self.ends).convex_hull.buffer(self.radius)


def unmapped_obstacles(scenario: Scenario) -> tuple[Unmapped, ...]:
    return tuple(
        Unmapped(
            spec.kind,
            locate(scenario.terrain, spec.position),
            spec.radius,
            spec.length,
            math.radians(spec.heading),
        )
        for spec in scenario.mission.simulation.unmapped_obstacles
    )


def footprint(pose: Pose, vehicle: VehicleSettings) -> shapely.Polygon:
    x, y = vehicle.length / 2, vehicle.width / 2
    return shapely.polygons(pose.apply([(x, y), (-x, y), (-x, -y), (x, -y)]))


class Truth:
    """Finds contacts from true footprints."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self._vehicle = scenario.mission.vehicle
        trees = trees_of(scenario)
        trunks = shapely.buffer(shapely.points(trees.places), trees.radii)
        shapes = [obstacle.shape for obstacle in unmapped_obstacles(scenario)]
        self._unmapped = shapely.STRtree([*shapes, *trunks])

    def touches_obstacle(self, pose: Pose) -> bool:
        cells = _obstacle_cells(self._terrain, pose.position, self._vehicle.footprint.radius)
        if not (cells or len(self._unmapped)):
            return False
        body = footprint(pose, self._vehicle)
        return bool(
            len(self._unmapped.query(body, "intersects")) or any(map(body.intersects, cells))
        )

    def touch(self, first: Pose, second: Pose) -> bool:
        """Whether two robots at these poses touch."""
        return math.dist(
            first.position, second.position
        ) <= 2 * self._vehicle.footprint.radius and bool(
            footprint(first, self._vehicle).intersects(footprint(second, self._vehicle))
        )


def _obstacle_cells(terrain: Terrain, centre: Point, reach: float) -> list[shapely.Polygon]:
    """The squares of the obstacle cells within a box round a point."""
    grid = terrain.grid
    row, col = (grid.north - centre[1]) / grid.cell, (centre[0] - grid.west) / grid.cell
    cells = reach / grid.cell
    top, left = max(int(row - cells), 0), max(int(col - cells), 0)
    near = terrain.obstacles[
        top : max(int(row + cells) + 1, 0), left : max(int(col + cells) + 1, 0)
    ]
    if not near.any():
        return []
    rows, cols = np.nonzero(near)
    (x, y), half = grid.centres(rows + top, cols + left).T, grid.cell / 2
    return list(shapely.box(x - half, y - half, x + half, y + half))
