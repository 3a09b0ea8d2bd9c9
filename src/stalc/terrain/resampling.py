"""Bringing pixels onto the planning grid, without widening a wall or losing a post."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from rasterio.warp import Resampling, reproject
from scipy import ndimage

from stalc.core.raster import Grid
from stalc.terrain.georeference import convert, transform_of
from stalc.terrain.mosaic import ALIGNED, Patch
from stalc.terrain.sources.tile import Heights

_ANY_CRS = "EPSG:3857"
_STEP = 0.3
"""Pixel widths by which interpolation may move a height; any more, and it has met a wall."""
_STANDS_OUT = 0.2
"""Metres by which a pixel must stand above its neighbours to be kept as a post."""


def heights_on(patch: Patch, grid: Grid, *, walls: bool) -> tuple[Heights, Heights | float]:
    """Heights, and how far above them the highest pixel of each cell is."""
    heights = resample(patch.mean, patch, grid, Resampling.bilinear)
    if _matching_cells(patch, grid):
        if patch.peak is patch.mean:
            return heights, 0.0
        return heights, resample(patch.peak, patch, grid, Resampling.nearest) - heights
    if walls:
        nearest = resample(patch.mean, patch, grid, Resampling.nearest)
        np.copyto(
            heights, nearest, where=np.abs(heights - nearest) > _STEP * max(patch.pixel, grid.cell)
        )
    if patch.pixel > 2 * grid.cell:  # Several cells to a pixel: one of them is near its peak.
        return heights, 0.0
    tops = resample(patch.peak, patch, grid, Resampling.nearest)
    if walls:
        _keep_posts(tops, patch, grid)
    tops -= heights
    return heights, tops


def _keep_posts(tops: Heights, patch: Patch, grid: Grid) -> None:
    """Carry over what is one pixel wide, which could otherwise fall between the cells' centres."""
    peak = np.nan_to_num(patch.peak, nan=-1e6)
    rows, cols = np.nonzero(peak - ndimage.grey_opening(peak, 2) > _STANDS_OUT)
    points = convert(
        np.column_stack(patch.transform * (cols + 0.5, rows + 0.5)), patch.crs, grid.crs
    )
    on_grid = grid.contains(points)
    rows, cols, cells = rows[on_grid], cols[on_grid], grid.index(points[on_grid])
    around = sliding_window_view(np.pad(peak, 1, mode="edge"), (3, 3))[rows, cols]
    posts, there = peak[rows, cols], tops[cells]
    # On a slope the cell's own pixel lies higher or lower, and the post keeps its height above it.
    carried = np.minimum(
        there + posts - np.median(around, axis=(1, 2)), posts + _STEP * patch.pixel
    )
    np.fmax.at(tops, cells, np.where(there == posts, posts, carried))


def resample(values: NDArray, patch: Patch, grid: Grid, method: Resampling) -> Heights:
    """Values of a patch on the grid; NaN where the patch has none."""
    result = np.full(grid.shape, np.nan, np.float32)
    if (cells := _matching_cells(patch, grid)) is not None:
        (rows, source_rows), (cols, source_cols) = cells
        result[rows, cols] = values[source_rows, source_cols]
        return result
    known = bool(patch.crs and grid.crs)
    reproject(
        values,
        result,
        src_transform=patch.transform,
        src_crs=patch.crs if known else _ANY_CRS,
        src_nodata=np.nan,
        dst_transform=transform_of(grid),
        dst_crs=grid.crs if known else _ANY_CRS,
        dst_nodata=np.nan,
        resampling=method,
        XSCALE=1,  # Otherwise GDAL takes a rotated grid for a coarser one, and blurs.
        YSCALE=1,
    )
    return result


def _matching_cells(patch: Patch, grid: Grid) -> list[tuple[slice, slice]] | None:
    """For rows and columns, the slices of grid and patch, if their cells are the same."""
    corners = np.array(
        [[0, 0], [0, grid.cols - 1], [grid.rows - 1, 0], [grid.rows - 1, grid.cols - 1]]
    )
    points = convert(grid.centres(*corners.T), grid.crs, patch.crs)
    found = np.column_stack(~patch.transform * tuple(points.T))[:, ::-1] - 0.5
    first, signs = np.round(found[0]), np.where(found[-1] >= found[0], 1, -1)
    if not np.abs(first + signs * corners - found).max() < ALIGNED:
        return None
    cuts = []
    for start, sign, wanted, held in zip(first, signs, grid.shape, patch.mean.shape, strict=True):
        source = int(start) + sign * np.arange(wanted)
        (inside,) = np.nonzero((source >= 0) & (source < held))
        if not len(inside):
            return None
        stop = source[inside[-1]] + sign
        cut = slice(source[inside[0]], stop if stop >= 0 else None, sign)
        cuts.append((slice(inside[0], inside[-1] + 1), cut))
    return cuts
