"""A `Grid` in the terms of rasterio and pyproj."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from rasterio.features import rasterize
from rasterio.transform import Affine
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Points
from stalc.core.raster import Bounds, Grid, Raster

WGS84 = CRS.from_epsg(4326).to_wkt()


def transform_of(grid: Grid) -> Affine:
    return Affine(grid.cell, 0.0, grid.west, 0.0, -grid.cell, grid.north)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def convert(points: ArrayLike, source: str, target: str) -> Points:
    """Points, east first, in another CRS. An empty CRS stands for "the same as the other"."""
    points = np.asarray(points, dtype=float)
    if not source or not target or source == target:
        return points
    x, y = _transformer(source, target).transform(*points.reshape(-1, 2).T.tolist())
    return np.column_stack([x, y]).reshape(points.shape)


def convert_shape(shape: Any, source: str, target: str) -> Any:
    """`convert`, for a shapely geometry or an array of them."""
    return shapely.transform(shape, lambda points: convert(points, source, target))


def outline(bounds: Bounds) -> Points:
    """Points round a box: enough of them to follow its sides into another CRS."""
    box = shapely.box(*bounds)
    return shapely.get_coordinates(shapely.segmentize(box, box.length / 64))


def burn(shapes: Iterable[BaseGeometry], grid: Grid, *, touched: bool = False) -> NDArray[np.bool_]:
    """The cells whose centres lie in the shapes, or all that the shapes touch."""
    present = [shape for shape in shapes if not shape.is_empty]
    if not present:
        return np.zeros(grid.shape, bool)
    burnt = rasterize(
        present, grid.shape, transform=transform_of(grid), all_touched=touched, dtype="uint8"
    )
    return burnt.view(bool)


def write_geotiff(
    raster: Raster, path: Path, unit: str = "", holes: NDArray[np.bool_] | None = None
) -> None:
    grid = raster.grid
    # Written in memory, since libtiff reports a full disk by printing and goes on.
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=grid.rows,
            width=grid.cols,
            count=1,
            dtype="float32",
            crs=grid.crs or None,
            transform=transform_of(grid),
            tiled=True,
            compress="deflate",
            predictor=3,
        ) as file:
            file.write(raster.values.astype(np.float32, copy=False), 1)
            file.units = (unit,)
            if holes is not None and holes.any():
                file.write_mask(~holes)
        path.write_bytes(memory.getbuffer())
