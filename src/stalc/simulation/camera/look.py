"""Colours, textures and light."""

import colorsys
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stalc.core.geometry import Floats
from stalc.simulation.camera.shapes import Material

Range = tuple[float, float]

_SOIL = ((5, 45), (0.0, 0.6), (0.25, 0.9))
_LEAF = ((60, 150), (0.25, 0.85), (0.15, 0.6))
_WOOD = ((10, 40), (0.15, 0.75), (0.15, 0.6))
_COLORS: dict[Material, tuple[Range, Range, Range]] = {  # Hue in degrees, saturation, value.
    Material.DIRT: _SOIL,
    Material.GRASS: ((58, 135), (0.25, 0.75), (0.3, 0.8)),
    Material.BLADE: ((40, 120), (0.25, 0.75), (0.35, 0.85)),
    Material.SHRUB: _LEAF,
    Material.CANOPY: _LEAF,
    Material.STONE: ((10, 60), (0.0, 0.22), (0.25, 0.85)),
    Material.WATER: ((180, 230), (0.3, 0.9), (0.25, 0.85)),
    Material.WALL: ((-10, 60), (0.0, 0.6), (0.35, 0.95)),
    Material.DEADWOOD: _WOOD,
    Material.PAINT: ((20, 65), (0.7, 1.0), (0.7, 1.0)),
    Material.BARK: _WOOD,
    Material.PEBBLE: _SOIL,
}
_TYRE = 0.08
_MURKY = ((40, 200), (0.1, 0.45), (0.1, 0.35))
_ROUGHNESS = np.array([0.13, 0.2, 0.2, 0.4, 0.4, 0.18, 0.02, 0.08, 0.2, 0.03, 0.25, 0.15])


@dataclass(frozen=True, eq=False)
class Look:
    """The colours, textures and light with which a scene is painted."""

    colors: Floats
    """Two for each material, as RGB from 0 to 1."""
    roughness: Floats
    """The contrast of each material's texture."""
    grain: float
    """Metres: the finest detail of the textures."""
    sky: Floats
    mirror: float
    """How much of the sky still water shows at a grazing angle."""
    sun: Floats
    """A unit vector towards the sun."""
    ambient: float
    """The share of the light that is not the sun's."""
    shadows: bool


def daylight() -> Look:
    """A bright day, with each colour from the middle of its range."""
    hsv = np.array([np.quantile(_COLORS[kind], (0.4, 0.6), axis=1) for kind in Material])
    colors = np.array([[colorsys.hsv_to_rgb(h / 360, s, v) for h, s, v in two] for two in hsv])
    colors[Material.PAINT, 0] = _TYRE
    sky, sun = np.array([0.7, 0.82, 0.95]), np.array([0.36, -0.48, 0.8])
    return Look(colors, 0.8 * _ROUGHNESS, 0.02, sky, 0.4, sun, ambient=0.6, shadows=False)


def random_look(rng: Generator) -> Look:
    """Random colours and light. One look in five is plain, like a robot simulator's world."""
    plain = rng.random() < 0.2
    murky = not plain and rng.random() < 0.4
    ranges = _COLORS | ({Material.WATER: _MURKY} if murky else {})
    colors = np.array([[_color(rng, ranges[kind]) for _ in range(2)] for kind in Material])
    for ground in (Material.DIRT, Material.GRASS, Material.WATER):
        likeness = 1.0 if plain else rng.uniform(0.9 if ground == Material.WATER else 0.2, 1)
        colors[ground, 1] += likeness * (colors[ground, 0] - colors[ground, 1])
    colors[Material.PAINT, 0] = _TYRE
    if rng.random() < 0.3:
        colors[Material.PAINT, 1] = rng.random(3)
    bearing, elevation = rng.uniform(0, 2 * np.pi), rng.uniform(0.45, 1.4)
    sun = np.array([np.cos(bearing), np.sin(bearing), np.tan(elevation)]) * np.cos(elevation)
    return Look(
        colors=colors,
        roughness=_ROUGHNESS * rng.uniform(0.3, 1.4, len(Material)) * (not plain),
        grain=rng.uniform(0.008, 0.03),
        sky=_color(rng, ((195, 235), (0.0, 0.5), (0.65, 1.0))),
        mirror=rng.uniform(0.5, 0.9) if murky else rng.uniform(0, 0.7) * (not plain),
        sun=sun,
        ambient=rng.uniform(0.4, 0.85),
        shadows=rng.random() < 0.5,
    )


def _color(rng: Generator, ranges: tuple[Range, Range, Range]) -> Floats:
    hue, saturation, value = (rng.uniform(*limits) for limits in ranges)
    return np.array(colorsys.hsv_to_rgb(hue % 360 / 360, saturation, value))
