"""Coordinate systems: reading them, and finding one whose metres are metres on the ground."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError

from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.terrain.georeference import WGS84, convert

_MAX_SCALE_ERROR = 0.005
_MAX_CONVERGENCE = math.radians(20)
_OGC_NAME = re.compile(r"https?://www\.opengis\.net/def/crs/[\w/.]+")
_GEOD = Geod(ellps="WGS84")


def parse_crs(text: str, where: str) -> CRS:
    if "://" in _OGC_NAME.sub("", text):  # PROJ can be set up to fetch the grids that a CRS names.
        raise InputError(f"{where}: a CRS may not name a network address.")
    try:
        return CRS.from_user_input(text.strip())
    except CRSError:
        raise InputError(
            f"{where}: '{text[:80]}' is not a CRS; write it like EPSG:32614."
        ) from None


def horizontal(crs: CRS, where: str) -> str:
    """WKT of the two axes on the map; empty for plain metres with no place on the globe."""
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    if flat.is_engineering and unit_length(flat) == 1:
        return ""
    if is_unearthly(flat):
        if flat.is_projected and unit_length(flat) == 1:
            return ""
        raise InputError(
            f"{where}: its CRS, {flat.name}, is of another planet or moon, and not in metres. "
            "Project it to metres; it is then read as a local map."
        )
    if not (flat.is_projected or flat.is_geographic):
        raise InputError(f"{where}: its CRS, {crs.name}, is not that of a map in known units.")
    return (flat.to_2d() if len(flat.axis_info) > 2 else flat).to_wkt()


def is_unearthly(crs: CRS) -> bool:
    """Whether it is of another planet or a moon, by the test that PROJ applies."""
    body = crs.ellipsoid
    return bool(body and abs(body.semi_major_metre / _GEOD.a - 1) > _MAX_SCALE_ERROR)


def vertical_unit(crs: CRS) -> float | None:
    """Metres in a unit of height, if the CRS has heights. Other planets are mapped in metres."""
    up = [axis for axis in crs.axis_info if axis.direction == "up"]
    return up[0].unit_conversion_factor if up else 1.0 if is_unearthly(crs) else None


def unit_length(crs: CRS) -> float:
    """Nominal metres in a unit of a projected CRS."""
    return float(crs.axis_info[0].unit_conversion_factor)


def name_of(crs: str) -> str:
    if not crs:
        return "local metres"
    system = CRS(crs)
    code = system.to_json_dict().get("id")
    return f"{system.name} ({code['authority']}:{code['code']})" if code else system.name


def metric_crs(crs: str, near: Point, where: str) -> str:
    """The CRS itself, or else its projection in metres, if true enough there; else UTM."""
    if not crs:
        return crs
    lon, lat = convert(near, crs, WGS84)
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(
            f"{where}: coordinates such as ({near[0]:.10g}, {near[1]:.10g}) do not fit the CRS "
            f"{name_of(crs)}."
        )
    if CRS(crs).is_projected:
        candidate = _in_metres(crs)
        if _is_true(candidate, convert(near, crs, candidate)):
            return candidate
    if abs(lat) > 84:
        return CRS(proj="stere", lat_0=round(lat, 2), lon_0=round(lon, 2), datum="WGS84").to_wkt()
    zone = int((lon + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if lat >= 0 else 32700) + zone).to_wkt()


def _in_metres(crs: str) -> str:
    """The same projection in metres, in which a grid in feet needs no resampling."""
    system = CRS(crs)
    if unit_length(system) == 1:
        return crs
    description = system.to_json_dict()
    projected = description.get("source_crs", description)
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    projected.pop("id", None)
    projected["name"] += " in metres"
    return CRS.from_json_dict(description).to_wkt()


def _is_true(crs: str, near: ArrayLike) -> bool:
    """Whether steps along x and y are a metre long, and lead roughly east and north."""
    steps = convert(np.add(near, [[0, 0], [100, 0], [0, 100]]), crs, WGS84).tolist()
    origin: Point = tuple(steps[0])
    for (lon, lat), bearing in zip(steps[1:], (math.pi / 2, 0.0), strict=True):
        azimuth, _, length = _GEOD.inv(*origin, lon, lat)
        turned = abs(math.radians(azimuth) - bearing)
        if not (abs(length / 100 - 1) < _MAX_SCALE_ERROR and turned < _MAX_CONVERGENCE):
            return False
    return True
