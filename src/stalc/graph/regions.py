"""Cover regions: connected pieces of hidden ground, cut where they are narrowest."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]
Piece = tuple[int, int, Mask]
"""The top row and left column of a window, and the piece's cells within it."""

DIRECTIONS = np.linspace(0, math.pi, 12, endpoint=False)
"""Angles in radians of the straight cuts that are tried, 15 degrees apart."""
LEAST_SHARE = 0.35
"""The least share of a region that each side of a cut gets, so that no sliver is left."""
IMBALANCE_PENALTY = 0.2
"""Share by which a cut counts as longer, for each unit of its imbalance. It only breaks ties."""
CUT_SAMPLES = 3000
"""About this many of a region's cells are looked at to choose its cut, for speed."""


def cover_regions(cover: Mask, smallest: float, largest: float) -> NDArray[np.int32]:
    """Number the regions from 1. Each is connected, and has `smallest` to `largest` cells."""
    regions, count = np.zeros(cover.shape, np.int32), 0
    waiting = list(_pieces((0, 0, cover), smallest))
    while waiting:
        top, left, cells = waiting.pop()
        if np.count_nonzero(cells) <= max(largest, 1):
            count += 1
            regions[top:, left:][: len(cells), : cells.shape[1]][cells] = count
        else:
            for side in _halves(cells, smallest):
                waiting += _pieces((top, left, side), smallest)
    return regions


def _pieces(piece: Piece, smallest: float) -> Iterator[Piece]:
    top, left, cells = piece
    labels, _ = ndimage.label(cells)
    for label, (rows, cols) in enumerate(ndimage.find_objects(labels), 1):
        if (rows.stop - rows.start) * (cols.stop - cols.start) >= smallest:
            inside = labels[rows, cols] == label
            if np.count_nonzero(inside) >= smallest:
                yield top + rows.start, left + cols.start, inside


def _halves(cells: Mask, smallest: float) -> tuple[Mask, Mask]:
    """Cut a region in two. Fragments that the cut breaks off go to the side that they touch."""
    plain = cells & _shortest_cut(cells)
    second = _without_fragments(cells & ~_without_fragments(plain, smallest), smallest)
    first = cells & ~second
    return (first, second) if first.any() and second.any() else (plain, cells & ~plain)


def _without_fragments(cells: Mask, smallest: float) -> Mask:
    labels, count = ndimage.label(cells)
    if count < 2:
        return cells
    large = np.bincount(labels.ravel()) >= smallest
    return np.asarray(cells & large[labels]) if not large.all() else cells


def _shortest_cut(cells: Mask) -> Mask:
    """One side of the straight line that divides the region fairly and crosses the least of it."""
    stride = max(int(math.sqrt(np.count_nonzero(cells) / CUT_SAMPLES)), 1)
    if np.count_nonzero(cells[::stride, ::stride]) < CUT_SAMPLES / 4:
        stride = 1
    rows, cols = np.nonzero(cells[::stride, ::stride])
    cuts = []
    for angle in DIRECTIONS:
        across = rows * math.sin(angle) + cols * math.cos(angle)
        lowest = across.min()
        # The cells in a strip one cell wide measure a cut's length. Finer strips, summed, keep
        # the grid's own pattern from favouring any direction.
        strips = np.bincount(((across - lowest) * 4 + 0.5).astype(np.intp))
        lengths = np.convolve(strips, np.bartlett(17))[8:-8]
        unfair = np.abs(np.cumsum(strips)[:-1] / len(rows) - 0.5)
        if len(unfair):
            scores = lengths[:-1] * (1 + IMBALANCE_PENALTY * unfair)
            best = np.where(unfair <= max(0.5 - LEAST_SHARE, unfair.min()), scores, np.inf).argmin()
            cuts.append((scores[best], angle, (lowest + (best + 0.5) / 4) * stride))
    _, angle, offset = min(cuts)
    down, right = np.ogrid[: len(cells), : cells.shape[1]]
    return np.asarray(right * math.cos(angle) < offset - down * math.sin(angle))


def region_centres(regions: NDArray[np.int32], penalty: NDArray[np.float32]) -> NDArray[np.intp]:
    """The flat cell nearest to each region's centroid, where `penalty` counts as distance.

    A penalty of 1 is as bad as being a region's width from the centroid.
    """
    centres = []
    for label, window in enumerate(ndimage.find_objects(regions), 1):
        rows, cols = np.nonzero(regions[window] == label)
        distance = np.sqrt(((rows - rows.mean()) ** 2 + (cols - cols.mean()) ** 2) / len(rows))
        best = (distance + penalty[window][rows, cols]).argmin()
        centres.append(
            (rows[best] + window[0].start) * regions.shape[1] + cols[best] + window[1].start
        )
    return np.array(centres, np.intp)
