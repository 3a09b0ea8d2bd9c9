"""Leaves, blades, chips and litter: too many to be solids, so each is a stroke on the image."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from stalc.core.compiling import kernel
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import Bytes, Frame, Singles
from stalc.simulation.camera.look import Foliage, Look
from stalc.simulation.camera.renderer import Surfaces
from stalc.simulation.camera.scene import Scene
from stalc.simulation.camera.shapes import Form, Material, Shapes

_LEAFY = [Material.SHRUB, Material.CANOPY]
_FINEST = 0.9
"""Pixels: half the length of the smallest leaf that is drawn. One stands for many smaller ones."""
_SPRAY = 14
"""Leaves that grow together, and so share their light."""
_DEEP_SHADE = 0.3
"""The share of the light that reaches the middle of a plant."""
_TUFT = 9
"""Blades that are drawn for each solid of tall grass."""
_RUBBLE, _CHIPS = 0.12, 4
"""Round each stone of under so many metres from its middle, so many chips are drawn."""
_NEAREST = 0.4
"""Metres from the camera within which nothing is drawn."""
_NOTHING = 1e6
"""The depth of an empty pixel while strokes are drawn, since the kernel knows no NaN."""


def without_leaves(scene: Scene, foliage: Foliage) -> Scene:
    """What is left to draw as solids."""
    shapes = scene.shapes[scene.shapes["material"] != Material.BLADE]
    shapes["size"][np.isin(shapes["material"], _LEAFY)] *= foliage.core
    return replace(scene, shapes=shapes)


def add_foliage(surfaces: Surfaces, scene: Scene, camera: Frame, look: Look) -> None:
    """Draw on `surfaces`, whose ground has the material of its cover."""
    foliage = look.foliage
    assert foliage is not None
    rng, shapes = np.random.default_rng(foliage.seed), _seen_from(camera, scene.shapes)
    surfaces.light[np.isin(surfaces.material, _LEAFY)] *= _DEEP_SHADE
    grass = surfaces.material == Material.GRASS
    strokes = [
        _underfoot(surfaces, surfaces.material == Material.DIRT, foliage.litter, 0.0, camera, rng),
        _underfoot(surfaces, grass, 1.2, foliage.turf, camera, rng),
        _blades(shapes[shapes["material"] == Material.BLADE], camera, rng),
        _chips(shapes[shapes["material"] == Material.STONE], camera, look, rng),
        _leaves(shapes[np.isin(shapes["material"], _LEAFY)], camera, look, foliage, rng),
    ]
    surfaces.depth[np.isnan(surfaces.depth)] = _NOTHING
    _draw(np.concatenate(strokes, axis=1, dtype=np.float32), *surfaces)
    surfaces.depth[surfaces.depth == _NOTHING] = np.nan


def _seen_from(camera: Frame, shapes: Shapes) -> Shapes:
    """Those in view, in the optical frame."""
    shapes, sensor = shapes.copy(), camera.sensor
    shapes["centre"] = (shapes["centre"] - sensor[:3, 3]) @ sensor[:3, :3]
    shapes["rotation"] = sensor[:3, :3].T @ shapes["rotation"]
    (right, down, ahead), radius = shapes["centre"].T, shapes["size"].max(axis=1)
    fx, fy, cx, cy = camera.intrinsics
    reach = (ahead + radius).clip(0)
    beside = (np.abs(right) - radius) * fx > reach * cx
    return shapes[(reach > 0) & ~beside & ((np.abs(down) - radius) * fy < reach * cy)]


def _strokes(*columns: Floats | float) -> Floats:
    """Rows of: a column and a row, the way to the far end, width, depth, material, tint, light."""
    return np.stack(np.broadcast_arrays(*columns), dtype=np.float32)


def _projected(points: Floats, camera: Frame) -> tuple[Floats, Floats, Floats]:
    (fx, fy, cx, cy), depth = camera.intrinsics, points[:, 2].clip(_NEAREST)
    return fx * points[:, 0] / depth + cx, fy * points[:, 1] / depth + cy, points[:, 2]


def _underfoot(
    surfaces: Surfaces,
    where: np.ndarray,
    cover: float,
    height: float,
    camera: Frame,
    rng: Generator,
) -> Floats:
    """Blades up to that `height` on some of the ground, or flecks that lie flat on it."""
    rows, cols = np.nonzero(where & np.isfinite(surfaces.depth))
    scale = camera.intrinsics.fy / surfaces.depth[rows, cols]
    size = (height or 0.04) * scale * rng.uniform(0.2, 1, len(rows))
    width = (0.008 if height else 0.025) * scale
    area = np.maximum(size, 1) * np.maximum(width, 1)
    kept = rng.random(len(rows)) * area < cover * np.minimum(size, 1)
    at, size, count = (rows[kept], cols[kept]), size[kept], kept.sum()
    across, up = size * rng.normal(0, 0.35 if height else 1, count), size * (height > 0)
    light = surfaces.light[at] * rng.lognormal(0, 0.22, count)
    tint = surfaces.tint[at] + rng.normal(0, 0.3, count)
    depth, material = surfaces.depth[at] * 0.995, surfaces.material[at]
    return _strokes(*at[::-1], across, -up, width[kept], depth, material, tint, light)


def _blades(tufts: Shapes, camera: Frame, rng: Generator) -> Floats:
    tufts = np.repeat(tufts, _TUFT)
    count, turns = len(tufts), tufts["rotation"]
    roots = tufts["centre"] + (turns[..., :2] * rng.normal(0, 0.06, (count, 1, 2))).sum(axis=-1)
    way = np.column_stack([rng.normal(0, 0.15, (count, 2)), rng.uniform(0.5, 1, count)])
    tips = roots + (turns * way[:, None]).sum(axis=-1) * tufts["size"][:, 2:]
    (col, row, depth), (tip_col, tip_row, _) = _projected(roots, camera), _projected(tips, camera)
    width, light = 0.008 * camera.intrinsics.fx / depth, rng.uniform(0.4, 1.1, count)
    ends = col, row, tip_col - col, tip_row - row
    return _strokes(*ends, width, depth, Material.BLADE, tufts["tint"], light)


def _chips(stones: Shapes, camera: Frame, look: Look, rng: Generator) -> Floats:
    """Smaller stones round those of rubble, some of them in shade."""
    stones = np.repeat(stones[stones["size"].max(axis=1) < _RUBBLE], _CHIPS)
    count = len(stones)
    offsets = rng.normal(0, [0.12, 0.12, 0.01], (count, 3)) @ camera.sensor[:3, :3]
    col, row, depth = _projected(stones["centre"] + offsets, camera)
    size = rng.uniform(0.02, 0.07, count) * camera.intrinsics.fx / depth.clip(_NEAREST)
    light = np.where(rng.random(count) < 0.25, 0.7 * look.ambient, rng.uniform(0.8, 1.1, count))
    ends = col, row, size * rng.normal(0, 0.7, count), 0.0
    return _strokes(*ends, 0.6 * size, depth, Material.STONE, stones["tint"], light)


def _leaves(plants: Shapes, camera: Frame, look: Look, foliage: Foliage, rng: Generator) -> Floats:
    """Sprays of leaves in the outer part of each plant, lit from the sun's side and from above."""
    focal = camera.intrinsics.fx
    leaf = np.maximum(foliage.leaf, _FINEST * plants["centre"][:, 2] / focal)
    outline = math.pi * plants["size"].prod(axis=1) ** (2 / 3)
    sprays = np.ceil(foliage.density * outline / (2 * leaf**2) / _SPRAY).astype(int)
    plants, leaf = np.repeat(plants, sprays), np.repeat(leaf, sprays)
    outward = rng.normal(size=(len(plants), 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    square = np.where(plants["form"] == Form.BOX, np.abs(outward).max(axis=1), 1.0)
    out = rng.uniform(0.3, 1.05, len(plants)) ** 0.5
    offsets = outward * plants["size"] * (out / square)[:, None]
    col, row, depth = _projected(
        plants["centre"] + np.einsum("nij,nj->ni", plants["rotation"], offsets), camera
    )
    facing = np.einsum("nij,nj->ni", plants["rotation"], outward)
    sun = facing @ camera.sensor[:3, :3].T @ (look.sun + np.array([0, 0, 0.5]))
    light = out**2 * (0.85 + (1.1 - look.ambient) * 0.6 * sun) * rng.lognormal(0, 0.2, len(out))
    size, tint = leaf * focal / depth.clip(_NEAREST), plants["tint"] + rng.normal(0, 0.15, len(out))
    rows, cols = camera.depth.shape
    shown = np.maximum(np.abs(col - cols / 2) - cols / 2, np.abs(row - rows / 2) - rows / 2)
    spray = _strokes(col, row, size, depth, plants["material"], tint, light)[:, shown < 6 * size]
    col, row, size, depth, material, tint, light = np.repeat(spray, _SPRAY, axis=1)
    aside, down, across, along, glint = rng.standard_normal((5, len(col)), np.float32)
    light = light * (1 - 0.2 * down + 0.2 * glint).clip(0.3)
    ends = col + 2 * size * aside, row + 1.5 * size * down, size * across, size * along
    if foliage.twigs:
        ends, size = (*ends[:2], 2 * size * across, 2 * size * (along - 1.2)), size / 8
    return _strokes(*ends, size, depth + 0.03 * glint, material, tint, light)


@kernel
def _draw(strokes: Singles, depth: Singles, material: Bytes, tint: Singles, light: Singles) -> None:
    """Put each stroke where it is nearer than what is there. It tapers towards its far end."""
    rows, cols = depth.shape
    for n in range(strokes.shape[1]):
        col, row, across, down, width, distance, kind, shade, bright = strokes[:, n]
        if distance < _NEAREST:
            continue
        steps = int(max(abs(across), abs(down), 1))
        for step in range(steps + 1):
            share = step / steps
            half = width * (1 - 0.6 * share) / 2
            x, y = col + share * across + 0.5, row + share * down + 0.5
            for r in range(max(int(y - half), 0), min(math.floor(y + half) + 1, rows)):
                for c in range(max(int(x - half), 0), min(math.floor(x + half) + 1, cols)):
                    if distance < depth[r, c]:
                        depth[r, c], material[r, c] = distance, kind
                        tint[r, c], light[r, c] = shade, bright
