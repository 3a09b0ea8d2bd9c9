"""Things that stand in a scene. Each is built on level ground at the origin, along +x."""

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from stalc.core.geometry import Floats
from stalc.simulation.camera.shapes import Form, Material, Shapes, solids

_LYING = np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]])
_AXLE = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def rock(rng: Generator, radius: float, height: float) -> Shapes:
    """A boulder that fills its radius at the ground, with a few corners."""
    tint, size = rng.random(), np.array([radius, radius, 0.8 * height])
    core = solids(Form.ELLIPSOID, Material.STONE, [0, 0, 0.2 * height], size, tint)
    count = int(rng.integers(0, 4))
    centres = _directions(rng, count) * size * 0.3 + [0, 0, 0.2 * height]
    sizes = rng.uniform(0.3, 0.48, (count, 3)) * min(radius, height)
    corners = solids(Form.BOX, Material.STONE, centres, sizes, tint, _turns(rng, count, 2.0))
    return np.concatenate([core, corners])


def bush(rng: Generator, radius: float, height: float) -> Shapes:
    size = np.array([radius, radius, 0.65 * height])
    return _foliage(rng, Material.SHRUB, np.array([0, 0, 0.35 * height]), size)


def log(rng: Generator, radius: float, length: float) -> Shapes:
    """`length` is between the centres of its rounded ends."""
    tint, thick = rng.random(), float(np.clip(radius, 0.18, 0.6))
    size = [thick, radius, max(length / 2, 0.01)]
    trunk = solids(Form.CYLINDER, Material.DEADWOOD, [0, 0, 0.8 * thick], size, tint, _LYING)
    ends = [[side * length / 2, 0, 0.8 * thick] for side in (-1, 1)]
    caps = solids(Form.ELLIPSOID, Material.DEADWOOD, ends, [radius, radius, thick], tint)
    return np.concatenate([trunk, caps])


def tree(rng: Generator) -> Shapes:
    girth, bare, spread = rng.uniform(0.08, 0.4), rng.uniform(1.3, 4.0), rng.uniform(1.0, 2.6)
    tall = spread * rng.uniform(0.7, 1.6)
    size, lean = [girth, girth, bare + tall], _turns(rng, 1, 0.06)
    trunk = solids(Form.CYLINDER, Material.BARK, [0, 0, 0], size, rng.random(), lean)
    crown = np.array([0, 0, bare + tall]), np.array([spread, spread, tall])
    return np.concatenate([trunk, _foliage(rng, Material.CANOPY, *crown)])


def building(rng: Generator) -> Shapes:
    """A hut or a wall, now and then with a roof that overhangs."""
    half = [rng.uniform(1, 4), rng.choice([0.15, rng.uniform(1, 3)]), rng.uniform(1.0, 4.5)]
    parts = [solids(Form.BOX, Material.WALL, [0, 0, 0], half, rng.random())]
    if half[2] > 2.2 and rng.random() < 0.5:
        roof = [half[0] + 0.3, half[1] + rng.uniform(0.3, 2), 0.1]
        parts.append(solids(Form.BOX, Material.WALL, [0, 0, half[2]], roof, rng.random()))
    return np.concatenate(parts)


def vehicle(length: float, width: float, tint: float = 1.0) -> Shapes:
    body = solids(Form.BOX, Material.PAINT, [0, 0, 0.55], [length / 2, width * 0.4, 0.28], tint)
    wheel = min(0.3, length / 4)
    hubs = [[x * (length / 2 - wheel), y * width * 0.4, wheel] for x in (-1, 1) for y in (-1, 1)]
    wheels = solids(Form.CYLINDER, Material.PAINT, hubs, [wheel, wheel, width / 10], 0.0, _AXLE)
    return np.concatenate([body, wheels])


def blades(rng: Generator, roots: Floats, height: float) -> Shapes:
    """A tuft of tall grass at each of those places."""
    count = len(roots)
    sizes = rng.uniform([0.02, 0.01, 0.6 * height], [0.08, 0.04, height], (count, 3))
    turns = _turns(rng, count, 0.2) @ _yaws(rng, count)
    return solids(Form.BOX, Material.BLADE, roots, sizes, rng.random(count), turns)


def pebbles(rng: Generator, places: Floats) -> Shapes:
    """Stones and clods that are low enough to drive over."""
    count = len(places)
    sizes = rng.uniform([0.03, 0.03, 0.02], [0.14, 0.14, 0.07], (count, 3))
    return solids(Form.BOX, Material.PEBBLE, places, sizes, rng.random(count), _yaws(rng, count))


def _foliage(rng: Generator, material: Material, centre: Floats, size: Floats) -> Shapes:
    """A core, and sprays of leaves that break up its outline."""
    tint, count = rng.random(), rng.choice([0, 12, 24], p=[0.15, 0.45, 0.4])
    core = solids(Form.ELLIPSOID, material, centre, size * (0.9 if count else 1.0), tint)
    centres = centre + _directions(rng, count) * size * 0.8
    sizes = rng.uniform(0.08, 0.22, (count, 3)) * size.min()
    tints = (tint + rng.normal(0, 0.2, count)).clip(0, 1)
    sprays = solids(Form.BOX, material, centres, sizes, tints, _turns(rng, count, 2.0))
    return np.concatenate([core, sprays])


def _directions(rng: Generator, count: int) -> Floats:
    directions = rng.normal(size=(count, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _turns(rng: Generator, count: int, radians: float) -> Floats:
    return Rotation.from_rotvec(rng.normal(0, radians, (count + 1, 3))).as_matrix()[:count]


def _yaws(rng: Generator, count: int) -> Floats:
    return Rotation.from_rotvec(rng.uniform(0, 7, (count + 1, 1)) * [0, 0, 1]).as_matrix()[:count]
