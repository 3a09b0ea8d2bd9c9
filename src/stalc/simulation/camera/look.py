"""Colours, textures and light."""

import colorsys
from dataclasses import dataclass
from typing import NamedTuple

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
    Material.CLOTH: ((0, 360), (0.0, 0.8), (0.1, 0.95)),
    Material.SKIN: ((10, 30), (0.2, 0.6), (0.25, 0.95)),
}
_PALE_WOOD = ((-10, 50), (0.0, 0.35), (0.15, 0.8))
_FADED_LEAF = ((50, 170), (0.08, 0.5), (0.12, 0.8))
_AUTUMN = ((15, 70), (0.2, 0.75), (0.3, 0.75))
_STRAW = ((25, 75), (0.12, 0.6), (0.4, 0.9))
_ASPHALT = ((180, 400), (0.0, 0.15), (0.2, 0.8))
_VARIANTS: tuple[tuple[float, Material, tuple[Range, Range, Range]], ...] = (
    (0.3, Material.DIRT, ((-40, 40), (0.0, 0.25), (0.3, 0.95))),
    (0.25, Material.GRASS, _STRAW),
    (0.25, Material.GRASS, ((70, 150), (0.12, 0.5), (0.3, 0.85))),
    (0.3, Material.BLADE, _STRAW),
    (0.4, Material.SHRUB, _FADED_LEAF),
    (0.4, Material.CANOPY, _FADED_LEAF),
    (0.12, Material.SHRUB, _AUTUMN),
    (0.1, Material.CANOPY, _AUTUMN),
    (0.55, Material.STONE, ((-10, 60), (0.0, 0.25), (0.6, 1.0))),
    (0.6, Material.WATER, ((20, 200), (0.05, 0.45), (0.1, 0.5))),
    (0.5, Material.BARK, _PALE_WOOD),
    (0.4, Material.DEADWOOD, _PALE_WOOD),
    (0.4, Material.CLOTH, ((20, 240), (0.0, 0.5), (0.05, 0.35))),
    (0.2, Material.WALL, ((0, 360), (0.0, 0.4), (0.2, 1.0))),
    (0.6, Material.PAINT, ((0, 360), (0.0, 0.7), (0.15, 1.0))),
)
"""Other seasons, soils and species, each with its chance. A later one overrules an earlier."""
_TYRE = 0.08
_ROUGHNESS = np.array([13, 20, 20, 40, 40, 18, 2, 8, 20, 3, 25, 15, 8, 3]) / 100


class Foliage(NamedTuple):
    """How plants are drawn leaf by leaf and blade by blade."""

    leaf: float
    """Metres: half the length of a leaf."""
    density: float
    """How many leaves a line through a plant meets."""
    core: float
    """The share of a plant's size that is solid, and in deep shade."""
    turf: float
    """Metres: the height of short grass."""
    litter: float
    """The share of bare ground that gravel and fallen leaves cover."""
    twigs: bool
    """It is winter, and plants have twigs where they had leaves."""
    seed: int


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
    foliage: Foliage | None = None
    """Without it, plants are solids."""
    clouds: float = 0.0
    """Their contrast."""
    haze: float = 0.0
    """The share of a thing's colour that each metre of air turns into the sky's."""
    ruts: float = 0.0
    """The contrast of streaks along bare ground."""
    panels: tuple[float, float, float] = (1.0, 1.0, 0.0)
    """Bricks, planks or windows on walls: their width and height in metres, and their contrast."""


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
    varied = {kind: other for chance, kind, other in _VARIANTS if rng.random() < chance}
    foliage, paved = None if plain or rng.random() < 0.1 else _foliage(rng), rng.random() < 0.2
    if foliage and foliage.twigs:
        varied |= dict.fromkeys((Material.SHRUB, Material.CANOPY), _PALE_WOOD)
    roughness = _ROUGHNESS * rng.uniform(0.3, 1.4, len(Material)) * (not plain)
    roughness[Material.CLOTH] *= rng.choice([1, 5])  # Some clothes are patterned.
    if paved:
        varied[Material.DIRT] = _ASPHALT
        roughness[Material.DIRT] *= rng.uniform(0.1, 0.5)
    ranges = _COLORS if plain else _COLORS | varied
    colors = np.array([[_color(rng, ranges[kind]) for _ in range(2)] for kind in Material])
    for ground in (Material.DIRT, Material.GRASS, Material.WATER):
        likeness = 1.0 if plain else rng.uniform(0.9 if ground == Material.WATER else 0.2, 1)
        likeness = max(likeness, 0.8 * (paved and ground == Material.DIRT))
        colors[ground, 1] += likeness * (colors[ground, 0] - colors[ground, 1])
    colors[Material.PAINT, 0] = _TYRE
    colors[Material.CLOTH, 0] *= rng.random()
    bearing, elevation = rng.uniform(0, 2 * np.pi), rng.uniform(0.45, 1.4)
    sun = np.array([np.cos(bearing), np.sin(bearing), np.tan(elevation)]) * np.cos(elevation)
    return Look(
        colors=colors,
        roughness=roughness,
        grain=rng.uniform(0.008, 0.03),
        sky=_color(rng, ((195, 235), (0.0, 0.7 * rng.random()), (0.7, 1.0))),
        mirror=rng.uniform(0.7 * (Material.WATER in varied), 1.0) * (not plain),
        sun=sun,
        ambient=rng.uniform(0.25, 0.85),
        shadows=rng.random() < 0.45,
        foliage=foliage,
        clouds=0.3 * rng.random() ** 2 * (not plain),
        haze=0.012 * rng.random() ** 2 * (not plain),
        ruts=0.12 * rng.random() * (not plain),
        panels=(
            np.exp(rng.uniform(-2.5, 1)),
            np.exp(rng.uniform(-2.5, 1)),
            rng.uniform(0, 0.5) * (not plain),
        ),
    )


def _foliage(rng: Generator) -> Foliage:
    leaf, density, core = rng.uniform([0.02, 0.8, 0.1], [0.07, 3.0, 0.7])
    turf, litter = np.array([0.25, 0.3]) * rng.random(2) ** [2, 3]
    twigs, seed = rng.random() < 0.15, int(rng.integers(2**31))
    return Foliage(leaf, density, 0.1 if twigs else core, turf, litter, twigs, seed)


def _color(rng: Generator, ranges: tuple[Range, Range, Range]) -> Floats:
    hue, saturation, value = (rng.uniform(*limits) for limits in ranges)
    return np.array(colorsys.hsv_to_rgb(hue % 360 / 360, saturation, value))
