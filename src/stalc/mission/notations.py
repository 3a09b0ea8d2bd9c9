"""Places as people have them: degrees with minutes and seconds, MGRS, and waypoints of a GPX file.

What cannot be read raises `ValueError`, which the mission's validation puts into its message.
"""

import re
import warnings
from pathlib import Path
from typing import Any

from stalc.core.errors import InputError
from stalc.mission.document import read_text

Degrees = tuple[float, float]
"""Latitude and longitude."""

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"([-+−]?)\s*({_NUMBER})\s*[°º˚d:]?"
    rf"(?:\s*(?<![\d.,])({_NUMBER})\s*['′’m:]?"
    rf"(?:\s*(?<![\d.,])({_NUMBER})\s*(?:[\"″”]|''|′′|’’|(?<=\d)s(?=\s*[NSEW]))?)?)?"
)
_ONE_ANGLE = re.compile(rf"([NSEW]?)\s*{_ANGLE}\s*([NSEW]?)", re.IGNORECASE)
_TWO_ANGLES = (
    re.compile(r"(\d.*?[NS])[\s,;/]*(\d.*[EW])", re.IGNORECASE),
    re.compile(r"([NS]\s*\d.*?)[\s,;/]*([EW]\s*\d.*)", re.IGNORECASE),
)
_MGRS = re.compile(r"\d{0,2}[A-Z]{3}(\d{4,10})")
_LONGEST = 100
"""Characters of a written place. No notation needs more."""
FORMS = "[x, y], {lat: .., lon: ..}, 39°45'01\"N 98°59'58\"W, MGRS, or points.gpx#NAME"


def read_angle(text: str, hemispheres: str) -> float:
    """Degrees from text such as `39°45'01.3"N`. `hemispheres` is `NS` or `EW`."""
    found = _ONE_ANGLE.fullmatch(text.strip()) if len(text) <= _LONGEST else None
    if not found:
        raise ValueError(f"{text[:_LONGEST]!r} is not an angle such as 39.75 or 39°45'01.3\"N")
    before, sign, *written, after = found.groups()
    side, parts = (before + after).upper(), [p.replace(",", ".") for p in written if p]
    if side not in ("", *hemispheres):
        raise ValueError(f"{text!r} should be {' or '.join(hemispheres)}; are lat and lon swapped?")
    if side and sign:
        raise ValueError(f"{text!r} has both a sign and a hemisphere; give one")
    if any(float(part) >= 60 for part in parts[1:]) or any("." in part for part in parts[:-1]):
        raise ValueError(f"in {text!r}, minutes and seconds should be under 60, decimals last")
    degrees = sum(float(part) / 60**order for order, part in enumerate(parts))
    return -degrees if sign in ("-", "−") or side in ("S", "W") else degrees


def read_place(text: str) -> Degrees:
    """Both angles with their hemispheres, or an MGRS reference."""
    text = text.strip()[:_LONGEST]
    if found := _MGRS.fullmatch("".join(text.split()).upper()):
        halves = re.findall(r"\s(\d+)\s+(\d+)$", text)
        if len(found[1]) % 2 or any(len(east) != len(north) for east, north in halves):
            raise ValueError(f"the MGRS reference {text!r} needs as many digits north as east")
        return _middle_of_square(found[0])
    for pattern in _TWO_ANGLES:
        if found := pattern.fullmatch(text):
            return read_angle(found[1], "NS"), read_angle(found[2], "EW")
    raise ValueError(f"{text!r} is not a position; write {FORMS}")


def _middle_of_square(reference: str) -> Degrees:
    import mgrs

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # Of a square that lies outside its band of latitude.
            lat, lon = mgrs.MGRS().toLatLon(reference)
    except (mgrs.core.MGRSError, RuntimeWarning):
        raise ValueError(f"{reference} is not a place in MGRS; check its letters") from None
    return lat, lon


def read_waypoint(file: Path, name: str) -> Degrees:
    """The waypoint of that name. With no name, the file's only one."""
    import gpxpy

    try:
        gpx = gpxpy.parse(read_text(file))
    except InputError as error:
        raise ValueError(str(error)) from None
    except gpxpy.gpx.GPXException as error:
        raise ValueError(f"{file} is not GPX: {error}") from None
    points: list[Any] = [*gpx.waypoints, *(point for route in gpx.routes for point in route.points)]
    named = {(p.latitude, p.longitude) for p in points if name in ("", (p.name or "").strip())}
    if len(named) != 1:
        names = ", ".join(dict.fromkeys(p.name for p in points[:20] if p.name)) or "none"
        called = f" named {name!r}" if name else ""
        raise ValueError(
            f"{file} has {len(named) or 'no'} waypoints{called}. Name one, as {file.name}#NAME; "
            f"its names are: {names}"
        )
    return named.pop()
