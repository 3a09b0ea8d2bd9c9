"""A mission's site as things that any simulator can show, in the frame `map`.

That frame's origin is the south-west corner of the grid, at the height of its lowest ground.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from stalc.core.geometry import Floats, Point, Pose
from stalc.robot.perception.frames import from_angles
from stalc.scenario.model import Scenario
from stalc.simulation.export.meshes import Mesh, blocks, joined, mound, sheet, spindles
from stalc.simulation.trees import Trees, block_heights, trees_of
from stalc.simulation.truth import unmapped_obstacles
from stalc.terrain.aerial import aerial

Colour = tuple[float, float, float]

_COLOURS: dict[str, Colour] = {
    "trees": (0.17, 0.36, 0.08),
    "buildings": (0.68, 0.62, 0.56),
    "rocks": (0.48, 0.47, 0.44),
    "rock": (0.48, 0.47, 0.44),
    "bush": (0.13, 0.28, 0.1),
    "log": (0.38, 0.26, 0.15),
    "pond": (0.16, 0.3, 0.45),
    "observer": (0.85, 0.1, 0.1),
}
_GRASS, _DIRT = np.array([98, 132, 66]), np.array([146, 134, 92])
_TALLEST_ROCK = 1.2
"""Metres of height up to which a mapped obstacle is drawn as a rock."""
_FIGURE = 4.0
"""Metres of an observer that are drawn, from its eye down. It may be high in the air."""
_MOST_NODES = 1100
"""The most vertices along one side of the ground's mesh. A larger site gets a coarser one."""


class Part(NamedTuple):
    """Something that stands on the ground: how it looks, and what of it is solid."""

    name: str
    shape: Mesh
    colour: Colour
    solid: Mesh | None = None
    """What a robot can hit."""
    rough: bool = False
    """Mottled, like leaves or stone."""


@dataclass(frozen=True, eq=False)
class Scenery:
    """A site's ground, and where the frame `map` lies on it."""

    corner: Point
    """The south-west corner of the grid, where `map` has its origin."""
    elevation: float
    """The height of the lowest ground, where `map` has its origin."""
    cell: float
    heights: Floats
    """Metres of ground above the origin at the centres of the cells, with row 0 to the south."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Scenery":
        grid, ground = scenario.terrain.grid, scenario.terrain.ground[::-1].astype(float)
        return cls(grid.bounds[:2], float(ground.min()), grid.cell, ground - ground.min())

    @property
    def size(self) -> Floats:
        return np.array(self.heights.shape[::-1]) * self.cell

    def ground_at(self, points: ArrayLike) -> Floats:
        at = np.asarray(points, float)[:, ::-1].T / self.cell - 0.5
        return np.asarray(ndimage.map_coordinates(self.heights, at, order=1, mode="nearest"))

    def to_map(self, pose: Pose) -> Pose:
        return Pose(pose.x - self.corner[0], pose.y - self.corner[1], pose.yaw)

    def rest(self, pose: Pose, wheels: ArrayLike) -> Floats:
        """The 4 x 4 pose in `map` of a robot at `pose` on the grid, with no wheel underground."""
        pose, wheels = self.to_map(pose), np.asarray(wheels, float)
        heights = self.ground_at(pose.apply(wheels))
        plane = np.column_stack([wheels, np.ones(len(wheels))])
        ahead, left, _ = np.linalg.lstsq(plane, heights, rcond=None)[0]
        height = (heights - wheels @ (ahead, left)).max() + 0.01
        return from_angles((*pose.position, height), math.atan(left), -math.atan(ahead), pose.yaw)

    def ground(self) -> Mesh:
        """The ground's mesh, through the centres of the cells and out to the edge of the grid."""
        stride = math.ceil(max(self.heights.shape) / _MOST_NODES)
        xs, ys = (
            np.concatenate([[0], np.arange(self.cell / 2, end, stride * self.cell), [end]])
            for end in self.size
        )
        places = np.stack(np.meshgrid(xs, ys), axis=-1)
        heights = self.ground_at(places.reshape(-1, 2)).reshape(places.shape[:2])
        return sheet(np.dstack([places, heights]))


