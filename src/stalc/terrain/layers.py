"""One elevation layer, read in metres onto the planning grid."""

import dataclasses
import warnings
from dataclasses import dataclass

import numpy as np
from rasterio.warp import Resampling
from rasterio.windows import Window

from stalc.errors import StalcWarning
from stalc.raster import Grid
from stalc.terrain.mosaic import Mosaic, Patch, mosaics_of, resample
from stalc.terrain.nodata import blank_markers, stray_marker
from stalc.terrain.sources.tile import Heights, Tile

_STEP = 0.3
"""Of a pixel's width: interpolation that moves a height further than this has met a wall."""


@dataclass(frozen=True)
class Layer:
    name: str
    """`surface`, `ground` or `canopy`."""
    tiles: list[Tile]
    """Their `scale` and `offset` lead to metres."""
    nodata: float | None

    def mosaics(self, marker: float | None = None) -> list[Mosaic]:
        return mosaics_of([_in_metres(tile, self.nodata, marker) for tile in self.tiles])

    def read(self, grid: Grid) -> tuple[Heights, Heights | float]:
        """Heights on the grid, NaN in holes; and how far finer data rise above them in a cell."""
        heights = np.full(grid.shape, np.nan, np.float32)
        excess: Heights | float = 0.0
        for patch, mosaic in self._patches(grid):
            new = resample(patch.mean, patch, grid, Resampling.bilinear)
            if self.name != "ground":  # Walls stay where they are, and no wider.
                steps = mosaic.steps(grid.centres(grid.rows / 2, grid.cols / 2), grid.crs)
                wall = _STEP * max(np.hypot(*steps.T).max(), grid.cell)
                nearest = resample(patch.mean, patch, grid, Resampling.nearest)
                np.copyto(new, nearest, where=np.abs(new - nearest) > wall)
            np.copyto(heights, new, where=np.isnan(heights))
            if patch.peak is not patch.mean:
                excess = np.fmax(
                    excess, resample(patch.peak - patch.mean, patch, grid, Resampling.nearest)
                )
        return heights, excess

    def _patches(self, grid: Grid) -> list[tuple[Patch, Mosaic]]:
        found = []
        for index, mosaic in enumerate(self.mosaics()):
            patch = mosaic.read(grid)
            tile = mosaic.tiles[0][0]
            if patch and self.name != "canopy" and not tile.is_image:
                marker = stray_marker(patch.peak, tile.scale, tile.offset)
                if marker is not None:
                    message = f"{tile.path.name}: cells of {marker} are taken for holes."
                    warnings.warn(message, StalcWarning, stacklevel=1)
                    patch = self.mosaics(marker)[index].read(grid)
            if patch:
                found.append((patch, mosaic))
        return found


def _in_metres(tile: Tile, *markers: float | None) -> Tile:
    def read(window: Window) -> Heights:
        values = blank_markers(tile.read(window), *markers)
        values *= np.float32(tile.scale)
        values += np.float32(tile.offset)
        return values

    return dataclasses.replace(tile, read=read)
