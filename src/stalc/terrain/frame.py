"""How the user's coordinates relate to the grid's metres."""

from dataclasses import dataclass
from functools import cached_property

from pyproj import CRS

from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.core.raster import Bounds
from stalc.mission.fields import LatLon, Position
from stalc.terrain.crs import name_of
from stalc.terrain.georeference import WGS84, convert


@dataclass(frozen=True)
class Frame:
    """Converts and checks the user's positions: their CRS, the grid's, and the data's extent."""

    source_crs: str
    """The CRS in which the user gives `[x, y]`."""
    crs: str
    """The grid's CRS."""
    extent: Bounds
    """The bounds of the data, in the grid's CRS."""

    def project(self, position: Position, label: str) -> Point:
        """A position in the grid's CRS, whether or not it lies on the data."""
        if not isinstance(position, LatLon):
            x, y = convert(position, self.source_crs, self.crs)
        elif self.crs:
            x, y = convert((position.lon, position.lat), WGS84, self.crs)
        else:
            raise InputError(f"{label} is a latitude and longitude, but the terrain has no CRS.")
        return float(x), float(y)

    def locate(self, position: Position, label: str) -> Point:
        """`project`, for a position that must lie on the data."""
        point = self.project(position, label)
        if not self.holds(point):
            raise InputError(
                f"{label} {spell(position)} is off the map, which covers {self.describe()}."
                + self._likely_slip(position)
            )
        return point

    def holds(self, point: Point) -> bool:
        west, south, east, north = self.extent
        slack = 1e-3  # A position on the very edge may round to either side.
        return (
            west - slack <= point[0] <= east + slack and south - slack <= point[1] <= north + slack
        )

    def spell(self, point: Point) -> str:
        """A point of the grid as the user would write it."""
        return spell(self.in_source(point))

    def in_source(self, point: Point) -> Point:
        x, y = convert(point, self.crs, self.source_crs)
        return round(float(x), self.decimals), round(float(y), self.decimals)

    @cached_property
    def decimals(self) -> int:
        """Of the user's coordinates, for them to be true to a decimetre."""
        return 7 if self.source_crs and CRS(self.source_crs).is_geographic else 1

    def describe(self, bounds: Bounds | None = None) -> str:
        box = bounds or self.extent
        (west, south), (east, north) = self.in_source(box[:2]), self.in_source(box[2:])
        return f"x {west:.10g} to {east:.10g} and y {south:.10g} to {north:.10g}"

    def _likely_slip(self, position: Position) -> str:
        if isinstance(position, LatLon):
            swapped = self._holds_degrees(position.lon, position.lat)
            return " Its lat and lon seem to be swapped." if swapped else ""
        x, y = position
        if self.holds(self.project((y, x), "")):
            return (
                f" Its axes seem to be swapped: write [x, y], east first, as [{y:.10g}, {x:.10g}]."
            )
        for lat, lon in ((x, y), (y, x)):
            if self._holds_degrees(lat, lon):
                return f" It looks like degrees: write {{lat: {lat:.10g}, lon: {lon:.10g}}}."
        return f" Positions are in {name_of(self.source_crs)}."

    def _holds_degrees(self, lat: float, lon: float) -> bool:
        valid = bool(self.crs) and abs(lat) <= 90 and abs(lon) <= 180
        return valid and self.holds(self.project(LatLon(lat=lat, lon=lon), ""))


def spell(position: Position) -> str:
    """As a mission file takes it."""
    if isinstance(position, LatLon):
        return f"{{lat: {position.lat:.10g}, lon: {position.lon:.10g}}}"
    return f"[{position[0]:.10g}, {position[1]:.10g}]"
