"""A mission's terrain and unmapped obstacles, as scenes."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely
from scipy import ndimage

from stalc.core.geometry import Point, Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes
from stalc.scenario.model import Scenario
from stalc.simulation.camera import props
from stalc.simulation.camera.scene import SIDE, Scene, nodes, noise, texels
from stalc.simulation.camera.shapes import Form, Material, Shapes, moved, solids
from stalc.simulation.truth import Unmapped, unmapped_obstacles

_STRIDE = 12.0
"""Metres between scenes. A robot is always 18 m or more from the edge of its own."""
_TALLEST_BUSH = 2.5
"""Metres of height below which what the map shows standing is drawn as a shrub."""


class Site:
    """A mission's site as the camera sees it, built in squares round the robots as they drive."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self._least_height = scenario.mission.terrain.obstacle_height
        self._unmapped = unmapped_obstacles(scenario)
        self._scene = lru_cache(2 * len(scenario.robots) + 2)(self._build)

    def scene(self, position: Point) -> Scene:
        """The square of the site round a position."""
        x, y = (round(value / _STRIDE) * _STRIDE - SIDE / 2 for value in position)
        return self._scene((x, y))

    def _build(self, corner: Point) -> Scene:
        grid, (x, y) = self._terrain.grid, nodes(corner)
        at = np.stack([grid.north - y, x - grid.west]) / grid.cell - 0.5
        heights = ndimage.map_coordinates(self._terrain.ground, at, float, 1, "nearest")
        square = shapely.box(*corner, corner[0] + SIDE, corner[1] + SIDE)
        near = {n: each for n, each in enumerate(self._unmapped) if square.intersects(each.shape)}
        ponds = [each for each in near.values() if each.kind == "pond"]
        scene = Scene(corner, heights, _cover(corner, ponds))
        standing = [part for n, each in near.items() for part in _standing(each, scene, seed=n)]
        return replace(scene, shapes=np.concatenate([self._columns(square.bounds), *standing]))

    def _columns(self, bounds: tuple[float, float, float, float]) -> Shapes:
        """The outer cells of all that the map shows standing, each as a column of its height."""
        grid, cut = self._terrain.grid.window(bounds)
        ground, surface = self._terrain.ground[cut], self._terrain.surface[cut]
        height = surface - ground
        tall = self._terrain.obstacles[cut] & (height > self._least_height)
        rows, cols = np.nonzero(tall & ~ndimage.binary_erosion(tall, iterations=2))
        roof = ndimage.minimum_filter(np.where(tall, np.abs(ndimage.laplace(surface)), 1), 5) < 0.01
        tops, places = height[rows, cols], grid.centres(rows, cols)
        shapes = solids(
            Form.BOX,
            Material.CANOPY,
            np.column_stack([places, ground[rows, cols]]),
            np.column_stack([np.full(places.shape, grid.cell / 2), tops]),
            (0.5 + 0.3 * noise(places[:, 0], places[:, 1], 0.3)).clip(0, 1),
        )
        shapes["material"][roof[rows, cols]] = Material.WALL
        shapes["material"][tops < _TALLEST_BUSH] = Material.SHRUB
        return shapes


def _cover(corner: Point, ponds: list[Unmapped]) -> Bytes:
    x, y = texels(corner)
    cover = np.where(noise(x, y, 0.4) > -0.5, Label.GRASS, Label.DIRT).astype(np.uint8)
    for pond in ponds:
        cover[shapely.contains_xy(pond.shape, x, y)] = Label.WATER
    return cover


def _standing(obstacle: Unmapped, scene: Scene, seed: int) -> list[Shapes]:
    """A row of parts that fills the obstacle's outline and follows the ground."""
    if obstacle.kind == "pond":
        return []
    rng, radius, length = np.random.default_rng(seed), obstacle.radius, obstacle.length
    frame = Pose(*obstacle.centre, obstacle.heading)
    if obstacle.kind == "log":
        count = max(math.ceil(length / 4), 1)
        offsets = ((np.arange(count) + 0.5) / count - 0.5) * length
        part = props.log(rng, radius, length / count)
    else:
        offsets = np.linspace(-length / 2, length / 2, math.ceil(1.5 * length / radius) + 1)
        height = float(np.clip(radius, 0.4, 2.0))
        make, stretch = (props.rock, 1.0) if obstacle.kind == "rock" else (props.bush, 1.3)
        part = make(rng, radius, stretch * height)
    span = max(part["size"][0].max(), 0.5)
    return [moved(part, scene.rest(frame.compose(Pose(along, 0)), span)) for along in offsets]
