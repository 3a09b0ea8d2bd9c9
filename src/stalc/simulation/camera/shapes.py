"""The solids that scenes are made of, as rows of one array."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Floats
from stalc.robot.perception.classes import Label


class Form(IntEnum):
    """A kind of solid, numbered by how many of its axes are round. A cylinder lies along its z."""

    BOX = 0
    CYLINDER = 2
    ELLIPSOID = 3


class Material(IntEnum):
    """What a shape or the ground is made of, which gives its colour and its class."""

    DIRT = 0
    GRASS = 1
    BLADE = 2
    SHRUB = 3
    CANOPY = 4
    STONE = 5
    WATER = 6
    WALL = 7
    DEADWOOD = 8
    PAINT = 9
    BARK = 10
    PEBBLE = 11


LABELS = np.array([*list(Label)[: Material.BARK], Label.TREE, Label.DIRT], np.uint8)
"""The class of each material."""

_SHAPE = np.dtype(
    [
        ("form", np.uint8),
        ("material", np.uint8),
        ("tint", float),  # 0 to 1, between the material's two colours.
        ("centre", float, 3),
        ("size", float, 3),  # Half its extent along each of its own axes.
        ("rotation", float, (3, 3)),
    ]
)
Shapes = NDArray[np.void]
NOTHING: Shapes = np.zeros(0, _SHAPE)


def solids(
    form: Form,
    material: Material,
    centres: ArrayLike,
    sizes: ArrayLike,
    tint: ArrayLike = 0.5,
    rotations: ArrayLike | None = None,
) -> Shapes:
    shapes = np.zeros(np.size(centres) // 3, _SHAPE)
    shapes["form"], shapes["material"], shapes["tint"] = form, material, tint
    shapes["centre"], shapes["size"] = centres, sizes
    shapes["rotation"] = np.eye(3) if rotations is None else rotations
    return shapes


def moved(shapes: Shapes, transform: Floats) -> Shapes:
    result = shapes.copy()
    result["centre"] = shapes["centre"] @ transform[:3, :3].T + transform[:3, 3]
    result["rotation"] = transform[:3, :3] @ shapes["rotation"]
    return result


def plumb(shape: np.void, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The heights at which vertical lines enter and leave a shape. A miss leaves first."""
    to_unit = shape["rotation"].T / shape["size"][:, None]
    start = (np.stack([x, y, np.zeros_like(x)], axis=-1) - shape["centre"]) @ to_unit.T
    way, round_axes = to_unit[:, 2] + 1e-6, int(shape["form"])
    enter, leave = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    if round_axes:
        p, d = start[..., :round_axes], way[:round_axes]
        middle = -(p @ d) / (d @ d)
        inside = 1 - ((p + middle[..., None] * d) ** 2).sum(axis=-1)
        half = np.sign(inside) * np.sqrt(np.abs(inside) / (d @ d))
        enter, leave = middle - half, middle + half
    for axis in range(round_axes, 3):
        middle, half = -start[..., axis] / way[axis], 1 / abs(way[axis])
        enter, leave = np.maximum(enter, middle - half), np.minimum(leave, middle + half)
    return enter, leave
