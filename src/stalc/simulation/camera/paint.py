"""Giving the drawn surfaces their colours. Textures are patterns in space, so they never blur."""

from dataclasses import replace

import numpy as np

from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, Frame, Singles
from stalc.simulation.camera.foliage import add_foliage, without_leaves
from stalc.simulation.camera.look import Look
from stalc.simulation.camera.renderer import Renderer, Surfaces
from stalc.simulation.camera.scene import Scene, noise
from stalc.simulation.camera.shapes import LABELS, Material

_TINTS = 16
_GROUND_LIGHT, _EYE_HEIGHT, _HORIZON = 0.9, 2.0, 100.0
"""Beyond the scene's edge a plain is painted, so bright, so far down and so wide, with no depth."""


def photograph(
    renderer: Renderer, scene: Scene, look: Look, camera: Frame, slot: int = 0
) -> tuple[Frame, Bytes]:
    """The `camera`'s frame with its images filled in, flawless, and the class of each pixel."""
    solid = without_leaves(scene, look.foliage) if look.foliage else scene
    surfaces = renderer.draw(solid, look, camera.sensor, camera.intrinsics, slot)
    rays = camera.rays(camera.sensor)
    rise = rays[2] / np.sqrt((rays**2).sum(axis=0))
    plain = _EYE_HEIGHT / np.abs(rise).clip(_EYE_HEIGHT / _HORIZON)
    distance = np.where(np.isnan(surfaces.depth), plain, surfaces.depth)
    points = rays * distance + (camera.sensor[:3, 3] % 1000).astype(np.float32)[:, None, None]
    _cover_ground(surfaces, rays * distance, points, camera, scene, look)
    _texture(surfaces, points, distance / np.float32(camera.intrinsics.fx), look)
    if look.foliage:
        add_foliage(surfaces, scene, camera, look)
    empty = np.isnan(surfaces.depth)
    sky = empty & (rise > 0)
    color = _colored(surfaces, look)
    air = 1 - np.exp(np.float32(-look.haze) * np.where(empty, distance, surfaces.depth))
    color += air[..., None] * (look.sky.astype(np.float32) - color)
    color[sky] = _sky(rays[:, sky], rise[sky], look)
    _mirror(color, surfaces.material == Material.WATER, rays, rise, camera, look)
    labels = np.where(sky, np.uint8(Label.SKY), LABELS.take(surfaces.material))
    picture = (255 * color).clip(0, 255).astype(np.uint8)
    return replace(camera, color=picture, depth=surfaces.depth), labels


def _cover_ground(
    surfaces: Surfaces, offsets: Singles, points: Singles, camera: Frame, scene: Scene, look: Look
) -> None:
    """Give the ground the material of its cover, with frayed edges, and mottle it."""
    ground = surfaces.material == Material.DIRT
    (x, y, _), (u, v, _), eye = offsets[:, ground], points[:, ground], camera.sensor[:3, 3]
    blotch, fray = noise(u, v, 6 * look.grain), np.float32(0.3 * look.roughness[Material.GRASS])
    at = scene.texel(x + fray * noise(v, u, look.grain) + eye[0], y + fray * blotch + eye[1])
    beyond = np.isnan(surfaces.depth[ground])
    cover = np.where(beyond, scene.cover[at].clip(max=Label.GRASS), scene.cover[at])
    ruts = 1 + np.float32(look.ruts) * (cover == Label.DIRT) * noise(u / 25, v, 0.03)
    surfaces.material[ground] = cover  # The first materials have the numbers of their classes.
    surfaces.tint[ground] = 0.5 + 0.25 * (blotch + noise(v, u, 20 * look.grain))
    surfaces.light[ground] = np.where(beyond, _GROUND_LIGHT, surfaces.light[ground] * ruts)


def _texture(surfaces: Surfaces, points: Singles, pixel: np.ndarray, look: Look) -> None:
    """Vary the light. Detail fades where it is finer than a `pixel`, which is given in metres."""
    u, v, w = points
    w = w * np.where(surfaces.material == Material.BARK, np.float32(0.15), 1)  # Bark has furrows.
    blotch = noise(u + 0.7 * w, v - 0.7 * w, 6 * look.grain)
    speck = noise(v + 0.9 * w, u + 0.5 * w, look.grain)
    sharp = (np.float32(look.grain) / pixel).clip(0.3, 1)
    roughness = look.roughness.astype(np.float32).take(surfaces.material)
    surfaces.light[:] *= 1 + roughness * (sharp * speck + 0.5 * blotch)
    wall, (width, height, contrast) = surfaces.material == Material.WALL, look.panels
    (cols, across), (rows, up) = divmod((u + v)[wall] / width, 1), divmod(w[wall] / height, 1)
    panel = np.where((across < 0.15) | (up < 0.15), look.ambient * 8 - 4, noise(cols, rows, 0.1))
    surfaces.light[wall] *= np.exp(contrast * (panel - 0.5))


def _colored(surfaces: Surfaces, look: Look) -> Singles:
    shades = np.linspace(look.colors[:, 0], look.colors[:, 1], _TINTS, axis=1, dtype=np.float32)
    tint = (surfaces.tint.clip(0, 1) * (_TINTS - 1)).astype(np.uint8)
    color = shades.reshape(-1, 3).take(surfaces.material * _TINTS + tint, axis=0)
    return color * (1.15 * surfaces.light)[..., None]


def _sky(rays: Singles, rise: Singles, look: Look) -> Singles:
    """Paler towards the horizon, with clouds."""
    x, y = rays[:2] / (rays[2] + 0.2)
    cloud = look.clouds * (3 * noise(x + 40 * look.ambient, y, 0.03)).clip(-1, 3)
    white = (cloud + 40 * look.haze * (1 - rise) ** 6).clip(max=1)
    return np.asarray(look.sky + white[:, None] * (0.95 - look.sky), np.float32)


def _mirror(
    color: Singles, water: np.ndarray, rays: Singles, rise: Singles, camera: Frame, look: Look
) -> None:
    """Water shows what the image has as far above the horizon as it is below, or else the sky."""
    fx, fy, cx, cy = camera.intrinsics
    right, down, ahead = camera.sensor[:3, :3].T @ (rays[:, water] * [[1], [1], [-1]])
    cols, rows = np.rint([fx * right / ahead.clip(0.01) + cx, fy * down / ahead.clip(0.01) + cy])
    cols, rows = cols.clip(0, water.shape[1] - 1).astype(int), rows.astype(int)
    shown = np.where(rows[:, None] < 0, look.sky, color[rows.clip(0, len(water) - 1), cols])
    shine = look.mirror * (1 - np.abs(rise[water])) ** 2
    color[water] += shine[:, None] * (shown - color[water])
