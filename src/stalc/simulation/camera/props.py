"""Things that stand in a scene. Each is built on level ground at the origin, along +x."""

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from stalc.core.geometry import Floats
from stalc.simulation.camera.shapes import Form, Material, Shapes, rods, solids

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


def rubble(rng: Generator, radius: float) -> Shapes:
    """A low heap of broken stone."""
    stone, high = 0.025 + 0.08 * rng.random() ** 2, 0.3 * rng.random() ** 3
    count = int(np.clip(rng.uniform(0.25, 0.7) * (radius / stone) ** 2, 15, 110))
    places = rng.normal(0, 0.45, (count, 2)) * [1, rng.uniform(0.5, 1)]
    heights = high * (1 - np.hypot(*places.T)).clip(0) * rng.random(count) ** 0.5 + 0.3 * stone
    sizes = stone * rng.uniform(0.5, 1.3, (count, 3))
    tints = (rng.random() + rng.normal(0, 0.2, count)).clip(0, 1)
    centres = np.column_stack([places * radius, heights])
    return solids(Form.BOX, Material.STONE, centres, sizes, tints, _turns(rng, count, 2.0))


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


def tree(rng: Generator, height: float, spread: float, bare: float) -> Shapes:
    """A trunk that is `bare` for so many metres, with boughs and a crown of several masses."""
    girth, tint = height * (0.007 + 0.025 * rng.random() ** 2), rng.random()
    lean = np.array([*rng.normal(0, 0.08, 2), 1.0])
    trunk = rods(Material.BARK, -lean, 0.8 * height * lean, girth, tint)
    levels = np.linspace(0.22, 0.85, rng.integers(3, 8))
    taper = rng.choice([0.3, 0.9])  # A broadleaf, or a conifer.
    radii = spread * (1 - taper * levels) * rng.uniform(0.6, 0.9, len(levels))
    forks = (bare + levels * (height - bare))[:, None] * lean
    centres = forks + _directions(rng, len(levels)) * [1, 1, 0] * (1 - taper) * spread
    boughs = rods(Material.BARK, 0.7 * forks, centres, 0.35 * girth, tint)
    sizes = np.column_stack([radii, radii, np.full(len(radii), (height - bare) * 0.22)])
    tints = (rng.random() + rng.normal(0, 0.1, len(radii))).clip(0, 1)
    return np.concatenate(
        [trunk, boughs, solids(Form.ELLIPSOID, Material.CANOPY, centres, sizes, tints)]
    )


def person(rng: Generator) -> Shapes:
    """An adult or a child who stands, walks or crouches."""
    scale, stride = rng.uniform(0.7, 1.1), rng.uniform(-0.35, 0.35) * rng.random()
    hip, bend = (0.9, 0.03) if rng.random() < 0.8 else (rng.uniform(0.3, 0.6), 0.3)
    stout, (shirt, trousers, skin) = rng.uniform(0.9, 1.5), rng.random(3)
    sides, neck = np.array([[-1.0], [1.0]]), np.array([bend * 0.7, 0, hip + 0.58])
    hips = sides * [0, 0.09, 0] + [0, 0, hip]
    feet = sides * [stride, rng.uniform(0.08, 0.2), 0]
    knees = (hips + feet) / 2 + [bend, 0, 0]
    shoulders = neck + sides * [0, 0.2 * stout, 0] - [0, 0, 0.08]
    elbows = shoulders + sides * [-stride / 2, 0.05, 0] + rng.normal(0, 0.03, (2, 3)) - [0, 0, 0.28]
    hands = elbows + rng.normal(0, 0.08, (2, 3)) + [0.08, 0, -0.24]
    chest, torso = (neck + hips.mean(axis=0)) / 2, [0.14 * stout, 0.21 * stout, 0.38]
    sleeves = Material.SKIN if rng.random() < 0.3 else Material.CLOTH
    head = neck + np.array([0.02, 0, 0.13])
    shapes = np.concatenate(
        [
            solids(Form.ELLIPSOID, Material.CLOTH, chest, torso, shirt),
            rods(Material.CLOTH, shoulders[0], shoulders[1], 0.07, shirt),
            rods(Material.CLOTH, shoulders, elbows, 0.052 * stout, shirt),
            rods(sleeves, elbows, hands, 0.042 * stout, shirt),
            rods(Material.CLOTH, hips, knees, 0.088 * stout, trousers),
            rods(Material.CLOTH, knees, feet, 0.062 * stout, trousers),
            solids(Form.ELLIPSOID, Material.SKIN, head, [0.095, 0.08, 0.12], skin),
            solids(Form.ELLIPSOID, Material.CLOTH, head + np.array([-0.03, 0, 0.04]), 0.09, 0.0),
        ]
    )
    shapes["centre"] *= scale
    shapes["size"] *= scale
    return shapes


def fence(rng: Generator) -> Shapes:
    """A lone post, or a row of them with rails."""
    along = np.arange(rng.choice([1, 4, 6]))[:, None] * [rng.uniform(1, 2.5), 0, 0]
    along, top = along - along.mean(axis=0), np.array([0, 0, rng.uniform(0.9, 2.2)])
    tint = rng.random()
    posts = rods(Material.WALL, along - top, along + top, rng.uniform(0.04, 0.1), tint)
    levels = np.array([[0.45], [0.85]]) * top
    rails = rods(Material.WALL, levels + along[0] - [0.05, 0, 0], levels + along[-1], 0.04, tint)
    return np.concatenate([posts, rails])


def building(rng: Generator) -> Shapes:
    """A hut or a wall, now and then with a roof that overhangs."""
    half = [rng.uniform(1, 6), rng.choice([0.15, rng.uniform(1, 3)]), rng.uniform(1.0, 4.5)]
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


def car(rng: Generator) -> Shapes:
    """A car or a van, with dark windows."""
    length, width, tint = rng.uniform(3.5, 4.8), rng.uniform(1.7, 2.1), rng.uniform(0.3, 1)
    cabin, rise = np.array([rng.uniform(0.22, 0.4) * length, 0.36 * width]), rng.uniform(0.25, 0.5)
    centres = [[-0.08 * length, 0, 0.83 + rise], [-0.08 * length, 0, 0.85 + 2 * rise]]
    top = solids(Form.BOX, Material.PAINT, centres, [[*cabin, rise], [*cabin, 0.04]], [0.0, tint])
    return np.concatenate([vehicle(length, width, tint), top])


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
