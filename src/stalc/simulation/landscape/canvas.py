"""A square of land to draw on, in cells of one metre from (0, 0) at its south-west corner."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from scipy import interpolate, ndimage
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Point, Points
from stalc.core.raster import Grid
from stalc.terrain.georeference import burn

Field = NDArray[np.float32]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Layout:
    """Who stands where. Observers are (position, height of the eye)."""

    start: Point
    goals: list[tuple[Point, int]]
    observers: list[tuple[Point, float]]
    robots: int
    water: list[BaseGeometry] = field(default_factory=list)


class Canvas:
    """The ground and the canopy of a made-up site, with seeded means of drawing on them."""

    def __init__(self, size: int, seed: int) -> None:
        self.size = size
        self.random = np.random.default_rng(seed)
        self.grid = Grid(0.0, float(size), 1.0, size, size)
        self.ground: Field = np.zeros(self.grid.shape, np.float32)
        self.canopy: Field = np.zeros(self.grid.shape, np.float32)
        """Height of trees and buildings above the ground."""

    def spot(self, east: float, north: float) -> Point:
        """Whole metres near a place that is given in shares of the side."""
        x, y = (np.array([east, north]) + self.random.uniform(-0.015, 0.015, 2)) * self.size
        return float(round(x)), float(round(y))

    def noise(self, wavelength: float, octaves: int = 1) -> Field:
        """A smooth random field with a standard deviation of about 1."""
        total = np.zeros(self.grid.shape, np.float32)
        for octave in range(octaves):
            knots = math.ceil(self.size * 2**octave * 6 / wavelength) + 1
            coarse = ndimage.gaussian_filter(self.random.standard_normal((knots, knots)), 1.5)
            coarse = (coarse - coarse.mean()) / coarse.std() * 0.4**octave
            image = Image.fromarray(coarse.astype(np.float32))
            total += np.asarray(image.resize(self.grid.shape, Image.Resampling.BICUBIC))
        return total

    def bump(self, centre: Point, radius: float) -> Field:
        """A bell that is 1 at the centre and a third at the radius."""
        middles = np.arange(self.size, dtype=np.float32) + 0.5
        across = np.exp(-(((middles - centre[0]) / radius) ** 2))
        down = np.exp(-(((middles[::-1] - centre[1]) / radius) ** 2))
        return np.outer(down, across).astype(np.float32)

    def winding(self, through: ArrayLike, sway: float) -> shapely.LineString:
        """A curve from the first point to the last that strays about `sway` metres."""
        line = shapely.segmentize(shapely.LineString(through), 10 * sway)
        knots = shapely.get_coordinates(line)
        knots[1:-1] += self.random.normal(0, sway, knots[1:-1].shape)
        curve = interpolate.CubicSpline(np.arange(len(knots)), knots, bc_type="natural")
        return shapely.LineString(curve(np.linspace(0, len(knots) - 1, 12 * len(knots))))

    def blob(self, centre: Point, radius: float) -> shapely.Polygon:
        """A lumpy disc."""
        angles = np.linspace(0, math.tau, 40, endpoint=False)
        phases = self.random.uniform(0, math.tau, 3)
        lumps = sum(0.4 / n * np.sin(n * angles + phases[n - 2]) for n in (2, 3, 4))
        reach = radius * (1 + lumps)
        return shapely.Polygon(centre + (reach * np.array([np.cos(angles), np.sin(angles)])).T)

    def inside(self, shapes: Iterable[BaseGeometry]) -> Mask:
        return burn(shapes, self.grid)

    def scatter(self, where: Mask, spacing: float, share: float = 1.0) -> Points:
        """Irregular points about `spacing` apart, of which `share` are kept."""
        steps = np.arange(0, self.size, spacing)
        points = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        points = points + self.random.uniform(0, spacing, points.shape)
        kept = where[self.grid.index(points)] & (self.random.random(len(points)) < share)
        return points[kept]

    def plant(self, points: Points, heights: tuple[float, float]) -> None:
        """Grow a tree or a bush, with a domed crown, at each point."""
        tops = self.random.uniform(*heights, len(points))
        radii = (0.9 + 0.2 * tops) * self.random.uniform(0.8, 1.2, len(points))
        for (x, y), top, radius in zip(points, tops, radii, strict=True):
            row, col = self.size - y, x
            rows = np.arange(max(0, int(row - radius)), min(self.size, int(row + radius) + 1))
            cols = np.arange(max(0, int(col - radius)), min(self.size, int(col + radius) + 1))
            if len(rows) and len(cols):
                out = ((rows[:, None] + 0.5 - row) ** 2 + (cols + 0.5 - col) ** 2) / radius**2
                patch = self.canopy[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1]
                np.maximum(patch, np.where(out < 1, top * (1 - 0.5 * out), 0), out=patch)

    def clear(self, shapes: Iterable[BaseGeometry]) -> None:
        self.canopy[self.inside(shapes)] = 0


def disc(centre: Any, radius: float) -> shapely.Polygon:
    return shapely.Point(centre).buffer(radius)


def toward(origin: Point, target: Point, metres: float) -> Point:
    """The point that far from `origin` on the way to `target`."""
    share = metres / math.dist(origin, target)
    return origin[0] + share * (target[0] - origin[0]), origin[1] + share * (target[1] - origin[1])
