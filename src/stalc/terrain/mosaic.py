"""Tiles on one lattice, read as one raster."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.transform import Affine
from rasterio.windows import Window

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.core.geometry import Points
from stalc.core.raster import Grid
from stalc.terrain.georeference import convert, outline
from stalc.terrain.sources.tile import Heights, Tile

MAX_PIXELS = 4_000_000_000
_STRIP_PIXELS = 16_000_000
ALIGNED = 0.01
"""The share of a pixel by which lattices may differ and be one, since file headers are rounded."""


@dataclass(frozen=True)
class Patch:
    """Values that were read, each the mean and the largest of one or more pixels."""

    mean: Heights
    peak: Heights
    transform: Affine
    crs: str
    pixel: float
    """Metres along the longer side of what one value covers."""


@dataclass(frozen=True)
class Mosaic:
    """Tiles whose pixels lie on one lattice, in one CRS."""

    transform: Affine
    crs: str
    tiles: list[tuple[Tile, Window]]
    """Each with its place in the lattice. Where they overlap, the first with a value counts."""

    @property
    def window(self) -> Window:
        left, top = (min(w.flatten()[axis] for _, w in self.tiles) for axis in (0, 1))
        right = max(w.col_off + w.width for _, w in self.tiles)
        bottom = max(w.row_off + w.height for _, w in self.tiles)
        return Window(left, top, right - left, bottom - top)

    def footprint(self, crs: str) -> shapely.Polygon:
        left, top, width, height = self.window.flatten()
        return shapely.Polygon(self.to_crs(outline((left, top, left + width, top + height)), crs))

    def to_crs(self, pixels: Points, crs: str) -> Points:
        return convert(np.column_stack(self.transform * tuple(pixels.T)), self.crs, crs)

    def to_pixels(self, points: Points, crs: str) -> Points:
        return np.column_stack(~self.transform * tuple(convert(points, crs, self.crs).T))

    def steps(self, near: Points, crs: str) -> Points:
        """How far in `crs` one column leads, and one row, near a point."""
        pixel = self.to_pixels(np.reshape(near, (1, 2)), crs)
        corners = self.to_crs(pixel + np.array([[0, 0], [1, 0], [0, 1]]), crs)
        return corners[1:] - corners[0]

    def read(self, grid: Grid) -> Patch | None:
        """The part that covers a grid. Pixels much finer than its cells are pooled on the way."""
        corners = self.to_pixels(outline(grid.bounds), grid.crs)
        if not np.isfinite(corners).all():
            return None
        centre = grid.centres(grid.rows / 2, grid.cols / 2)
        pixel = np.hypot(*self.steps(centre, grid.crs).T)
        pool = np.maximum(1, np.floor(grid.cell / pixel + ALIGNED)).astype(int)
        # Whole pools from the grid's own corner, and a rim of two to interpolate in.
        low, high = np.round(corners.min(axis=0)) - 2 * pool, corners.max(axis=0) + 2 * pool
        left, top, width, height = self.window.flatten()
        low += np.maximum(0, (np.array([left, top]) - low) // pool) * pool
        size = np.ceil((np.minimum(high, (left + width, top + height)) - low) / pool).astype(int)
        if (size <= 0).any():
            return None
        window = Window(*map(int, low), *map(int, size * pool))
        if window.width * window.height > MAX_PIXELS:
            raise InputError(
                f"{self.tiles[0][0].path}: the site covers more than {MAX_PIXELS:,} of its pixels; "
                "give smaller terrain.bounds, or resample the file."
            )
        transform = self.transform * Affine.translation(*low) * Affine.scale(*pool)
        mean, peak = self._pooled(window, int(pool[1]), int(pool[0]))
        return Patch(mean, peak, transform, self.crs, float((pixel * pool).max()))

    def _pooled(self, window: Window, down: int, across: int) -> tuple[Heights, Heights]:
        if down == across == 1:
            values = self._merged(window)
            return values, values
        shape = window.height // down, window.width // across
        mean, peak = np.empty(shape, np.float32), np.empty(shape, np.float32)
        rows = max(1, _STRIP_PIXELS // (window.width * down))
        for first in progress.track(range(0, shape[0], rows), "Reading terrain"):
            count = min(rows, shape[0] - first)
            strip = Window(
                window.col_off, window.row_off + first * down, window.width, count * down
            )
            pools = self._merged(strip).reshape(count, down, shape[1], across)
            known = (~np.isnan(pools)).sum(axis=(1, 3))
            total = np.nansum(pools, axis=(1, 3), dtype=float)
            enough = 2 * known > down * across
            mean[first : first + count] = np.where(enough, total / np.maximum(known, 1), np.nan)
            peak[first : first + count] = np.fmax.reduce(pools, axis=(1, 3))
        return mean, peak

    def _merged(self, window: Window) -> Heights:
        values = np.full((window.height, window.width), np.nan, np.float32)
        for tile, place in self.tiles:
            left, top = max(window.col_off, place.col_off), max(window.row_off, place.row_off)
            width = min(window.col_off + window.width, place.col_off + place.width) - left
            height = min(window.row_off + window.height, place.row_off + place.height) - top
            if width > 0 and height > 0:
                part = values[top - window.row_off :, left - window.col_off :][:height, :width]
                new = tile.read(Window(left - place.col_off, top - place.row_off, width, height))
                np.copyto(part, new, where=np.isnan(part))
        return values


def mosaics_of(tiles: Sequence[Tile]) -> list[Mosaic]:
    """Group tiles, all with a transform and a CRS, by their lattice."""
    mosaics: list[Mosaic] = []
    for tile in tiles:
        assert tile.transform is not None
        rows, cols = tile.shape
        for mosaic in mosaics:
            shift = _whole_shift(~mosaic.transform * tile.transform, max(rows, cols))
            if shift and mosaic.crs == tile.crs:
                mosaic.tiles.append((tile, Window(*shift, cols, rows)))
                break
        else:
            mosaics.append(
                Mosaic(tile.transform, tile.crs or "", [(tile, Window(0, 0, cols, rows))])
            )
    return mosaics


def _whole_shift(relative: Affine, pixels: int) -> tuple[int, int] | None:
    """Columns and rows, if a transform between two lattices does nothing but shift by them."""
    a, b, cols, d, e, rows = relative[:6]
    drift = pixels * max(abs(a - 1), abs(b), abs(d), abs(e - 1))
    off = max(abs(math.remainder(cols, 1)), abs(math.remainder(rows, 1)))
    return (round(cols), round(rows)) if max(drift, off) < ALIGNED else None
