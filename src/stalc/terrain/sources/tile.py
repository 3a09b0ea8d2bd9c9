"""One file's worth of values, described before any of them is read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.windows import Window

from stalc.core.errors import InputError
from stalc.mission.terrain import height_unit_named
from stalc.terrain.crs import horizontal, parse_crs, vertical_unit
from stalc.terrain.sources.gdal import Workspace

Heights = NDArray[np.float32]
METRES_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_IMAGES = ("PNG", "JPEG", "PNM", "BMP")
_TINT = 2
"""Shades of 255 by which the channels of a grey picture may differ, as in Gazebo's heightmaps."""


class Returns(NamedTuple):
    """Some points of a cloud."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    z: NDArray[np.float64]
    classes: NDArray[np.integer]
    """As ASPRS numbers them."""
    shares: NDArray[np.float32]
    """The part of its pulse that each stands for, since one pulse can return several times."""

    @property
    def places(self) -> NDArray[np.float64]:
        return np.column_stack([self.x, self.y])

    def where(self, kept: NDArray[np.bool_]) -> "Returns":
        return Returns._make(column[kept] for column in self)


@dataclass(frozen=True)
class Tile:
    """One raster of heights or marks: where it lies, its unit, and how to read a window of it."""

    path: Path
    shape: tuple[int, int]
    transform: Affine | None
    """From column and row to its CRS; None for a bare image."""
    crs: str | None
    """WKT; empty for local metres, and None where the file does not say."""
    read: Callable[[Window], Heights]
    """Stored values, with NaN for the holes that the file declares."""
    scale: float = 1.0
    offset: float = 0.0
    unit: float | None = None
    """Metres in a unit of height, where the file says."""
    nodata: float | None = None
    white: int | None = None
    """The largest value of an integer type."""
    is_image: bool = False
    """Holds shades, which say nothing of how high they are."""
    returns: Callable[[], Iterator[Returns]] | None = None
    """Of a point cloud: all its true points as they are stored, a chunk at a time."""


def raster_tile(path: Path, files: Workspace) -> Tile:
    with files.open(path) as dataset:
        if dataset.dtypes[0].startswith("complex"):
            raise InputError(f"{path} holds complex numbers, not heights.")
        crs = parse_crs(dataset.crs.to_wkt(), str(path)) if dataset.crs else None
        kind, scale = np.dtype(dataset.dtypes[0]), dataset.scales[0]
        return Tile(
            path,
            dataset.shape,
            _transform(dataset, path),
            horizontal(crs, str(path)) if crs else None,
            partial(_read, path, files),
            scale,
            dataset.offsets[0],
            _stated_unit(dataset, vertical_unit(crs) if crs else None),
            dataset.nodata,
            _white(dataset) if kind.kind in "iu" else None,
            dataset.driver in _IMAGES and scale == 1,
        )


def _transform(dataset: DatasetReader, path: Path) -> Affine | None:
    transform = dataset.transform
    # For a PGM with no world file beside it, GDAL leaves the transform unset, not the identity.
    if transform.is_identity or (dataset.driver == "PNM" and len(dataset.files) == 1):
        return None
    if not np.isfinite(transform[:6]).all() or transform.is_degenerate:
        raise InputError(f"{path} has cells of no size.")
    return transform


def _white(dataset: DatasetReader) -> int:
    bits = dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", "")
    return 2 ** int(bits) - 1 if bits.isdigit() else int(np.iinfo(dataset.dtypes[0]).max)


def _stated_unit(dataset: DatasetReader, of_crs: float | None) -> float | None:
    """Metres in the file's unit of height. The band's own unit comes before the CRS's."""
    name = height_unit_named(dataset.units[0] or "")
    return METRES_IN[name] if name else of_crs


def _read(path: Path, files: Workspace, window: Window) -> Heights:
    with files.open(path) as dataset:
        stored = dataset.read(1, window=window)
        with np.errstate(over="ignore"):
            values = _grey(dataset, window, stored, path).astype(np.float32)
        flags = dataset.mask_flag_enums[0]
        if dataset.nodata is not None:
            with np.errstate(over="ignore"):
                values[stored == dataset.nodata] = np.nan
        if MaskFlags.all_valid not in flags and MaskFlags.nodata not in flags:
            values[dataset.read_masks(1, window=window) == 0] = np.nan
        return values


def _grey(dataset: DatasetReader, window: Window, first: NDArray, path: Path) -> NDArray:
    """Editors save grey images as RGB or with a palette; real colours are not values."""
    if dataset.colorinterp[0] == ColorInterp.palette and dataset.driver in _IMAGES:
        palette = np.array(list(dataset.colormap(1).values()))[:, :3]
        if (np.ptp(palette[np.unique(first)], axis=1) <= _TINT).all():
            return palette[:, 0][first] * (_white(dataset) / 255)
    elif ColorInterp.green not in dataset.colorinterp:
        return first
    else:
        channels = dataset.read(dataset.indexes[:3], window=window)
        tint = _TINT * _white(dataset) / 255 if first.dtype.kind in "iu" else 0
        if np.ptp(channels, axis=0).max() <= tint:
            return first
    raise InputError(f"{path} is a colour picture, where one value a cell is needed.")
