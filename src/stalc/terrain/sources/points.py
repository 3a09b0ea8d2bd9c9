"""The points of a LAS, LAZ or PLY file, a chunk at a time."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import laspy
import numpy as np
import rasterio
from laspy.errors import LaspyException
from PIL import Image, TiffImagePlugin, TiffTags
from pyproj import CRS
from pyproj.exceptions import CRSError

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.core.raster import Bounds
from stalc.terrain.crs import parse_crs, vertical_unit
from stalc.terrain.sources.tile import METRES_IN, Returns

MAX_PLY_BYTES = 4 * 10**9
"""A PLY file is read whole."""
_NOISE_AND_WIRES = (7, 13, 14, 16, 18)
"""ASPRS classes."""
_UNCLASSIFIED = 1
_VERTICAL_UNITS_KEY = 4099
_UNIT_CODES = {9001: METRES_IN["m"], 9002: METRES_IN["ft"], 9003: METRES_IN["us-ft"]}
_GEO_KEYS, _GEO_NUMBERS, _GEO_TEXT, _PIXEL_SCALE, _TIE_POINT = 34735, 34736, 34737, 33550, 33922
"""GeoTIFF's tags. LAS keeps the first three as records of the same numbers."""
_CHUNK = 1_000_000
"""Points read at a time, which bounds the memory."""


@dataclass(frozen=True)
class PointFile:
    """What a file of points says of itself, in its own units, and how to read it."""

    count: int
    bounds: Bounds
    crs: CRS | None
    unit: float | None
    """Metres in a unit of height, where the file says."""
    chunks: Callable[[], Iterator[Returns]]
    """Leaves out what is classed as noise or wires, and what is withheld."""


def open_points(path: Path) -> PointFile:
    file = _open_ply(path) if path.suffix.lower() == ".ply" else _open_las(path)
    west, south, east, north = file.bounds
    if not (file.count and 0 < (east - west) * (north - south) < math.inf):
        raise InputError(f"{path} holds no points.")
    return file


def _open_las(path: Path) -> PointFile:
    with _las_reader(path) as reader:
        header = reader.header
        crs = _stated_crs(header, path)
    keys = [key for record in header.vlrs.get("GeoKeyDirectoryVlr") for key in record.geo_keys]
    units = [_UNIT_CODES.get(key.value_offset) for key in keys if key.id == _VERTICAL_UNITS_KEY]
    unit = next(iter(units), None) or (vertical_unit(crs) if crs else None)
    (west, south, _), (east, north, _) = header.mins, header.maxs
    bounds = west, south, east, north
    return PointFile(header.point_count, bounds, crs, unit, partial(_las_chunks, path))


def _stated_crs(header: laspy.LasHeader, path: Path) -> CRS | None:
    records = {
        record.record_id: record
        for record in (*header.vlrs, *(header.evlrs or ()))
        if record.user_id == "LASF_Projection"
    }
    texts = (getattr(record, "string", "").strip("\0 ") for record in records.values())
    text = next(filter(None, texts), "")
    if not text and _GEO_KEYS in records:
        text = _geo_keys_wkt({tag: record.record_data_bytes() for tag, record in records.items()})
    return parse_crs(text, str(path)) if text else None


def _geo_keys_wkt(records: dict[int, bytes]) -> str:
    """GDAL's reading of GeoTIFF keys, which takes in user-defined projections and heights."""
    keys = np.frombuffer(records[_GEO_KEYS], "<u2").reshape(-1, 4)
    keys = keys[keys[:, 0] > 0]  # Some writers end the list with an empty key.
    keys[0, 3] = len(keys) - 1
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (_GEO_KEYS, TiffTags.SHORT, keys.ravel().tolist()),
        (_GEO_NUMBERS, TiffTags.DOUBLE, np.frombuffer(records.get(_GEO_NUMBERS, b"")).tolist()),
        (_GEO_TEXT, TiffTags.ASCII, records.get(_GEO_TEXT, b"").replace(b"\0", b"|")),
        (_PIXEL_SCALE, TiffTags.DOUBLE, [2.0] * 3),
        (_TIE_POINT, TiffTags.DOUBLE, [0.0] * 6),
    ):
        if value:
            tags.tagtype[tag] = kind
            tags[tag] = value
    tiff = io.BytesIO()
    Image.new("L", (1, 1)).save(tiff, "TIFF", tiffinfo=tags)
    with rasterio.MemoryFile(tiff.getvalue()) as memory, memory.open(driver="GTiff") as dataset:
        crs = dataset.crs and CRS(dataset.crs.to_wkt())
    flat = crs and (crs.sub_crs_list or [crs])[0]
    return crs.to_wkt() if flat and (flat.is_projected or flat.is_geographic) else ""


def _las_chunks(path: Path) -> Iterator[Returns]:
    with _las_reader(path) as reader:
        expected, seen = reader.header.point_count, 0
        for points in reader.chunk_iterator(_CHUNK):
            classes = np.asarray(points.classification)
            shares = np.reciprocal(np.maximum(points.number_of_returns, 1), dtype=np.float32)
            x, y, z = (np.asarray(axis) for axis in (points.x, points.y, points.z))
            real = ~np.isin(classes, _NOISE_AND_WIRES) & (np.asarray(points.withheld) == 0)
            yield Returns(x, y, z, classes, shares).where(real)
            seen += len(points)
            progress.report(f"Reading {path.name}", seen / expected)
    if seen < expected:
        raise InputError(f"{path} is cut short: {seen:,} of {expected:,} points.")


@contextmanager
def _las_reader(path: Path) -> Iterator[laspy.LasReader]:
    try:
        with laspy.open(path) as reader:
            yield reader
    except (LaspyException, CRSError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is not a readable point cloud: {error}") from None


def _open_ply(path: Path) -> PointFile:
    from trimesh.exchange.ply import load_ply  # Slow to load.

    if path.stat().st_size > MAX_PLY_BYTES:
        raise InputError(f"{path} is over {MAX_PLY_BYTES // 10**9} GB; save it as LAZ.")
    try:
        with path.open("rb") as file:
            ply = load_ply(file, fix_texture=False, skip_materials=True)
        points = np.asarray(ply.get("vertices", ()), float).reshape(-1, 3)
        stated = ply["metadata"]["_ply_raw"]["vertex"]["length"] if len(points) else 0
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is not a readable point cloud: {error}") from None
    if len(points) < stated:
        raise InputError(f"{path} is cut short: {len(points):,} of {stated:,} points.")
    points = points[np.isfinite(points).all(axis=1)]

    def chunks() -> Iterator[Returns]:
        for first in range(0, len(points), _CHUNK):
            x, y, z = points[first : first + _CHUNK].T
            yield Returns(x, y, z, np.full(len(x), _UNCLASSIFIED), np.ones(len(x), np.float32))

    west, south, _ = points.min(axis=0, initial=math.inf)
    east, north, _ = points.max(axis=0, initial=-math.inf)
    return PointFile(len(points), (west, south, east, north), None, None, chunks)
