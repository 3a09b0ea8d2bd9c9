"""`perception: ideal`: a costmap of what is near and in line of sight.

In the field it shows only what stands up or is steep, and not water or what has been marked.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled
from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.costmap import OBSTACLE, UNKNOWN, Costmap
from stalc.scenario.model import Scenario
from stalc.simulation.trees import block_heights, trees_of
from stalc.simulation.truth import unmapped_obstacles
from stalc.terrain.obstacles import landmarks

RANGE = 14.0
"""Metres to which the sensor sees, about as far as a stereo camera's depth is of use."""
CELL = 0.25
"""The most metres a cell. Cells divide the terrain's evenly, so that obstacles keep their shape."""
EYE_HEIGHT = 1.0
"""Metres above the ground, as on a Warthog; an obstacle that is lower hides nothing."""
SEEN_DEPTH = 2
"""Cells to which the face of an obstacle is seen, so that grazing rays leave no gaps in it."""

LOW, TALL = 1, 2
"""What stands on a cell: an obstacle that can be seen over, or one that cannot. 0 is nothing."""


class IdealSensor:
    """Gives a costmap, without error, of the obstacles in line of sight of a robot."""

    def __init__(self, scenario: Scenario) -> None:
        terrain = scenario.terrain
        self._grid = terrain.grid
        self._split = math.ceil(self._grid.cell / CELL - 1e-9)
        self._cell = self._grid.cell / self._split
        in_field = scenario.mission.simulation.conditions == "field"
        seen = (
            landmarks(terrain, scenario.mission.terrain).values if in_field else terrain.obstacles
        )
        tall = seen & (block_heights(terrain) > EYE_HEIGHT)
        self._kinds = np.ascontiguousarray((seen.astype(np.uint8) + tall)[::-1])
        self._flat = 0 if in_field else LOW
        """What water, and ground off the map, are seen as."""
        self._corner, self._vehicle = self._grid.bounds[:2], scenario.mission.vehicle
        unmapped = [
            self._capsule(each.ends, each.radius, self._flat if each.kind == "pond" else TALL)
            for each in unmapped_obstacles(scenario)
        ]
        trees = trees_of(scenario)
        unmapped += [
            self._capsule(np.array([place, place]), radius, TALL)
            for place, radius in zip(trees.places, trees.radii, strict=True)
        ]
        self._unmapped = np.reshape(unmapped, (-1, 6))

    def costmap(self, now: float, pose: Pose, robots: Sequence[Pose] = ()) -> Costmap:
        """What a robot sees from a pose, other `robots` included, in the grid's frame."""
        (west, south), cell = self._corner, self._cell
        half = round(RANGE / cell)
        left = math.floor((pose.x - west) / cell) - half
        bottom = math.floor((pose.y - south) / cell) - half
        near = (each for each in robots if math.dist(each.position, pose.position) < 2 * RANGE)
        capsules = np.vstack([self._unmapped, *(self._body(each) for each in near)])
        corner, size = (left, bottom), 2 * half + 1
        kinds = _window(self._kinds, self._split, self._flat, capsules, corner, size)
        return Costmap(now, Pose(west + left * cell, south + bottom * cell), cell, _look(kinds))

    def _body(self, pose: Pose) -> list[list[float]]:
        """A robot as two capsules side by side."""
        radius = self._vehicle.width / 4
        nose = self._vehicle.length / 2 - radius
        sides = (pose.apply([(-nose, side), (nose, side)]) for side in (-radius, radius))
        return [self._capsule(ends, radius, TALL) for ends in sides]

    def _capsule(self, ends: Floats, radius: float, kind: int) -> list[float]:
        return [*((ends - self._corner) / self._cell).ravel(), radius / self._cell, kind]


@compiled()
def _window(
    terrain: NDArray[np.uint8],
    split: int,
    off_map: int,
    capsules: Floats,
    corner: tuple[int, int],
    size: int,
) -> NDArray[np.uint8]:
    """What stands on each cell of a square. Its corner is a column and a row."""
    (left, bottom), kinds = corner, np.full((size, size), off_map, np.uint8)
    cols = (left + np.arange(size)) // split
    for row in range(max(0, -bottom), min(size, terrain.shape[0] * split - bottom)):
        line = terrain[(bottom + row) // split]
        for col in range(max(0, -left), min(size, terrain.shape[1] * split - left)):
            kinds[row, col] = line[cols[col]]
    for index in range(len(capsules)):
        x0, y0, x1, y1, radius, kind = capsules[index]
        x0, x1, y0, y1 = x0 - left, x1 - left, y0 - bottom, y1 - bottom
        reach = radius + 0.5
        dx, dy = x1 - x0, y1 - y0
        for row in range(max(0, int(min(y0, y1) - reach)), min(size, int(max(y0, y1) + reach) + 1)):
            for col in range(
                max(0, int(min(x0, x1) - reach)), min(size, int(max(x0, x1) + reach) + 1)
            ):
                x, y = col + 0.5 - x0, row + 0.5 - y0
                share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
                if (x - share * dx) ** 2 + (y - share * dy) ** 2 <= reach * reach:
                    kinds[row, col] = max(kinds[row, col], int(kind))
    return kinds


@compiled()
def _look(kinds: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Cast a ray from the middle to every cell of the border."""
    half = len(kinds) // 2
    costs = np.full(kinds.shape, UNKNOWN, np.uint8)
    for side in range(-half, half + 1):
        slope = side / half
        steps = int(half / math.sqrt(1 + slope * slope))
        for down, right in ((1.0, slope), (-1.0, slope), (slope, 1.0), (slope, -1.0)):
            depth = 0
            for step in range(steps + 1):
                row, col = int(half + 0.5 + step * down), int(half + 0.5 + step * right)
                kind = kinds[row, col]
                if depth and kind != TALL:
                    break
                costs[row, col] = OBSTACLE if kind else 0
                depth += kind == TALL
                if depth == SEEN_DEPTH:
                    break
    return costs
