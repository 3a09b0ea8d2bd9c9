"""Layers as GeoJSON, GeoPackage and KML, which GDAL writes, and as GPX."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint, GPXWaypoint
from pyogrio.errors import DataLayerError, DataSourceError

from stalc.report.gis.features import Feature, FeatureLayer
from stalc.terrain.georeference import WGS84, convert_shape

_DECIMALS = 8
"""Decimals of a degree that are kept: about a millimetre."""


def write_geojson(layers: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """In WGS 84, as the standard demands; in the grid's metres where there is no CRS."""
    features: list[Feature] = [
        (shape, {"kind": layer.kind, **attributes})
        for layer in layers
        for shape, attributes in _in_degrees(layer, crs)
    ]
    options = {"RFC7946": bool(crs), "COORDINATE_PRECISION": _DECIMALS, "WRITE_NAME": False}
    _write(path, features, crs and WGS84, driver="GeoJSON", layer_options=options)


def write_geopackage(layers: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """One table a layer, in the grid's CRS."""
    version = {"VERSION": "1.2"}  # Older QGIS warns about newer versions.
    for layer in layers:
        _write(path, layer.features, crs, driver="GPKG", layer=layer.kind, dataset_options=version)


def write_kml(routes: FeatureLayer, places: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """One folder a layer. Routes are tessellated, so that they follow the ground."""
    for layer in (routes, *places):
        label = "robot" if layer is routes else "name"
        marks: list[Feature] = [
            (
                shape,
                {
                    "Name": row[label],
                    "description": row.get("about", ""),
                    "tessellate": int(layer is routes),
                },
            )
            for shape, row in _in_degrees(layer, crs)
        ]
        options = {"dataset_options": {"NAME": "STALC plan"}, "layer_options": {"FOLDER": True}}
        _write(
            path, marks, WGS84, driver="LIBKML", layer=layer.kind, append=path.exists(), **options
        )


def write_gpx(routes: FeatureLayer, places: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """Places as waypoints, and a route for each robot."""
    gpx = GPX()
    gpx.creator = "STALC"
    for layer in places:
        for point, row in _in_degrees(layer, crs):
            name, about = str(row["name"]), str(row.get("about", "")) or None
            gpx.waypoints.append(
                GPXWaypoint(point.y, point.x, name=name, description=about, type=layer.kind)
            )
    for line, attributes in _in_degrees(routes, crs):
        route = GPXRoute(str(attributes["robot"]))
        route.points = [GPXRoutePoint(lat, lon) for lon, lat in line.coords]
        gpx.routes.append(route)
    path.write_text(gpx.to_xml("1.1"), encoding="utf-8")


def _in_degrees(layer: FeatureLayer, crs: str) -> list[Feature]:
    return [
        (shapely.transform(convert_shape(shape, crs, WGS84), lambda p: p.round(_DECIMALS)), row)
        for shape, row in layer.features
    ]


def _write(path: Path, features: Sequence[Feature], crs: str, **options: Any) -> None:
    """Write one layer with GDAL. An attribute that a feature lacks is null."""
    if not features:
        return
    shapes, rows = zip(*features, strict=True)
    examples = {name: value for row in rows for name, value in row.items()}
    columns = [np.array([row.get(name, like) for row in rows]) for name, like in examples.items()]
    kinds = {shape.geom_type for shape in shapes}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                [each.astype(object) if each.dtype.kind == "U" else each for each in columns],
                list(examples),
                field_mask=[np.array([name not in row for row in rows]) for name in examples],
                geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
                crs=crs or None,
                **options,
            )
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"{path.name}: {error}") from error
