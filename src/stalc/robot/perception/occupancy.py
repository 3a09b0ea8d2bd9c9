"""Costs to and from the values of an occupancy grid, as Nav2 uses them."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Points
from stalc.robot.perception.costmap import LETHAL, OBSTACLE, UNKNOWN, Costmap


def to_occupancy(costs: NDArray[np.uint8]) -> NDArray[np.int8]:
    """0 stays 0, passable costs become 1 to 98, lethal ones 100, and unknown -1."""
    table = np.full(256, 100, np.int8)
    table[:LETHAL] = [0, *np.rint(np.linspace(1, 98, LETHAL - 1))]
    table[UNKNOWN] = -1
    return table[costs]


def from_occupancy(values: ArrayLike, lethal_from: int = 100) -> NDArray[np.uint8]:
    """The reverse.

    Nav2's 99 marks ground within the robot's radius of an obstacle. The controller tests the
    whole body itself, so that is the dearest passable cost; as lethal it would count twice.
    """
    occupancy = np.asarray(values)
    costs = np.rint(np.interp(occupancy, [0, 1, 98], [0, 1, LETHAL - 1])).astype(np.uint8)
    costs[occupancy >= lethal_from] = OBSTACLE
    costs[occupancy < 0] = UNKNOWN
    return costs


def resample(grid: Costmap, centres: Points, cell: float) -> NDArray[np.uint8]:
    """The worst known cost within each of some other cells, so that no thin obstacle is lost."""
    rows, cols = grid.costs.shape
    ranks = np.pad(grid.costs + np.uint8(1), 1)  # Unknown wraps round to 0, as is the border.
    count = math.ceil(1.5 * cell / grid.cell)
    spread = ((np.arange(count) + 0.5) / count - 0.5) * cell
    to_grid = grid.origin.inverse()
    x, y = np.moveaxis(to_grid.apply(centres), -1, 0) / grid.cell + 1
    worst = np.zeros(x.shape, np.uint8)
    offsets = np.stack(np.meshgrid(spread, spread), axis=-1).reshape(-1, 2)
    for dx, dy in to_grid._replace(x=0.0, y=0.0).apply(offsets) / grid.cell:
        at = (y + dy).clip(0, rows + 1).astype(int), (x + dx).clip(0, cols + 1).astype(int)
        np.maximum(worst, ranks[at], out=worst)
    return worst - np.uint8(1)
