"""`perception: ideal`: a faultless costmap of what is near and in line of sight."""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled
from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.costmap import OBSTACLE, UNKNOWN, Costmap
from stalc.scenario.model import Scenario
from stalc.simulation.truth import unmapped_obstacles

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
        tall = terrain.obstacles & (terrain.surface - terrain.ground > EYE_HEIGHT)
        self._kinds = np.ascontiguousarray((terrain.obstacles.astype(np.uint8) + tall)[::-1])
        self._corner = self._grid.bounds[:2]
        self._capsules = np.array(
            [
                [
                    *((obstacle.ends - self._corner) / self._cell).ravel(),
                    obstacle.radius / self._cell,
                    LOW if obstacle.kind == "pond" else TALL,
                ]
                for obstacle in unmapped_obstacles(scenario)
            ],
            dtype=float,
        ).reshape(-1, 6)

    def costmap(self, now: float, pose: Pose) -> Costmap:
        """What a robot sees from a pose, in the grid's frame."""
        (west, south), cell = self._corner, self._cell
        half = round(RANGE / cell)
        left = math.floor((pose.x - west) / cell) - half
        bottom = math.floor((pose.y - south) / cell) - half
        kinds = _window(self._kinds, self._split, self._capsules, left, bottom, 2 * half + 1)
        return Costmap(now, Pose(west + left * cell, south + bottom * cell), cell, _look(kinds))


@compiled()
def _window(
    terrain: NDArray[np.uint8], split: int, capsules: Floats, left: int, bottom: int, size: int
) -> NDArray[np.uint8]:
    """What stands on each cell of a square. Ground off the map counts as a low obstacle."""
    kinds = np.full((size, size), LOW, np.uint8)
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
