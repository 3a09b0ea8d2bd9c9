"""One elevation layer, read in metres onto the planning grid."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from rasterio.windows import Window

from stalc.core.raster import Grid
from stalc.terrain.doubts import warn
from stalc.terrain.georeference import convert
from stalc.terrain.mosaic import Mosaic, Patch, mosaics_of
from stalc.terrain.nodata import blank_markers, stray_marker
from stalc.terrain.resampling import heights_on
from stalc.terrain.sources.tile import Heights, Returns, Tile
from stalc.terrain.terraces import rounding


class Reading(NamedTuple):
    """A layer on the grid, in metres."""

    heights: Heights
    """NaN in holes."""
    excess: Heights | float
    """How far the data rise above those in each cell."""
    step: float
    """To which the files round their heights; 0 if they do not."""


@dataclass(frozen=True)
class ElevationLayer:
    """The files of one kind of height: the surface, the ground or the canopy."""

    name: str
    """`surface`, `ground` or `canopy`."""
    tiles: list[Tile]
    """Their `scale` and `offset` lead to metres."""
    nodata: float | None

    def mosaics(self, marker: float | None = None) -> list[Mosaic]:
        return mosaics_of([_in_metres(tile, self.nodata, marker) for tile in self.tiles])

    def read(self, grid: Grid) -> Reading:
        heights = np.full(grid.shape, np.nan, np.float32)
        excess: Heights | float = 0.0
        patches = self._patches(grid)
        for patch in patches:
            new, more = heights_on(patch, grid, walls=self.name != "ground")
            unfilled = np.isnan(heights)
            np.copyto(heights, new, where=unfilled)
            if np.ndim(more):
                excess = np.where(unfilled & ~np.isnan(more), more, excess)
        return Reading(heights, excess, rounding(self.tiles[0], patches[0].peak) if patches else 0)

    @property
    def has_points(self) -> bool:
        return any(tile.returns for tile in self.tiles)

    def returns(self, grid: Grid) -> Iterator[Returns]:
        """The points of its clouds that lie on the grid, in the grid's metres."""
        for tile in self.tiles:
            footprint = mosaics_of([tile])[0].footprint(grid.crs)
            if tile.returns and footprint.intersects(shapely.box(*grid.bounds)):
                for chunk in tile.returns():
                    places = convert(chunk.places, tile.crs or "", grid.crs)
                    placed = chunk._replace(x=places[:, 0], y=places[:, 1], z=chunk.z * tile.scale)
                    yield placed.where(grid.contains(places))

    def shares_pixels_with(self, other: "ElevationLayer") -> bool:
        return len(mosaics_of([*self.tiles, *other.tiles])) == len(self.mosaics())

    def _patches(self, grid: Grid) -> list[Patch]:
        found = []
        for index, mosaic in enumerate(self.mosaics()):
            patch = mosaic.read(grid)
            tile = mosaic.tiles[0][0]
            if patch and self.name != "canopy" and not (tile.is_image or tile.returns):
                bare = self.name == "ground"
                marker = stray_marker(patch.peak, tile.scale, tile.offset, bare=bare)
                if marker is not None:
                    message = f"{tile.path.name}: cells of {marker} are taken for holes."
                    warn(message)
                    patch = self.mosaics(marker)[index].read(grid)
            if patch:
                found.append(patch)
        return found


def _in_metres(tile: Tile, *markers: float | None) -> Tile:
    def read(window: Window) -> Heights:
        values = blank_markers(tile.read(window), *markers)
        values *= np.float32(tile.scale)
        values += np.float32(tile.offset)
        return values

    return dataclasses.replace(tile, read=read)
