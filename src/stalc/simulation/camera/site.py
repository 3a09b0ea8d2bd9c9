"""A mission's terrain and unmapped obstacles, as scenes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely
from scipy import ndimage

from stalc.core.geometry import Floats, Point, Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, from_angles
from stalc.scenario.model import Scenario
from stalc.simulation.camera import props
from stalc.simulation.camera.scene import SIDE, Scene, nodes, noise, texels
from stalc.simulation.camera.shapes import Form, Material, Shapes, moved, solids
from stalc.simulation.trees import block_heights, trees_of
from stalc.simulation.truth import Unmapped, unmapped_obstacles

_STRIDE = 12.0
"""Metres between scenes. A robot is always 18 m or more from the edge of its own."""
_TALLEST_BUSH = 2.5
"""Metres of height below which what the map shows standing is drawn as a shrub."""


class Site:
    """A mission's site as its sensors see it, built in squares round the robots as they drive."""

    def __init__(self, scenario: Scenario) -> None:
        self._terrain = scenario.terrain
        self._least_height = scenario.mission.terrain.obstacle_height
        self._unmapped = unmapped_obstacles(scenario)
        self._trees, self._heights = trees_of(scenario), block_heights(scenario.terrain)
        vehicle = scenario.mission.vehicle
        self._body = props.vehicle(vehicle.length, vehicle.width)
        self._scene = lru_cache(2 * len(scenario.robots) + 2)(self._build)

    def scene(self, position: Point) -> Scene:
        """The square of the site round a position."""
        x, y = (round(value / _STRIDE) * _STRIDE - SIDE / 2 for value in position)
        return self._scene((x, y))

    def with_robots(self, robot: str, poses: Mapping[str, Pose], *, own: bool) -> Scene:
        """The square round a robot, with its teammates in it, and if wanted its `own` body."""
        pose, scene = poses[robot], self.scene(poses[robot].position)
        near = [each for each in robots_near(robot, poses) if own or each is not pose]
        bodies = [moved(self._body, scene.rest(each)) for each in near]
        return replace(scene, shapes=np.concatenate([scene.shapes, *bodies]))

    def _build(self, corner: Point) -> Scene:
        grid, (x, y) = self._terrain.grid, nodes(corner)
        at = np.stack([grid.north - y, x - grid.west]) / grid.cell - 0.5
        heights = ndimage.map_coordinates(self._terrain.ground, at, float, 1, "nearest")
        square = shapely.box(*corner, corner[0] + SIDE, corner[1] + SIDE)
        near = {n: each for n, each in enumerate(self._unmapped) if square.intersects(each.shape)}
        ponds = [each for each in near.values() if each.kind == "pond"]
        scene = Scene(corner, heights, _cover(corner, ponds))
        standing = [part for n, each in near.items() for part in _standing(each, scene, seed=n)]
        shapes = [self._columns(square.bounds), *self._woods(scene, square), *standing]
        return replace(scene, shapes=np.concatenate(shapes))

    def _woods(self, scene: Scene, square: shapely.Polygon) -> tuple[Shapes, Shapes]:
        """The trunks and the crowns of the trees that stand in a square."""
        trees = self._trees.where(shapely.contains_xy(square, *self._trees.places.T))
        (x, y), depths = trees.places.T, (trees.heights - trees.bare) / 2
        feet, tints = scene.height(x, y), (0.5 + 0.3 * noise(x, y, 0.3)).clip(0, 1)
        trunks = np.column_stack([trees.radii, trees.radii, trees.bare + depths])
        crowns = np.column_stack([trees.spreads, trees.spreads, depths])
        middles = np.column_stack([x, y, feet + trees.bare + depths])
        return (
            solids(Form.CYLINDER, Material.BARK, np.column_stack([x, y, feet]), trunks, tints),
            solids(Form.ELLIPSOID, Material.CANOPY, middles, crowns, tints),
        )

    def _columns(self, bounds: tuple[float, float, float, float]) -> Shapes:
        """The outer cells of all that the map shows standing, each as a column of its height."""
        grid, cut = self._terrain.grid.window(bounds)
        ground, surface = self._terrain.ground[cut], self._terrain.surface[cut]
        height = self._heights[cut]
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


def robots_near(robot: str, poses: Mapping[str, Pose]) -> list[Pose]:
    """The robot's own pose, and those of the others that it could see."""
    return [pose for pose in poses.values() if math.dist(pose[:2], poses[robot][:2]) < SIDE / 3]


def in_odom(base: Floats, pose: Pose, odometry: Pose | None) -> Floats:
    """The true transform of a robot at `pose`, where its `odometry` believes it to be."""
    x, y, yaw = (odometry or pose).compose(pose.inverse())
    return from_angles((x, y, 0), yaw=yaw) @ base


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
