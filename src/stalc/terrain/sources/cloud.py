"""A point cloud, as a surface and a ground raster."""

import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy import ndimage

from stalc.core.errors import InputError
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.crs import horizontal, parse_crs, unit_length
from stalc.terrain.ground_filter import fill_gaps
from stalc.terrain.sources.false_returns import Ceiling
from stalc.terrain.sources.points import open_points
from stalc.terrain.sources.tile import METRES_IN, Heights, Returns, Tile

_GROUND, _WATER = (2, 8, 11), 9
"""ASPRS classes. Those of the ground take in model key points and road surface."""


class Cloud:
    """A file of points, which gives a surface and a ground raster in one pass over them."""

    def __init__(self, path: Path, fallback_crs: str | None, spec: TerrainSpec) -> None:
        self.path = path
        self._file = file = open_points(path)
        self._crs = horizontal(file.crs, str(path)) if file.crs else None
        in_use = fallback_crs if self._crs is None else self._crs
        system = parse_crs(in_use, str(path)) if in_use else None
        if system and system.is_geographic:
            raise InputError(f"{path} is in degrees; reproject the cloud to a map projection.")
        metres = unit_length(system) if system else 1.0
        self._unit = METRES_IN[spec.height_unit] if spec.height_unit else file.unit or metres
        west, south, east, north = file.bounds
        spacing = metres * math.sqrt((east - west) * (north - south) / file.count)
        # Powers of two, so that the cells of neighbouring files line up.
        natural = 2.0 ** max(0, math.ceil(math.log2(spacing) - 0.1))
        step, self._voxel = (spec.cell or natural) / metres, 2 * natural / metres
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

        place = self._shape, self._transform, self._crs
        return Tile(self.path, *place, read, unit=self._file.unit, returns=self._returns)

    @cached_property
    def _ceiling(self) -> Ceiling:
        return Ceiling(self._file.chunks(), self._file.bounds[:2], self._voxel, self._unit)

    def _returns(self) -> Iterator[Returns]:
        ceiling = self._ceiling
        return (chunk.where(ceiling.is_under(chunk)) for chunk in self._file.chunks())

    def _rasterise(self, window: Window) -> dict[str, Heights]:
        shape = window.height, window.width
        top = np.full(shape, np.nan, np.float32)
        total, count, wet = np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, bool)
        for chunk in self._returns():
            cols, rows = np.floor(~self._transform * (chunk.x, chunk.y)).astype(np.intp)
            cols, rows = cols - window.col_off, rows - window.row_off
            kept = (cols >= 0) & (cols < window.width) & (rows >= 0) & (rows < window.height)
            cells, (_, _, heights, classes, _) = (rows * shape[1] + cols)[kept], chunk.where(kept)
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
