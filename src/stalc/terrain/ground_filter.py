"""The bare ground, where only a surface is known."""

import math

import numpy as np
from numpy.typing import NDArray
from rasterio.fill import fillnodata
from scipy import ndimage

from stalc.terrain.sources.tile import Heights

_STEEPEST_GROUND = 1.0
"""Rise over run. What stands out more steeply than this stands on the ground."""
_SMALL_OBJECTS = (1.0, 2.0, 3.0, 4.0, 6.0)
"""Radii in metres. Bushes and cars are too low to be steep, but narrower than any hill."""
_GENTLE = 0.25
_NOISE = 0.2
_STOREY = np.float32(2.5)
_NEAR = 16


def estimate_ground(surface: Heights, cell: float) -> Heights:
    """Take away trees and buildings, and span the gaps from the ground around them."""
    solid = np.where(np.isnan(surface), np.float32(np.inf), surface)
    envelope = _lower_envelope(solid, _STEEPEST_GROUND * cell)
    low = solid <= envelope + _NOISE
    roofs = _roofs(low, envelope, cell)
    bare = low & ~roofs & ~_bumps(envelope, cell) & ~np.isnan(surface)
    ground = fill_gaps(np.where(bare, surface, np.float32(np.nan)))
    # Spanned from higher ground, a gap could reach up to the roof that it is meant to pass under.
    ground = np.where(
        low, np.minimum(ground, surface - _STOREY * roofs), np.minimum(ground, envelope)
    )
    return np.minimum(ground, surface)


def fill_gaps(heights: NDArray[np.floating]) -> Heights:
    """Interpolate across NaN, unless there is nothing else."""
    filled = heights.astype(np.float32)
    known = ~np.isnan(filled)
    if known.all() or not known.any():
        return filled
    filled = fillnodata(filled, known.view(np.uint8), max_search_distance=_NEAR)
    if (left := np.isnan(filled)).any():
        # Searching further is slow, so wide gaps are spanned on ever coarser cells.
        even = np.pad(heights, [(0, size % 2) for size in heights.shape], mode="edge")
        pairs = np.fmin(even[::2], even[1::2])
        coarse = fill_gaps(np.fmin(pairs[:, ::2], pairs[:, 1::2]))
        spanned = ndimage.zoom(coarse, 2, order=1, mode="nearest", grid_mode=True)
        np.copyto(filled, spanned[: len(left), : left.shape[1]], where=left)
    return filled


def _lower_envelope(heights: Heights, rise: float) -> Heights:
    """The highest surface below `heights` that climbs at most `rise` from cell to cell."""
    envelope = heights.copy()
    ramp = np.arange(heights.shape[1]) * rise
    for rows in (envelope, envelope[::-1]):
        previous = np.full(heights.shape[1], np.inf)
        for row in rows:
            here = np.minimum(row, previous + rise)
            diagonal = previous + rise * math.sqrt(2)
            np.minimum(here[1:], diagonal[:-1], out=here[1:])
            np.minimum(here[:-1], diagonal[1:], out=here[:-1])
            here = np.minimum.accumulate(here - ramp) + ramp
            row[:] = previous = np.minimum.accumulate((here + ramp)[::-1])[::-1] - ramp
    return envelope


def _roofs(low: NDArray[np.bool_], envelope: Heights, cell: float) -> NDArray[np.bool_]:
    """Wide roofs, which are as flat as a clearing, but from whose outline everything falls away.

    The outline is each patch's first and last cell in every row and column, so that chimneys and
    pits within it have no say. The largest patch is ground, whatever cliffs surround it.
    """
    patches, count = ndimage.label(low)
    falls = envelope - ndimage.minimum_filter(envelope, 3) > 0.7 * _STEEPEST_GROUND * cell
    rim = low & ~ndimage.minimum_filter(low, 3, mode="constant")
    votes = np.zeros(count + 1)
    for labels, falling, border in ((patches, falls, rim), (patches.T, falls.T, rim.T)):
        owners, vote = labels[border], np.where(falling[border], 1, -1)
        lines = np.nonzero(border)[0] * (count + 1) + owners
        for order in (slice(None), slice(None, None, -1)):
            _, ends = np.unique(lines[order], return_index=True)
            votes += np.bincount(owners[order][ends], vote[order][ends], count + 1)
    votes[np.argmax(np.bincount(patches[low], minlength=1))] = 0
    return (votes > 0)[patches]


def _bumps(heights: Heights, cell: float) -> NDArray[np.bool_]:
    """A progressive morphological filter: what one slightly wider opening takes off at once."""
    bumps, previous, last = np.zeros(heights.shape, bool), heights, 0
    for radius in sorted({round(metres / cell) for metres in _SMALL_OBJECTS} - {0}):
        opened = ndimage.grey_opening(previous, 2 * radius + 1, mode="nearest")
        bumps |= previous - opened > _NOISE + _GENTLE * (radius - last) * cell
        previous, last = opened, radius
    return bumps
