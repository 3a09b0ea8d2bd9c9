"""Choosing the one metric, north-up grid to plan on."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.core.raster import Bounds, Grid
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.crs import metric_crs, name_of
from stalc.terrain.frame import Frame
from stalc.terrain.georeference import convert, outline
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.mosaic import Mosaic

MAX_CELLS = 100_000_000
COARSE = 2.5
"""Metres a pixel, above which data cannot show what matters to a robot."""
_REACH = 300_000.0
"""Metres from its centre within which a local projection is trusted, as for half a UTM zone."""
_FINEST, _POOLED = 0.4, 0.5
"""Finer pixels than the first, in metres, are pooled into cells near the second."""
_REFINED, _REFINED_CELLS = 2.0, 1_500_000
"""Coarse pixels are split toward cells of this size, up to this many, so that robots can park."""


def choose_frame(spec: TerrainSpec, layers: Sequence[ElevationLayer]) -> Frame:
    first = layers[0].mosaics()[0]
    where = str(layers[0].tiles[0].path)
    footprint = _footprint(layers[0], first.crs)
    near = footprint.centroid
    if spec.bounds and not (part := footprint.intersection(shapely.box(*spec.bounds))).is_empty:
        near = part.centroid
    crs = metric_crs(first.crs, (near.x, near.y), where)
    if spec.bounds and crs != first.crs:  # A file may reach further than the new CRS holds.
        x, y = convert((near.x, near.y), first.crs, crs)
        around = convert(outline((x - _REACH, y - _REACH, x + _REACH, y + _REACH)), crs, first.crs)
        footprint = footprint.intersection(shapely.MultiPoint(around).envelope)
    for layer in layers[1:]:
        footprint = footprint.intersection(_footprint(layer, first.crs))
        if not footprint.area > 0:
            raise InputError(
                f"terrain.{layers[0].name} ({where}) and terrain.{layer.name} "
                f"({layer.tiles[0].path}) do not overlap; check their places and their CRSs."
            )
    rim = shapely.get_coordinates(shapely.segmentize(footprint, footprint.length / 64))
    corners = convert(rim, first.crs, crs)
    if not np.isfinite(corners).all():
        raise InputError(f"{where} is too large for one map projection; give terrain.bounds.")
    return Frame(first.crs, crs, shapely.MultiPoint(corners).bounds)


def bounded_area(spec: TerrainSpec, frame: Frame) -> BaseGeometry | None:
    """`terrain.bounds` in the grid's CRS."""
    if spec.bounds is None:
        return None
    west, south, east, north = spec.bounds
    if (area := _on_map(spec.bounds, frame)) is not None:
        return area
    swapped = _on_map((south, west, north, east), frame) is not None
    raise InputError(
        f"terrain.bounds [{west:.10g}, {south:.10g}, {east:.10g}, {north:.10g}] lie off the map, "
        f"which covers {frame.describe()} in {name_of(frame.source_crs)}."
        + (" Their axes seem to be swapped: x, to the east, comes first." if swapped else "")
    )


def choose_grid(
    layers: Sequence[ElevationLayer], frame: Frame, wanted: Bounds, cell: float | None
) -> tuple[Grid, float]:
    """A grid over `wanted` on the finest layer's cells, if it can; and the coarsest pixel size."""
    west, south, east, north = wanted
    centre = np.array([(west + east) / 2, (south + north) / 2])
    mosaics = [mosaic for layer in layers for mosaic in layer.mosaics()]
    steps = [mosaic.steps(centre, frame.crs) for mosaic in mosaics]
    sizes = np.array([np.hypot(*step.T) for step in steps])
    finest = int(np.argmin(sizes.min(axis=1).round(2)))
    pixel = float(f"{sizes[finest].min():.9g}")
    anchor = _anchor(mosaics[finest], steps[finest], frame.crs)
    if anchor is None:
        anchor, pixel = np.zeros(2), float(f"{pixel:.2g}")
    cell = cell or _default_cell(pixel, (east - west) * (north - south))
    left, bottom = np.floor((np.array(wanted[:2]) - anchor) / cell + 1e-3)
    right, top = np.ceil((np.array(wanted[2:]) - anchor) / cell - 1e-3)
    rows, cols = int(top - bottom), int(right - left)
    _check_size(rows, cols, cell)
    corner = float(anchor[0] + left * cell), float(anchor[1] + top * cell)
    return Grid(*corner, cell, rows, cols, frame.crs), float(sizes.max())


def _footprint(layer: ElevationLayer, crs: str) -> BaseGeometry:
    shapes = [mosaic.footprint(crs) for mosaic in layer.mosaics()]
    return shapely.union_all([shape for shape in shapes if shape.is_valid])


def _on_map(bounds: Bounds, frame: Frame) -> BaseGeometry | None:
    corners = convert(outline(bounds), frame.source_crs, frame.crs)
    if not np.isfinite(corners).all():
        return None
    area = shapely.make_valid(shapely.Polygon(corners)).intersection(shapely.box(*frame.extent))
    return area if area.area > 0 else None


def _anchor(mosaic: Mosaic, steps: Floats, crs: str) -> Floats | None:
    """The north-west corner of a mosaic whose columns and rows run along the grid's axes."""
    if np.abs(steps[[0, 1], [1, 0]]).max() > 1e-6 * np.abs(steps).max():
        return None
    west, _, _, north = mosaic.footprint(crs).bounds
    return np.array([west, north]) if math.isfinite(west + north) else None


def _default_cell(pixel: float, area: float) -> float:
    if pixel < _FINEST:
        return pixel * round(_POOLED / pixel)
    if pixel > COARSE:
        affordable = math.floor(pixel / math.sqrt(area / _REFINED_CELLS))
        return pixel / max(1, min(math.ceil(pixel / _REFINED), affordable))
    return pixel


def _check_size(rows: int, cols: int, cell: float) -> None:
    site = f"the site is {cols * cell:,.6g} by {rows * cell:,.6g} m"
    if rows * cols > MAX_CELLS:
        raise InputError(
            f"{site}, which at {cell:.3g} m is {rows * cols:,} cells; the limit is {MAX_CELLS:,}. "
            "Give smaller terrain.bounds or a larger terrain.cell."
        )
    if min(rows, cols) < 3:
        raise InputError(
            f"{site}, less than three cells of {cell:.3g} m; check terrain.bounds, terrain.cell "
            "and the CRS."
        )
