"""The solids that scenes are made of, as rows of one array."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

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
    CLOTH = 12
    SKIN = 13


LABELS = np.array(
    [*list(Label)[: Material.BARK], Label.TREE, Label.DIRT, Label.PERSON, Label.PERSON], np.uint8
)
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


def rods(
    material: Material, starts: ArrayLike, ends: ArrayLike, radii: ArrayLike, tint: ArrayLike
) -> Shapes:
    """Cylinders between pairs of points."""
    start, end = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
    x, y, z = (end - start).T
    angles = np.column_stack([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
    sizes = np.column_stack(np.broadcast_arrays(radii, radii, np.sqrt(x**2 + y**2 + z**2) / 2))
    turns = Rotation.from_euler("yz", angles).as_matrix()
    return solids(Form.CYLINDER, material, (start + end) / 2, sizes, tint, turns)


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