def parts(scenario: Scenario, scenery: Scenery) -> list[Part]:
    """All that stands on the ground."""
    found = []
    height = block_heights(scenario.terrain)[::-1].astype(float)
    for kind, cells in _standing(scenario, height).items():
        shoulder = 1.0 if kind == "buildings" else 0.6
        tops, walls = blocks(cells, height, scenery.cell, scenery.ground_at, shoulder)
        found.append(Part(kind, joined(tops, walls), _COLOURS[kind], walls, kind != "buildings"))
    if len((trees := trees_of(scenario)).places):
        found += _woods(trees, scenery)
    for number, each in enumerate(unmapped_obstacles(scenario)):
        frame, flat = scenery.to_map(Pose(*each.centre, each.heading)), each.kind == "pond"
        rise = 0.04 if flat else min(max(1.2 * each.radius, 0.5), 2.0)
        shape = mound(frame, each.length, each.radius, rise, scenery.ground_at)
        name = f"unmapped_{each.kind}_{number}"
        found.append(Part(name, shape, _COLOURS[each.kind], None if flat else shape, not flat))
    for number, observer in enumerate(scenario.observers):
        frame = scenery.to_map(Pose(*observer.centre))
        roof = scenario.terrain.surface - scenario.terrain.ground
        eye = (
            observer.height
            + observer.on_surface * roof[scenario.terrain.grid.index(observer.centre)]
        )
        shape = mound(frame, 0.0, 0.4, min(float(eye), _FIGURE), scenery.ground_at)
        shape = shape._replace(vertices=shape.vertices + np.array([0, 0, max(eye - _FIGURE, 0)]))
        found.append(Part(f"observer_{number}", shape, _COLOURS["observer"]))
    return found


def _woods(trees: Trees, scenery: Scenery) -> list[Part]:
    places = trees.places - scenery.corner
    feet, depths = scenery.ground_at(places)[:, None], (trees.heights - trees.bare)[:, None] / 2
    middles, arc = feet + trees.bare[:, None] + depths, np.linspace(0, math.pi, 6)
    trunks = spindles(places, np.tile(trees.radii[:, None], 2), np.hstack([feet - 0.3, middles]))
    crowns = spindles(places, trees.spreads[:, None] * np.sin(arc), middles - depths * np.cos(arc))
    return [
        Part("trunks", trunks, _COLOURS["log"], trunks, rough=True),
        Part("crowns", crowns, _COLOURS["trees"], rough=True),
    ]


def ground_picture(scenario: Scenario) -> NDArray[np.uint8]:
    """The mission's aerial picture, or made-up grass and dirt. Row 0 is to the north."""
    grid = scenario.terrain.grid
    scale = min(4 * grid.cell, 2048 / max(grid.shape))
    rows, cols = round(grid.rows * scale), round(grid.cols * scale)
    fine = replace(grid, cell=grid.cell / scale, rows=rows, cols=cols)
    if (photograph := aerial(scenario.mission.terrain, fine)) is not None:
        return photograph
    grain = np.random.default_rng(0).standard_normal(fine.shape, np.float32)
    patches = ndimage.uniform_filter(ndimage.uniform_filter(grain, 24), 16)
    bare = np.clip(0.25 + 0.25 * patches / patches.std(), 0, 1)[..., None]
    return np.asarray((_GRASS + bare * (_DIRT - _GRASS)) * (1 + 0.04 * grain[..., None]), np.uint8)


def mottling() -> NDArray[np.uint8]:
    """A grey picture of clumps that repeats without a seam."""
    grain = np.random.default_rng(0).standard_normal((256, 256))
    clumps = sum(size * ndimage.gaussian_filter(grain, size, mode="wrap") for size in (1, 2.5, 7))
    return np.dstack([np.clip(175 + 50 * clumps / np.std(clumps), 40, 255)] * 3).astype(np.uint8)


def _standing(scenario: Scenario, height: Floats) -> dict[str, NDArray[np.bool_]]:
    """The obstacles that have height, by kind: roofs are smooth, and rocks are low."""
    terrain = scenario.terrain
    tall = terrain.obstacles[::-1] & (height > scenario.mission.terrain.obstacle_height)
    smooth = tall & (np.abs(ndimage.laplace(terrain.surface[::-1])) < 0.05)
    roofs = ndimage.binary_opening(smooth, np.ones((3, 3), bool))
    buildings = tall & ndimage.binary_dilation(roofs, np.ones((5, 5), bool))
    rocks = tall & ~buildings & (ndimage.maximum_filter(height, 5) < _TALLEST_ROCK)
    kinds = {"trees": tall & ~buildings & ~rocks, "buildings": buildings, "rocks": rocks}
    return {kind: cells for kind, cells in kinds.items() if cells.any()}
