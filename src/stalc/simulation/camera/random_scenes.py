"""Random scenes to train and test on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, from_angles
from stalc.simulation.camera import props
from stalc.simulation.camera.scene import NODES, SIDE, TEXELS, Scene, nodes, noise, texels
from stalc.simulation.camera.shapes import Form, Material, Shapes, moved, solids

_Maker = Callable[[Generator], Shapes]

CORNER = (-SIDE / 2, -SIDE / 2)
_SPREAD = 17.0
"""Metres from the middle within which things stand."""


def random_scene(rng: Generator) -> Scene:
    heights, cover = _landform(rng), _cover(rng)
    for _ in range(rng.integers(0, 5)):
        _add_pond(rng, heights, cover)
    scene = Scene(CORNER, heights, cover)
    rooted = [_tall_grass(rng, scene), props.pebbles(rng, _on(scene, _spots(rng, 0, 300)))]
    standing = [
        shapes
        for usual, make in _KINDS
        for shapes in _place(rng, scene, _spots(rng, 0, int(usual * rng.lognormal(0.5, 0.6))), make)
    ]
    shapes = np.concatenate([*rooted, *standing, *_stands(rng, scene), *_skyline(rng, scene)])
    sunk = cover[scene.texel(*shapes["centre"][:, :2].T)] == Label.WATER
    return replace(scene, shapes=shapes[~(sunk & (shapes["material"] == Material.PEBBLE))])


def _landform(rng: Generator) -> Floats:
    """A tilted plane with swells and bumps, and now and then a bank."""
    x, y = nodes(CORNER)
    heights = rng.normal(0, 0.06) * x + rng.normal(0, 0.06) * y
    for nodes_across, most in ((12, 0.7), (4, 0.12), (1, 0.02)):
        heights += _swells(rng, NODES, nodes_across) * most * rng.random() ** 1.5
    if rng.random() < 0.25:
        across = Pose(rng.uniform(-10, 10), rng.uniform(-10, 10), rng.uniform(0, 7)).inverse()
        heights += rng.uniform(0.3, 1.0) * np.tanh(across.apply(np.stack([x, y], -1))[..., 0] / 2.5)
    return heights * (rng.random() > 0.1)


def _swells(rng: Generator, size: int, width: float) -> Floats:
    swells = ndimage.gaussian_filter(rng.normal(size=(size, size)), width, mode="wrap")
    return swells / swells.std()


def _cover(rng: Generator) -> Bytes:
    """Patches of grass on dirt, and often a track."""
    x, y = texels(CORNER)
    shift = rng.uniform(0, 100)
    lush = ndimage.zoom(_swells(rng, TEXELS // 8, rng.uniform(1.0, 4)), 8, order=1)
    lush += rng.uniform(0.1, 0.8) * noise(x + shift, y, 0.1) + rng.normal(0.1, 1.0)
    if rng.random() < 0.5:
        track = np.abs(y - rng.normal(0, 0.4) * x - 2 * np.sin(x / 7 + shift))
        lush -= 4 * (rng.uniform(1.5, 3) - track).clip(0, 1)
    return np.where(lush > 0, Label.GRASS, Label.DIRT).astype(np.uint8)


def _blob(rng: Generator, x: Floats, y: Floats, radius: float) -> Floats:
    """Under 1 inside a rounded patch somewhere on the scene."""
    east, north = rng.uniform(-_SPREAD, _SPREAD, 2) * 0.85
    frame = Pose(east, north, rng.uniform(0, 7)).inverse()
    along, across = np.moveaxis(frame.apply(np.stack([x, y], -1)), -1, 0).astype(np.float32)
    lobes = 1 + rng.uniform(0, 0.2) * np.sin(3 * np.arctan2(across, along) + rng.uniform(0, 7))
    return np.hypot(along / rng.uniform(1, 1.8), across) / (radius * lobes)


def _add_pond(rng: Generator, heights: Floats, cover: Bytes) -> None:
    """Add a pond. Most are level; the rest follow the ground, so only their look shows them."""
    outline = _blob(rng, *texels(CORNER), rng.uniform(0.6, 3.5))
    cover[outline < 1] = Label.WATER
    outline = np.pad(outline[::4, ::4], (0, 1), mode="edge")
    if rng.random() < 0.6 and np.ptp(heights[outline < 1.3]) < 0.6:
        level = heights[outline < 1.3].mean() - rng.uniform(0, 0.1)
        heights += (level - heights) * (2.1 - outline).clip(0, 1)


def _tall_grass(rng: Generator, scene: Scene) -> Shapes:
    x, y = texels(CORNER)
    stands = []
    for _ in range(rng.integers(1, 6)):
        patch = (_blob(rng, x, y, rng.uniform(0.8, 2.5)) < 1) & (scene.cover != Label.WATER)
        scene.cover[patch] = Label.TALL_GRASS
        patch &= rng.random(patch.shape) < rng.uniform(0.15, 0.35)
        roots = np.column_stack([x[patch], y[patch]]) + rng.uniform(-0.06, 0.06, (patch.sum(), 2))
        stands.append(props.blades(rng, _on(scene, roots), rng.uniform(0.35, 1.0)))
    return np.concatenate(stands)


def _spots(rng: Generator, fewest: int, most: int) -> Floats:
    return rng.uniform(-_SPREAD, _SPREAD, (rng.integers(fewest, most + 1), 2))


def _on(scene: Scene, spots: Floats) -> Floats:
    return np.column_stack([spots, scene.height(*spots.T)])


def _stands(rng: Generator, scene: Scene) -> list[Shapes]:
    """Woods, hedges and scrub: trees and bushes, close together."""
    placed = []
    for _ in range(rng.integers(0, 4)):
        frame = Pose(*rng.uniform([-_SPREAD, -_SPREAD, 0], [_SPREAD, _SPREAD, 7]))
        spots = frame.apply(rng.uniform(-1, 1, (rng.integers(12, 40), 2)) * [9, rng.uniform(0, 6)])
        trees = int(len(spots) * rng.choice([0.0, 0.6, 0.6, 1.0]))
        placed += _place(rng, scene, spots[:trees], partial(_tree, height=rng.uniform(6, 16)))
        placed += _place(rng, scene, spots[trees:], _bush)
    return placed


def _skyline(rng: Generator, scene: Scene) -> list[Shapes]:
    """Woods and a few buildings beyond the edge of the scene."""
    placed = []
    for _ in range(rng.integers(0, 14)):
        frame = Pose(0, 0, rng.uniform(0, 7)).compose(Pose(rng.uniform(34, 80), 0))
        spots = frame.apply(rng.uniform(-1, 1, (rng.integers(2, 12), 2)) * [4, 20])
        make = partial(_tree, bare=1.0) if rng.random() < 0.92 else props.building
        placed += _place(rng, scene, spots, make)
    return placed


def _place(rng: Generator, scene: Scene, spots: Floats, make: _Maker) -> list[Shapes]:
    placed = []
    for x, y, z in _on(scene, spots):
        shapes, yaw = make(rng), rng.uniform(0, 7)
        upright = shapes["material"][0] in (Material.BARK, Material.WALL, Material.CLOTH)
        span = max(shapes["size"][0].max(), 0.5)
        place = from_angles((x, y, z), yaw=yaw) if upright else scene.rest(Pose(x, y, yaw), span)
        placed.append(moved(shapes, place))
    return placed


def _rock(rng: Generator) -> Shapes:
    radius = 0.25 + 1.5 * rng.random() ** 2
    return props.rock(rng, radius, max(radius * rng.uniform(0.5, 1.3), 0.3))


def _rubble(rng: Generator) -> Shapes:
    return props.rubble(rng, rng.uniform(0.35, 1.3))


def _tree(rng: Generator, height: float | None = None, bare: float | None = None) -> Shapes:
    height = height * rng.uniform(0.8, 1.2) if height else rng.uniform(4, 14)
    bare = bare or rng.uniform(1.3, 0.4 * height + 0.5)
    return props.tree(rng, height, height * rng.uniform(0.15, 0.4), bare)


def _bush(rng: Generator) -> Shapes:
    radius = 0.4 + 1.3 * rng.random() ** 1.5
    return props.bush(rng, radius, min(radius * rng.uniform(1.0, 2.4), 2.6))


def _log(rng: Generator) -> Shapes:
    return props.log(rng, 0.15 + 0.35 * rng.random() ** 1.5, rng.uniform(1.5, 6))


def _vehicle(rng: Generator) -> Shapes:
    return props.vehicle(rng.uniform(1.0, 2.0), rng.uniform(0.8, 1.5), rng.uniform(0.6, 1))


def _thicket(rng: Generator) -> Shapes:
    """A block of columns, which is how the simulator shows the vegetation of a mission's map."""
    cell, tall = rng.choice([0.5, 1.0]), rng.random() < 0.4
    places = np.argwhere(rng.random((3, 3)) < 0.7) * cell
    places = np.vstack([[cell, cell], places])
    low, high = (3.0, 8.0) if tall else (0.6, 2.2)
    tops = rng.uniform(low, high, len(places))
    sizes = np.column_stack([np.full((len(places), 2), cell / 2), tops])
    material = Material.CANOPY if tall else Material.SHRUB
    return solids(Form.BOX, material, np.pad(places, ((0, 0), (0, 1))), sizes, rng.random())


_KINDS: tuple[tuple[float, _Maker], ...] = (
    (8, _rock),
    (20, _rubble),
    (10, _bush),
    (5, _log),
    (10, _tree),
    (2, props.building),
    (1.5, props.fence),
    (2, _vehicle),
    (1.2, props.car),
    (8, props.person),
    (1.2, _thicket),
)
"""What stands about, each with its usual number. Scenes differ widely in how many they have."""
