"""Giving the drawn surfaces their colours. Textures are patterns in space, so they never blur."""

from dataclasses import replace

import numpy as np

from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, Frame, Singles
from stalc.simulation.camera.look import Look
from stalc.simulation.camera.renderer import Renderer, Surfaces
from stalc.simulation.camera.scene import SIDE, Scene, noise
from stalc.simulation.camera.shapes import LABELS, Material

_TINTS = 16


def photograph(
    renderer: Renderer, scene: Scene, look: Look, camera: Frame, slot: int = 0
) -> tuple[Frame, Bytes]:
    """The `camera`'s frame with its images filled in, flawless, and the class of each pixel."""
    sensor = camera.sensor
    surfaces = renderer.draw(scene, look, sensor, camera.intrinsics, slot)
    color, labels = _paint(surfaces, camera.rays(sensor), sensor[:3, 3], scene, look)
    return replace(camera, color=color, depth=surfaces.depth), labels


def _paint(
    surfaces: Surfaces, rays: Singles, eye: np.ndarray, scene: Scene, look: Look
) -> tuple[Bytes, Bytes]:
    """The colour image and the class of each pixel. `rays` are along the scene's axes."""
    empty = np.isnan(surfaces.depth)
    depth = np.where(empty, np.float32(SIDE), surfaces.depth)
    x, y, z = rays * depth
    on_ground = surfaces.material == Material.DIRT
    u, v, w = (offset + np.float32(at % 1000) for offset, at in zip((x, y, z), eye, strict=True))
    blotch = noise(u + 0.7 * w, v - 0.7 * w, 6 * look.grain)
    speck = noise(v + 0.9 * w, u + 0.5 * w, look.grain)
    fray = np.float32(0.3 * look.roughness[Material.GRASS])
    cover = scene.cover[scene.texel(x + fray * speck + eye[0], y + fray * blotch + eye[1])]
    material = np.where(on_ground, cover, surfaces.material)  # Their first numbers agree.
    tint = np.where(on_ground, 0.5 + 0.35 * blotch, surfaces.tint).clip(0, 1)
    shades = np.linspace(look.colors[:, 0], look.colors[:, 1], _TINTS, axis=1, dtype=np.float32)
    color = shades.reshape(-1, 3).take(material * _TINTS + (tint * (_TINTS - 1)).astype("u1"), 0)
    texture = look.roughness.astype(np.float32).take(material) * (speck + 0.5 * blotch)
    color *= (surfaces.light * (1.15 + texture))[..., None]
    rise = rays[2] / np.sqrt(rays[0] ** 2 + rays[1] ** 2 + rays[2] ** 2)
    water = material == Material.WATER
    shine = look.mirror * (1 - np.abs(rise[water])) ** 3
    color[water] += shine[:, None] * (look.sky - color[water])
    color[empty] = _backdrop(np.arctan2(rays[1][empty], rays[0][empty]), rise[empty], look)
    labels = np.where(empty, np.uint8(Label.SKY), LABELS.take(material))
    return (255 * color).clip(0, 255).astype(np.uint8), labels


def _backdrop(bearing: Singles, rise: Singles, look: Look) -> Singles:
    """Sky, over a hazy line of woods."""
    woods = rise < 0.02 + 0.025 * noise(bearing, np.full_like(bearing, look.ambient), 0.01)
    colors = np.array([look.sky, 0.7 * look.colors[Material.CANOPY, 0] + 0.3 * look.sky], "f4")
    return colors.take(woods.astype(np.intp), axis=0)
