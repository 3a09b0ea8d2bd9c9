"""False returns of an airborne lidar, from birds, haze and stray light, whatever their class.

What is real is dense and stands on the ground. So each column of the cloud gets a ceiling, a
little above the dense things in and round it that do, and all above that is false.
"""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stalc.terrain.sources.tile import Returns

_DENSE = 0.15
"""The share of the usual returns on an area that a cube over it holds, if it is a crown or roof."""
_TALLEST_THIN = 12.0
"""Metres that a pole or a treetop, which returns next to nothing, may rise above what is dense."""
_TALLEST_TRUNK = 35.0
"""Metres of empty air beyond which even a dense layer is haze, and no crown."""
_BITS = 20
"""Of a voxel's number along each axis. The three make one key, which sorts by column."""
_MASK = (1 << _BITS) - 1
Keys = NDArray[np.int64]


class Ceiling:
    """The height above which returns are false, over a whole cloud."""

    def __init__(
        self, chunks: Iterable[Returns], corner: tuple[float, float], side: float, unit: float
    ) -> None:
        """`side` is a voxel's in the map's units, and `unit` the metres in a unit of height."""
        self._corner, self._side, self._rise = corner, side, 2.0 / unit
        found = [np.unique(self._keys(chunk), return_counts=True) for chunk in chunks]
        keys, which = np.unique(np.concatenate([keys for keys, _ in found]), return_inverse=True)
        counts = np.bincount(which, np.concatenate([counts for _, counts in found]))
        self._columns, column_of = np.unique(keys >> _BITS, return_inverse=True)
        self._heights = np.full(len(self._columns), np.inf)
        usual = np.median(np.bincount(column_of, counts)) if len(keys) else 0
        dense = keys[_around(keys, counts, 3).sum(axis=0) >= _DENSE * 9 * usual]
        if len(dense):
            columns, tops = _standing(dense, _TALLEST_TRUNK / unit / self._rise)
            tops = _around(columns, tops, 2).max(axis=0)
            nearest = KDTree(_places(columns)).query(_places(self._columns))[1]
            self._heights = (tops[nearest] + 1 - _MASK // 2) * self._rise + _TALLEST_THIN / unit

    def is_under(self, returns: Returns) -> NDArray[np.bool_]:
        columns = np.searchsorted(self._columns, self._keys(returns) >> _BITS)
        return np.asarray(returns.z <= self._heights[columns])

    def _keys(self, returns: Returns) -> Keys:
        axes = (
            (returns.x - self._corner[0]) / self._side + 1,
            (returns.y - self._corner[1]) / self._side + 1,
            returns.z / self._rise + _MASK // 2,
        )
        x, y, z = (axis.clip(1, _MASK - 1).astype(np.int64) for axis in axes)
        return (x << _BITS | y) << _BITS | z


def _around(keys: Keys, values: NDArray, axes: int) -> NDArray[np.float32]:
    """The values of each sorted key and of its neighbours along so many axes; 0 if absent."""
    found = np.empty((3**axes, len(keys)), np.float32)
    for row, steps in zip(found, itertools.product((-1, 0, 1), repeat=axes), strict=True):
        wanted = keys + sum(step << _BITS * axis for axis, step in enumerate(steps))
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        row[:] = values[at] * (keys[at] == wanted)
    return found


def _standing(dense: Keys, gap: float) -> tuple[Keys, Keys]:
    """The columns of some voxels, and in each the last before the first gap of so many voxels."""
    ends = dense[np.diff(dense, append=dense[-1] + _MASK) > gap]
    columns, firsts = np.unique(ends >> _BITS, return_index=True)
    return columns, ends[firsts] & _MASK


def _places(columns: Keys) -> Keys:
    return np.column_stack([columns >> _BITS, columns & _MASK])
