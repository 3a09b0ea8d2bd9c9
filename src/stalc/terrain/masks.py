"""The cells that the user's own layers mark."""

import dataclasses
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.warp import Resampling

from stalc.core.errors import InputError
from stalc.core.raster import Grid
from stalc.mission.arrays import ArrayLayer
from stalc.mission.fields import Area
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.areas import shapes_of
from stalc.terrain.doubts import warn
from stalc.terrain.frame import Frame
from stalc.terrain.georeference import burn
from stalc.terrain.mosaic import mosaics_of
from stalc.terrain.resampling import resample
from stalc.terrain.sources.array import array_tile
from stalc.terrain.sources.gdal import RASTER_SUFFIXES, Workspace
from stalc.terrain.sources.nav2 import nav2_tile
from stalc.terrain.sources.paths import find_files
from stalc.terrain.sources.tile import Tile, raster_tile
from stalc.terrain.sources.vectors import VECTOR_SUFFIXES

_NAV2_SUFFIXES = (".yaml", ".yml")
_SUFFIXES = (*VECTOR_SUFFIXES, *RASTER_SUFFIXES, *_NAV2_SUFFIXES)


def marked_cells(
    spec: TerrainSpec, key: str, grid: Grid, frame: Frame, files: Workspace
) -> NDArray[np.bool_]:
    """Every cell that a shape of that key touches, or in which a raster is not 0 or nodata."""
    areas, label = getattr(spec, key), f"terrain.{key}"
    paths = [area for area in areas if isinstance(area, Path)]
    corners = [area for area in areas if isinstance(area, list)]
    marked = np.zeros(grid.shape, bool)
    for array in (area for area in areas if isinstance(area, ArrayLayer)):
        marked |= _nonzero(array_tile(array, spec, label), grid, frame, label)
    unpacked: list[Area] = [*corners, *find_files(paths, _SUFFIXES, label, files.scratch)]
    for area in unpacked:
        if not isinstance(area, Path) or area.suffix.lower() in VECTOR_SUFFIXES:
            marked |= burn(shapes_of(area, frame, label), grid, touched=True)
        elif area.suffix.lower() in _NAV2_SUFFIXES:
            marked |= _nonzero(_place_map(nav2_tile(area, files), grid, frame), grid, frame, label)
        else:
            marked |= _nonzero(raster_tile(area, files), grid, frame, label)
    return marked


def _nonzero(tile: Tile, grid: Grid, frame: Frame, label: str) -> NDArray[np.bool_]:
    if tile.transform is None:
        raise InputError(f"{label}: {tile.path} does not say where it lies; give a Nav2 map YAML.")
    flags = dataclasses.replace(
        tile,
        crs=frame.source_crs if tile.crs is None else tile.crs,
        read=lambda window: (np.abs(tile.read(window)) > 0).astype(np.float32),
    )
    if not _overlaps(flags, frame):
        raise InputError(f"{label}: {tile.path} lies off the map, which covers {frame.describe()}.")
    patch = mosaics_of([flags])[0].read(grid)
    if patch is None:
        return np.zeros(grid.shape, bool)
    return resample(patch.peak, patch, grid, Resampling.max) > 0


def _overlaps(tile: Tile, frame: Frame) -> bool:
    footprint = mosaics_of([tile])[0].footprint(frame.crs)
    return footprint.is_valid and footprint.intersects(shapely.box(*frame.extent))


def _place_map(tile: Tile, grid: Grid, frame: Frame) -> Tile:
    """Place a Nav2 map, whose origin is in the grid's CRS or else in the ROS `map` frame."""
    tile = dataclasses.replace(tile, crs=grid.crs)
    if _overlaps(tile, frame):
        return tile
    west, south, _, _ = grid.bounds
    warn(
        f"{tile.path.name} is not in the terrain's CRS, so its origin is taken to count from the "
        f"site's south-west corner, {frame.spell((west, south))}."
    )
    return dataclasses.replace(tile, transform=Affine.translation(west, south) * tile.transform)
