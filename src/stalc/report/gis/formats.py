"""Layers as GeoJSON, GeoPackage, GPX and KML."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
import pyogrio
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.report.gis.features import FeatureLayer
from stalc.terrain.georeference import WGS84, convert_shape

_DECIMALS = 8
"""Of a degree: about a millimetre."""


def write_geojson(layers: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """In WGS 84, as the standard demands; in the grid's metres where there is no CRS."""
    features = [
        f'{{"type":"Feature","properties":{json.dumps({"kind": layer.kind, **attributes})},'
        f'"geometry":{shapely.to_geojson(_in_degrees(shape, crs))}}}'
        for layer in layers
        for shape, attributes in layer.features
    ]
    body = ",\n".join(features)
    path.write_text(f'{{"type":"FeatureCollection","features":[\n{body}\n]}}\n', encoding="utf-8")


def write_geopackage(layers: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    """One table a layer, in the grid's CRS."""
    path.unlink(missing_ok=True)
    for layer in layers:
        if not layer.features:
            continue
        shapes, rows = zip(*layer.features, strict=True)
        columns = [np.array([row[name] for row in rows]) for name in rows[0]]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                [
                    column.astype(object) if column.dtype.kind == "U" else column
                    for column in columns
                ],
                list(rows[0]),
                layer=layer.kind,
                driver="GPKG",
                geometry_type=shapes[0].geom_type,
                crs=crs or None,
                dataset_options={"VERSION": "1.2"},  # Older QGIS warns about newer versions.
            )


def write_gpx(routes: FeatureLayer, places: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="STALC")
    for layer in places:
        for point, attributes in layer.features:
            ((lon, lat),) = _corners(point, crs)
            SubElement(SubElement(root, "wpt", lat=lat, lon=lon), "name").text = str(
                attributes["name"]
            )
    for shape, attributes in routes.features:
        route = SubElement(root, "rte")
        SubElement(route, "name").text = str(attributes["robot"])
        for lon, lat in _corners(shape, crs):
            SubElement(route, "rtept", lat=lat, lon=lon)
    _write_xml(root, path)


def write_kml(routes: FeatureLayer, places: Sequence[FeatureLayer], crs: str, path: Path) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = "STALC plan"
    for layer in (routes, *places):
        folder = SubElement(document, "Folder")
        SubElement(folder, "name").text = layer.kind
        for shape, attributes in layer.features:
            mark = SubElement(folder, "Placemark")
            SubElement(mark, "name").text = str(attributes["robot" if layer is routes else "name"])
            geometry = SubElement(mark, shape.geom_type)
            if layer is routes:
                SubElement(geometry, "tessellate").text = "1"  # Follows the ground.
            SubElement(geometry, "coordinates").text = " ".join(map(",".join, _corners(shape, crs)))
    _write_xml(root, path)


def _in_degrees(shape: BaseGeometry, crs: str) -> BaseGeometry:
    shape = convert_shape(shape, crs, WGS84)
    if isinstance(shape, shapely.MultiPolygon):
        shape = shapely.MultiPolygon([shapely.geometry.polygon.orient(p) for p in shape.geoms])
    return shapely.transform(shape, lambda points: points.round(_DECIMALS))


def _corners(shape: BaseGeometry, crs: str) -> list[tuple[str, str]]:
    points = shapely.get_coordinates(_in_degrees(shape, crs))
    return [(f"{lon:.{_DECIMALS}f}", f"{lat:.{_DECIMALS}f}") for lon, lat in points]


def _write_xml(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)
