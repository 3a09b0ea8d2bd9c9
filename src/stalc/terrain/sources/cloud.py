"""A classified LAS or LAZ point cloud, as a surface and a ground raster."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import laspy
import numpy as np
from laspy.errors import LaspyException
from numpy.typing import NDArray
from pyproj.exceptions import CRSError
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy import ndimage

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.terrain.crs import horizontal, parse_crs, unit_length, vertical_unit
from stalc.terrain.ground_filter import fill_gaps
from stalc.terrain.sources.tile import METRES_IN, Heights, Tile

# ASPRS classes.
_GROUND = (2, 8, 11)
"""ASPRS classes: ground, model key points and road surface."""
_WATER = 9
_NOISE_AND_WIRES = (7, 13, 14, 16, 18)
_VERTICAL_UNITS_KEY = 4099
_UNIT_CODES = {9001: METRES_IN["m"], 9002: METRES_IN["ft"], 9003: METRES_IN["us-ft"]}
_CHUNK = 1_000_000
"""Points read at a time, which bounds the memory."""


class Cloud:
    """A LAS or LAZ file, which gives a surface and a ground raster in one pass over its points."""

    def __init__(self, path: Path, fallback_crs: str | None, cell: float | None) -> None:
        self.path = path
        with self._opened() as reader:
            header = reader.header
            stated = header.parse_crs()
        crs = parse_crs(stated.to_wkt(), str(path)) if stated else None
        self._crs = horizontal(crs, str(path)) if crs else None
        self._unit = (vertical_unit(crs) if crs else None) or _unit_key(header)
        in_use = fallback_crs if self._crs is None else self._crs
        system = parse_crs(in_use, str(path)) if in_use else None
        if system and system.is_geographic:
            raise InputError(f"{path} is in degrees; reproject the cloud to a map projection.")
        metres = unit_length(system) if system else 1.0
        (west, south, _), (east, north, _) = header.mins, header.maxs
        if not (header.point_count and 0 < (east - west) * (north - south) < math.inf):
            raise InputError(f"{path} holds no points.")
        spacing = metres * math.sqrt((east - west) * (north - south) / header.point_count)
        # Powers of two, so that the cells of neighbouring files line up.
        step = (cell or 2.0 ** max(0, math.ceil(math.log2(spacing) - 0.1))) / metres
        left, top = math.floor(west / step), math.floor(north / step) + 1
        self._shape = top - math.floor(south / step), math.floor(east / step) + 1 - left
        self._transform = Affine(step, 0, left * step, 0, -step, top * step)
        self._last: tuple[Window, dict[str, Heights]] | None = None

    def tile(self, layer: str) -> Tile:
        """The cloud's `surface` or `ground` layer, as a tile."""

        def read(window: Window) -> Heights:
            if self._last is None or self._last[0] != window:
                self._last = window, self._rasterise(window)
            return self._last[1][layer].copy()

        return Tile(self.path, self._shape, self._transform, self._crs, read, unit=self._unit)

    def _rasterise(self, window: Window) -> dict[str, Heights]:
        shape = window.height, window.width
        top = np.full(shape, np.nan, np.float32)
        total, count, wet = np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, bool)
        for cells, heights, classes in self._points(window):
            low, water = np.isin(classes, _GROUND), classes == _WATER
            np.add.at(total.ravel(), cells[low], heights[low])
            np.add.at(count.ravel(), cells[low], 1)
            np.fmax.at(top.ravel(), cells[~low & ~water], heights[~low & ~water].astype(np.float32))
            wet.ravel()[cells[water]] = True
        measured = (count > 0) | np.isfinite(top)
        ground = fill_gaps(np.where(count > 0, total / np.maximum(count, 1), np.nan))
        surface = np.fmax(top, ground)
        # A cell that no point hit is like its nearest neighbour, unless the gap is a real hole.
        gap, nearest = ndimage.distance_transform_edt(~(measured | wet), return_indices=True)
        surface = np.where(measured, surface, np.fmax(top[tuple(nearest)], ground))
        holes = (gap > 1.5) | (wet & (count == 0))[tuple(nearest)]
        surface[holes] = ground[holes] = np.nan
        return {"surface": surface, "ground": ground}

    def _points(self, window: Window) -> Iterator[tuple[NDArray, NDArray, NDArray]]:
        """Flat cell index, height and class of the points in the window, a chunk at a time."""
        with self._opened() as reader:
            expected, seen = reader.header.point_count, 0
            for points in reader.chunk_iterator(_CHUNK):
                cols, rows = ~self._transform * (np.asarray(points.x), np.asarray(points.y))
                cols = np.floor(cols).astype(np.intp) - window.col_off
                rows = np.floor(rows).astype(np.intp) - window.row_off
                classes = np.asarray(points.classification)
                kept = (cols >= 0) & (cols < window.width) & (rows >= 0) & (rows < window.height)
                kept &= ~np.isin(classes, _NOISE_AND_WIRES) & (np.asarray(points.withheld) == 0)
                yield (rows * window.width + cols)[kept], np.asarray(points.z)[kept], classes[kept]
                seen += len(points)
                progress.report(f"Reading {self.path.name}", seen / expected)
        if seen < expected:
            raise InputError(f"{self.path} is cut short: {seen:,} of {expected:,} points.")

    @contextmanager
    def _opened(self) -> Iterator[laspy.LasReader]:
        try:
            with laspy.open(self.path) as reader:
                yield reader
        except (LaspyException, CRSError, OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{self.path} is not a readable point cloud: {error}") from None


def _unit_key(header: laspy.LasHeader) -> float | None:
    keys = [key for record in header.vlrs.get("GeoKeyDirectoryVlr") for key in record.geo_keys]
    return next(
        (_UNIT_CODES.get(k.value_offset) for k in keys if k.id == _VERTICAL_UNITS_KEY), None
    )
