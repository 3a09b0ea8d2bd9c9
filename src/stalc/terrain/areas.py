"""Areas of a mission, from corners or from files, in the grid's metres."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.mission.fields import Area, Line
from stalc.terrain.frame import Frame
from stalc.terrain.georeference import convert, convert_shape, outline
from stalc.terrain.sources.paths import find_files
from stalc.terrain.sources.vectors import VECTOR_SUFFIXES, read_vectors


def shapes_of(area: Area, frame: Frame, label: str, *, enclose: bool = False) -> list[BaseGeometry]:
    """An area's polygons, lines and points. If all miss the map, they are refused as a mistake."""
    if not isinstance(area, Path):
        corners = [frame.project(corner, label) for corner in area]
        shapes = _on_map([shapely.Polygon(corners)], frame)
        for corner in () if shapes else area:
            frame.locate(corner, f"{label}: the corner")
        return shapes
    with tempfile.TemporaryDirectory(prefix="stalc-") as scratch:
        files = find_files([area], VECTOR_SUFFIXES, label, Path(scratch))
        layers = [layer for file in files for layer in read_vectors(file)]
    if enclose:
        layers = [([*shapes, *_enclosed(shapes)], crs) for shapes, crs in layers]
    shapes = [shape for layer in layers for shape in _on_map(_projected(*layer, frame), frame)]
    if not shapes and any(layer for layer, _ in layers):
        flipped = [(shapely.transform(layer, np.fliplr), crs) for layer, crs in layers]
        swapped = any(_on_map(_projected(*layer, frame), frame) for layer in flipped)
        raise InputError(
            f"{label}: nothing in {area} lies on the map, which covers {frame.describe()}. "
            + ("Its axes seem to be swapped." if swapped else "Check the file's CRS.")
        )
    return shapes


def polygon_of(area: Area, frame: Frame, label: str) -> BaseGeometry:
    """The ground that an area encloses. A line that ends where it began counts as its outline."""
    parts = shapely.get_parts(shapes_of(area, frame, label, enclose=True))
    polygon = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    if not polygon.area > 0:
        raise InputError(f"{label} encloses no ground; it should be a polygon.")
    return polygon


def line_of(line: Line, frame: Frame, label: str) -> BaseGeometry:
    """A road or a path, which may have several parts."""
    if isinstance(line, Path):
        parts = shapely.get_parts(shapes_of(line, frame, label))
        found = shapely.union_all(parts[shapely.get_dimensions(parts) == 1])
    else:
        points = [frame.locate(point, f"{label}[{index}]") for index, point in enumerate(line)]
        found = shapely.LineString(points)
    if not found.length > 0:
        raise InputError(f"{label} has no length; it should be a line.")
    return found


def _enclosed(shapes: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
    lines = [shape for shape in shapes if shapely.get_dimensions(shape) == 1]
    return list(shapely.polygonize(lines).geoms) if lines else []


def _projected(shapes: Sequence[BaseGeometry], crs: str | None, frame: Frame) -> list[BaseGeometry]:
    """Shapes in the grid's CRS, cut down first: a coastline may reach where that does not."""
    crs = frame.source_crs if crs is None else crs
    surroundings = shapely.box(*frame.extent).buffer(100.0).bounds
    corners = convert(outline(surroundings), frame.crs, crs)
    if not (len(shapes) and np.isfinite(corners).all()):
        return []
    near = shapely.MultiPoint(corners).envelope
    kept = np.array(shapes)[shapely.intersects(shapely.envelope(shapes), near)]
    parts = shapely.get_parts(shapely.intersection(shapely.make_valid(kept), near))
    # A straight line in one CRS is a curve in another.
    return list(convert_shape(shapely.segmentize(parts, near.length / 200), crs, frame.crs))


def _on_map(shapes: Sequence[BaseGeometry], frame: Frame) -> list[BaseGeometry]:
    extent = shapely.box(*frame.extent)
    finite = (shape for shape in shapes if np.isfinite(shapely.get_coordinates(shape)).all())
    near = (shapely.make_valid(shape) for shape in finite if shape.envelope.intersects(extent))
    return [shape for shape in near if shape.intersects(extent)]
