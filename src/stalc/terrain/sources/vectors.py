"""Shapes from GeoJSON, KML, GPX, GeoPackage and Shapefile.

The text formats are parsed here, because GDAL follows the links that they may hold.
"""

import json
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.mission.document import read_text
from stalc.terrain.crs import horizontal, parse_crs
from stalc.terrain.georeference import WGS84
from stalc.terrain.sources.paths import first_bytes
from stalc.terrain.sources.vrt import parse_xml

VECTOR_SUFFIXES = (".geojson", ".json", ".kml", ".gpx", ".gpkg", ".shp")
Shapes = tuple[list[BaseGeometry], str | None]
"""With their CRS, or None where the file does not say."""


def read_vectors(path: Path) -> list[Shapes]:
    """The shapes of a vector file, with one entry for each of its layers."""
    match path.suffix.lower():
        case ".geojson" | ".json":
            reader = _read_geojson
        case ".kml":
            reader = _read_kml
        case ".gpx":
            reader = _read_gpx
        case ".gpkg" | ".shp":
            reader = _read_binary
        case _:
            raise InputError(f"{path} should be GeoJSON, GeoPackage, Shapefile, KML or GPX.")
    try:
        return reader(path)
    except (ShapelyError, sqlite3.Error, RuntimeError, ValueError) as error:
        raise InputError(f"cannot read the shapes in {path}: {error}") from None
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{path} does not hold shapes as its format lays them down.") from None


def _read_geojson(path: Path) -> list[Shapes]:
    document = json.loads(read_text(path))
    shapes = [shapely.force_2d(shape(geometry)) for geometry in _geometries(document)]
    if stated := document.get("crs"):
        if stated["type"] != "name":
            raise InputError(f"{path} links to its CRS; give it by name, such as EPSG:32614.")
        return [(shapes, horizontal(parse_crs(stated["properties"]["name"], str(path)), str(path)))]
    # The standard says degrees, but tools write projected coordinates without saying so.
    in_degrees = (abs(shapely.get_coordinates(shapes)) <= 180).all()
    return [(shapes, WGS84 if in_degrees else None)]


def _geometries(item: Any) -> Iterator[Any]:
    if item["type"] == "FeatureCollection":
        for feature in item["features"]:
            yield from _geometries(feature)
    elif item["type"] != "Feature":
        yield item
    elif item["geometry"]:
        yield item["geometry"]


def _read_kml(path: Path) -> list[Shapes]:
    def corners(element: Element) -> list[list[float]]:
        text = (element.findtext(".//{*}coordinates") or "").replace(", ", ",")
        return [[float(number) for number in corner.split(",")[:2]] for corner in text.split()]

    root = parse_xml(path)
    if not root.tag.endswith("kml"):
        raise InputError(f"{path} is not KML.")
    if root.find(".//{*}NetworkLink") is not None:
        raise InputError(f"{path} links to other KML, which is not fetched; save the shapes in it.")
    shapes: list[BaseGeometry] = []
    for polygon in root.iterfind(".//{*}Polygon"):
        (outer,) = map(corners, polygon.iterfind("{*}outerBoundaryIs"))
        inner = map(corners, polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing"))
        shapes.append(shapely.Polygon(outer, list(inner)))
    shapes += [shapely.LineString(corners(line)) for line in root.iterfind(".//{*}LineString")]
    shapes += [shapely.Point(corners(point)) for point in root.iterfind(".//{*}Point")]
    return [(shapes, WGS84)]


def _read_gpx(path: Path) -> list[Shapes]:
    root = parse_xml(path)
    if not root.tag.endswith("gpx"):
        raise InputError(f"{path} is not GPX.")

    def places(element: Element, tag: str) -> list[tuple[float, float]]:
        points = element.iterfind(f"{{*}}{tag}")
        return [(float(point.attrib["lon"]), float(point.attrib["lat"])) for point in points]

    lines = [places(route, "rtept") for route in root.iterfind("{*}rte")]
    lines += [places(track, "trkpt") for track in root.iterfind("{*}trk/{*}trkseg")]
    shapes: list[BaseGeometry] = [shapely.LineString(line) for line in lines if len(line) > 1]
    return [([*shapes, *map(shapely.Point, places(root, "wpt"))], WGS84)]


def _read_binary(path: Path) -> list[Shapes]:
    import pyogrio  # A second GDAL, and slow to load.

    _check_self_contained(path)
    layers: list[Shapes] = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Measured")
        for name, kind in pyogrio.list_layers(path):
            if kind is None:
                continue
            meta, _, stored, _ = pyogrio.raw.read(path, layer=name, columns=[], force_2d=True)
            crs = horizontal(parse_crs(meta["crs"], str(path)), str(path)) if meta["crs"] else None
            layers.append(([one for one in shapely.from_wkb(stored) if one is not None], crs))
    return layers


def _check_self_contained(path: Path) -> None:
    if any(mark in str(path) for mark in "<?!"):
        raise InputError(f"{path}: GDAL reads '<', '?' or '!' in a path as a query.")
    start = first_bytes(path)
    if path.suffix.lower() == ".shp":
        if not start.startswith(b"\0\0\x27\x0a"):
            raise InputError(f"{path} is not a Shapefile.")
        return
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        schema = dict(database.execute("SELECT name, lower(coalesce(sql, '')) FROM sqlite_master"))
    if "gpkg_contents" not in schema:
        raise InputError(f"{path} is not a GeoPackage.")
    if any(
        word in sql for sql in schema.values() for word in ("virtualogr", "ogr_geocode", "/vsi")
    ):
        raise InputError(f"{path} draws on other data sources, which is not allowed.")
