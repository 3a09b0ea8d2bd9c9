"""Triangle meshes of the ground and of what stands on it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Floats, Points, Pose

Heights = Callable[[Points], Floats]
"""The height of the ground under each point."""
_AROUND = np.cos, np.sin


class Mesh(NamedTuple):
    """A surface of triangles."""

    vertices: Floats
    faces: NDArray[np.intp]
    """Triangles, counter-clockwise as seen from outside."""

    @property
    def normals(self) -> Floats:
        """The normal at each vertex: the mean of those of the faces round it."""
        a, b, c = self.vertices[self.faces.T]
        sums, across = np.zeros_like(self.vertices), np.cross(b - a, c - a)
        for corner in self.faces.T:
            np.add.at(sums, corner, across)
        return np.asarray(sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-12))


def sheet(points: Floats, keep: NDArray[np.bool_] | None = None) -> Mesh:
    """Joins a grid of points whose columns run east and rows north; only the squares to `keep`."""
    rows, cols = points.shape[:2]
    row, col = np.nonzero(np.ones((rows - 1, cols - 1), bool) if keep is None else keep)
    first = row * cols + col
    quads = np.column_stack([first, first + 1, first + cols + 1, first + cols])
    used, inverse = np.unique(quads, return_inverse=True)
    return Mesh(points.reshape(-1, 3)[used], _halved(inverse.reshape(-1, 4)))


def joined(*meshes: Mesh) -> Mesh:
    offsets = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    faces = [mesh.faces + offset for mesh, offset in zip(meshes, offsets, strict=True)]
    return Mesh(np.vstack([mesh.vertices for mesh in meshes]), np.vstack(faces))


def blocks(
    cells: NDArray[np.bool_], height: Floats, cell: float, ground: Heights, shoulder: float
) -> tuple[Mesh, Mesh]:
    """The tops and the walls of those cells, exactly on their outline. Row 0 is to the south.

    The walls rise to a share `shoulder` of the height, which rounds off a tree or a rock.
    """
    padded = np.pad(cells, 1)
    around, sums = (
        ndimage.convolve(np.pad(values, 1), np.ones((2, 2)))[:-1, :-1]
        for values in (cells * 1.0, cells * height)
    )
    rise = sums / np.maximum(around, 1) * np.where(around < 4, shoulder, 1.0)
    places = np.moveaxis(np.indices(rise.shape)[::-1], 0, -1).astype(float) * cell
    feet = ground(places.reshape(-1, 2)).reshape(rise.shape)
    high, low = np.dstack([places, feet + rise]), np.dstack([places, feet - 0.3])

    walls = []
    corners = ((0, 0), (0, 1), (1, 1), (1, 0))
    for side, (up, right) in enumerate(((-1, 0), (0, 1), (1, 0), (0, -1))):
        open_beyond = ~np.roll(padded, (-up, -right), (0, 1))[1:-1, 1:-1]
        where = np.array(np.nonzero(cells & open_beyond)).T
        start, end = (tuple((where + corners[k % 4]).T) for k in (side, side + 1))
        walls.append(np.stack([low[start], low[end], high[end], high[start]], axis=1))
    vertices = np.vstack(walls).reshape(-1, 3)
    return sheet(high, cells), Mesh(vertices, _halved(np.arange(len(vertices)).reshape(-1, 4)))


def mound(frame: Pose, length: float, radius: float, height: float, ground: Heights) -> Mesh:
    """A dome over all that lies within `radius` of a line, `length` long on the x axis."""
    arc = np.linspace(-math.pi / 2, math.pi / 2, 11)
    side = np.linspace(length / 2, -length / 2, math.ceil(length) + 2)[1:-1]
    along = np.concatenate([np.full(len(arc), length / 2), side])
    facing = np.concatenate([arc, np.full(len(side), math.pi / 2)])
    along = np.concatenate([along, -along, along[:1]])
    facing = np.concatenate([facing, facing + math.pi, facing[:1]])
    rings = []
    for latitude in np.linspace(0, math.pi / 2, max(7, math.ceil(3 * radius))):
        reach = radius * math.cos(latitude)
        at = frame.apply(np.column_stack([along + reach * np.cos(facing), reach * np.sin(facing)]))
        rings.append(np.column_stack([at, ground(at) + height * math.sin(latitude)]))
    return sheet(np.array(rings))


def spindles(centres: Floats, radii: Floats, levels: Floats) -> Mesh:
    """Upright shapes of eight sides: for each of the centres a row of radii, at those levels."""
    turns = np.linspace(0, math.tau, 9)
    x, y = (centres[:, k, None, None] + radii[..., None] * f(turns) for k, f in enumerate(_AROUND))
    points = np.stack(np.broadcast_arrays(x, y, levels[..., None]), axis=-1)
    rings = radii.shape[1]
    within = (np.arange(len(centres) * rings - 1) + 1) % rings > 0
    return sheet(points.reshape(-1, len(turns), 3), np.tile(within[:, None], len(turns) - 1))


def _halved(quads: NDArray[np.intp]) -> NDArray[np.intp]:
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
