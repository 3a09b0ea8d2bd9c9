"""The user's aerial image, to draw under the pictures."""

import dataclasses
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp
from rasterio.warp import Resampling
from rasterio.windows import Window

from stalc.core.errors import InputError
from stalc.core.raster import Grid
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.mosaic import Mosaic, mosaics_of
from stalc.terrain.opening import open_layers
from stalc.terrain.resampling import resample
from stalc.terrain.sources.gdal import Workspace, workspace
from stalc.terrain.sources.paths import find_files
from stalc.terrain.sources.tile import Heights, Tile, raster_tile

_SUFFIXES = (".tif", ".tiff", ".jpg", ".jpeg", ".jp2", ".png")
_BLANK = 225


def aerial(spec: TerrainSpec, grid: Grid) -> NDArray[np.uint8] | None:
    """Red, green and blue for each cell of any grid; light grey where the image ends."""
    if spec.image is None:
        return None
    with workspace() as files:
        tiles = image_tiles(spec, files)
        bands = [
            _band(mosaics_of([_channel(t, band, files) for t in tiles]), grid) for band in range(3)
        ]
    picture = np.stack(bands, axis=-1)
    if tiles[0].white != 255 and not np.isnan(picture).all():
        picture *= 255 / max(float(np.nanpercentile(picture, 99)), 1e-9)
    return np.nan_to_num(picture, nan=_BLANK).clip(0, 255).round().astype(np.uint8)


def image_tiles(spec: TerrainSpec, files: Workspace) -> list[Tile]:
    """The image's tiles: in the terrain's CRS if it has none, and over a heightmap if unplaced."""
    assert spec.image is not None
    paths = find_files([spec.image], _SUFFIXES, "terrain.image", files.scratch)
    tiles = [raster_tile(path, files) for path in paths]
    if all(tile.crs is not None and tile.transform is not None for tile in tiles):
        return tiles
    terrain = next(iter(open_layers(spec, files).values())).tiles[0]
    return [_placed(tile, terrain) for tile in tiles]


def _placed(image: Tile, terrain: Tile) -> Tile:
    if image.transform is not None:
        return dataclasses.replace(image, crs=terrain.crs if image.crs is None else image.crs)
    if not (terrain.is_image and terrain.transform):
        raise InputError(f"terrain.image: {image.path} needs a georeference, such as a world file.")
    down, across = np.divide(terrain.shape, image.shape)
    transform = terrain.transform * terrain.transform.scale(across, down)
    return dataclasses.replace(image, transform=transform, crs=terrain.crs)


def _channel(tile: Tile, band: int, files: Workspace) -> Tile:
    return dataclasses.replace(tile, read=partial(_read_channel, tile.path, band, files))


def _read_channel(path: Path, band: int, files: Workspace, window: Window) -> Heights:
    with files.open(path) as dataset:
        values = dataset.read(band + 1 if dataset.count >= 3 else 1, window=window, masked=True)
        if dataset.colorinterp[0] == ColorInterp.palette:
            palette = np.array(list(dataset.colormap(1).values()))
            values = np.ma.array(palette[values.data, band], mask=values.mask)
        return values.astype(np.float32).filled(np.nan)


def _band(mosaics: list[Mosaic], grid: Grid) -> Heights:
    values = np.full(grid.shape, np.nan, np.float32)
    for mosaic in mosaics:
        if patch := mosaic.read(grid):
            new = resample(patch.mean, patch, grid, Resampling.bilinear)
            np.copyto(values, new, where=np.isnan(values))
    return values
