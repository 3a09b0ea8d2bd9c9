"""Made-up terrain, and a slow sight line that shares no code with the product's."""

import math

import numpy as np
from scipy import ndimage

from stalc.core.raster import Grid
from stalc.terrain.model import Terrain


def hills(seed, rows, cols, cell=1.0, trees=0.02):
    rng = np.random.default_rng(seed)
    ground = (100 + 60 * ndimage.gaussian_filter(rng.normal(size=(rows, cols)), 9)).astype("f4")
    crowns = ndimage.maximum_filter(rng.random((rows, cols)) < trees / 9, 3)
    surface = ground + np.float32(6) * crowns
    grid = Grid(0.0, rows * cell, cell, rows, cols)
    return Terrain(grid, surface, ground, crowns, np.zeros_like(crowns))


def headroom(terrain, eye, eye_height, target, target_height):
    """Metres by which the ray between two (row, column) cells clears the surface, at the least."""
    steps = max(abs(target[0] - eye[0]), abs(target[1] - eye[1]))
    if steps < 2:
        return math.inf
    share = np.arange(1, steps) / steps
    places = np.array(eye) + share[:, None] * np.subtract(target, eye)
    surface = ndimage.map_coordinates(
        terrain.surface.astype(float), places.T, order=1, mode="nearest"
    )
    length, radius = math.dist(eye, target) * terrain.grid.cell, 6371e3 * 7 / 6
    begin = float(terrain.ground[tuple(eye)]) + eye_height
    end = float(terrain.ground[tuple(target)]) + target_height - length**2 / (2 * radius)
    return (begin + share * (end - begin) - surface + (share * length) ** 2 / (2 * radius)).min()
