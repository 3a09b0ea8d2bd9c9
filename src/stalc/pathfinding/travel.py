"""What a metre of driving costs, cell by cell."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.raster import Raster
from stalc.mission.robot import RobotSettings

SUREST = 0.99
"""The chance of being seen is capped here, so that its cost stays finite."""
ELBOW_ROOM = 1.5
"""Warthog metres beyond the least clearance within which a path pays for being near an obstacle."""
SQUEEZE_COST = 1.0
"""Added to the cost of a metre at the least clearance, so that paths keep to a lane's middle."""
STANDOFF = 1.0
"""Metres from seen ground within which a robot that strays a little would be seen."""
STRAYING = 0.1
"""The share of seen ground's risk which a path pays within `STANDOFF` of it."""


def risk(chance: ArrayLike) -> NDArray[np.float32]:
    """The negative logarithm of going unseen, which adds up along a path."""
    return -np.log1p(-np.minimum(np.asarray(chance, np.float32), np.float32(SUREST)))


def clearance(obstacles: Raster, reach: float) -> NDArray[np.float32]:
    """Metres, up to `reach`, from each centre to the nearest obstacle square or the border."""
    cell, (rows, cols) = obstacles.grid.cell, obstacles.grid.shape
    span = math.ceil(reach / cell + 0.5)
    blocked = np.pad(obstacles.values.astype(bool), span, constant_values=True)
    squares = np.where(blocked, np.float32(0), np.float32(reach**2))
    for size in (rows, cols):  # The squared distance is a sum, so each axis takes one pass.
        nearest = squares[span : span + size].copy(order="K")
        for shift in range(1, span):
            pair = np.minimum(squares[span - shift :][:size], squares[span + shift :][:size])
            pair += ((shift - 0.5) * cell) ** 2
            np.minimum(nearest, pair, out=nearest)
        squares = nearest.T
    return np.sqrt(squares, order="C")


def dilate(chance: Raster, distance: float) -> NDArray[np.float32]:
    """The highest value within `distance` metres of each cell's centre, to the nearest cell."""
    radius, (rows, cols) = int(distance / chance.grid.cell + 0.5), chance.grid.shape
    strip = np.pad(chance.values.astype(np.float32, copy=False), radius)
    widest, half = np.zeros((rows, cols), np.float32), 0
    for down in range(radius, -1, -1):  # A disc is a stack of strips that grow towards its middle.
        while math.hypot(half + 1, down) <= radius + 0.4:
            half += 1
            pairs = np.maximum(strip[:, :-1], strip[:, 1:])
            strip = np.maximum(pairs[:, :-1], pairs[:, 1:])
        for top in {radius - down, radius + down}:
            np.maximum(widest, strip[top : top + rows, radius - half :][:, :cols], out=widest)
    return widest


def squeeze_cost(spare: NDArray, settings: RobotSettings) -> NDArray:
    """Added to the cost of a metre where a robot has so many metres beyond what it needs."""
    return SQUEEZE_COST * np.maximum(1 - spare / (ELBOW_ROOM * settings.vehicle.scale), 0) ** 2


def travel_map(obstacles: Raster, visibility: Raster, settings: RobotSettings) -> Raster:
    """Cost of a metre for the robot's centre on the grid of `obstacles`; infinite where blocked.

    Obstacles grow by the body and its margin. They and seen ground grow by the position error.
    """
    grid, least = obstacles.grid, settings.least_clearance
    if visibility.grid != grid:
        rows, _ = visibility.grid.index(grid.centres(np.arange(grid.rows), np.zeros(grid.rows)))
        _, cols = visibility.grid.index(grid.centres(np.zeros(grid.cols), np.arange(grid.cols)))
        visibility = Raster(grid, visibility.values[np.ix_(rows, cols)])
    danger = Raster(grid, risk(dilate(visibility, settings.safety.position_error)))
    costs = np.maximum(danger.values, STRAYING * dilate(danger, STANDOFF))
    costs *= settings.visibility_weight
    room = clearance(obstacles, least + ELBOW_ROOM * settings.vehicle.scale)
    costs += 1 + squeeze_cost(room - least, settings)
    costs[room < least] = np.inf
    return Raster(grid, costs)
