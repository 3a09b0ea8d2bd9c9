"""Where things are in the scene: the frame `map`, and the height of the ground as it is drawn."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Points, Pose
from stalc.robot.perception.frames import from_angles
from stalc.scenario.model import Scenario

GROUND_SQUARES = 125
"""Along the site's longer side: the ground is smooth, and its mesh is then 3 MB."""
PIXELS = 800
"""That the site's longer side takes up when it just fits rviz's window."""


class Lattice:
    """Evenly spaced points over a site, in `map`, with each square cut into two triangles."""

    def __init__(self, size: tuple[float, float], squares: int) -> None:
        self.spacing = max(size) / squares
        x, y = (np.linspace(0, side, math.ceil(side / self.spacing) + 1) for side in size)
        self.shape, self.steps = (len(y), len(x)), np.array([x[1], y[1]])
        self.points: Points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        corner = np.arange(len(self.points)).reshape(self.shape)[:-1, :-1].reshape(-1, 1)
        north = len(x)
        self.triangles = (corner + np.array([0, 1, north + 1, 0, north + 1, north])).reshape(-1, 3)


class Site:
    """One mission's terrain. `map` starts at its south-west corner, at its median height."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, terrain = scenario, scenario.terrain
        west, south, east, north = terrain.grid.bounds
        self.origin, self.size = np.array([west, south]), (east - west, north - south)
        self.pixel = max(self.size) / PIXELS
        """Metres to a pixel when the whole site is in view: the unit of symbols and captions."""
        self.lattice = Lattice(self.size, min(GROUND_SQUARES, max(terrain.grid.shape)))
        ground = terrain.ground[terrain.grid.index(self.lattice.points + self.origin)]
        self._heights = (ground - np.median(ground)).astype(float).reshape(self.lattice.shape)
        self.summit = float(self._heights.max())
        """The height of the highest ground."""
        self.canopy = float((terrain.surface - terrain.ground).max())
        """Metres from the ground to the top of the tallest thing on it."""

    def height(self, points: ArrayLike) -> Floats:
        """Of the drawn ground under points of the grid; beyond the site, that of its edge."""
        last = np.array(self.lattice.shape[::-1]) - 1
        steps = ((np.reshape(points, (-1, 2)) - self.origin) / self.lattice.steps).clip(0, last)
        square = np.minimum(steps.astype(int), last - 1)
        (col, row), (east, north), heights = square.T, (steps - square).T, self._heights
        first, across = heights[row, col], heights[row + 1, col + 1]
        beside = np.where(east > north, heights[row, col + 1], heights[row + 1, col])
        more, less = np.maximum(east, north), np.minimum(east, north)
        return np.asarray(first + more * (beside - first) + less * (across - beside))

    def place(self, points: ArrayLike, above: float | Floats = 0.0) -> Floats:
        """Points of the grid as rows of x, y and z in `map`, so many metres above the ground."""
        flat = np.reshape(points, (-1, 2))
        return np.column_stack([flat - self.origin, self.height(flat) + above])

    def stand(self, pose: Pose) -> Floats:
        """The transform to `map` from a robot that stands there, leaning with the ground."""
        here, ahead, left = self.place(pose.apply([(0, 0), (1, 0), (0, 1)]))
        roll, pitch = math.atan(left[2] - here[2]), math.atan(here[2] - ahead[2])
        return from_angles(here, roll, pitch, pose.yaw)
