"""Between GPS and the grid. The grid's CRS is the one datum of the whole team."""

import math

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from stalc.core.errors import InputError
from stalc.core.geometry import Point, Pose
from stalc.core.raster import Grid
from stalc.robot.readings import GpsFix

DATUM_GAP = 2.0
"""Metres by which two of today's datums lie apart, as NAD83 and WGS 84 do, if no shift is known."""
PLATE_DRIFT = 0.5
"""Metres that the ground has moved since the epoch for which a known shift holds."""
_EARTH_CENTRED = 6_378_137.0
"""The equatorial radius, in metres, that all of today's datums share."""


class Datum:
    """Puts latitude and longitude on a grid. They are in `gps_crs`, or else in WGS 84."""

    def __init__(self, grid: Grid, gps_crs: str | None = None) -> None:
        if not grid.crs:
            raise InputError(
                "safety.localization: gps needs a terrain with a CRS; set terrain.crs."
            )
        self._stated = gps_crs is not None
        self._fixes, self._grid = CRS(gps_crs or "EPSG:4326").to_2d(), CRS(grid.crs)
        self._transformer = Transformer.from_crs(self._fixes, self._grid, always_xy=True)
        self._doubt = self._known_doubt((grid.west, grid.north))

    @classmethod
    def if_any(cls, grid: Grid, gps_crs: str | None) -> "Datum | None":
        """For a robot that can do without fixes: None where they cannot be put on the grid."""
        try:
            return cls(grid, gps_crs)
        except InputError:
            return None

    def error(self, fix: GpsFix) -> float:
        """Metres by which a fix may be off on the grid: its own error, and that of its datum."""
        return math.hypot(fix.error, self.shift_error(fix))

    def shift_error(self, fix: GpsFix) -> float:
        """Metres by which the datum of a fix may lie off the grid's."""
        return max(self._doubt, DATUM_GAP * (fix.corrected and not self._stated))

    def position(self, lat: float, lon: float) -> Point:
        x, y = self._transformer.transform(lon, lat)
        return x, y

    def lat_lon(self, position: Point) -> tuple[float, float]:
        lon, lat = self._transformer.transform(*position, direction="INVERSE")
        return lat, lon

    def convergence(self, lat: float, lon: float) -> float:
        """Radians to add to a heading from true east to make it one from the grid's east."""
        (x, y), (north_x, north_y) = self.position(lat, lon), self.position(lat + 1e-5, lon)
        return math.atan2(x - north_x, north_y - y)

    def frame(self, lat: float, lon: float) -> Pose:
        """Where a frame that points true east and north from there lies on the grid."""
        return Pose(*self.position(lat, lon), self.convergence(lat, lon))

    def _known_doubt(self, place: Point) -> float:
        """Metres of doubt in the shift that PROJ uses between the two datums at a place."""
        self.position(*self.lat_lon(place))
        try:
            shift = self._transformer.get_last_used_operation()
        except ProjError:  # There was no choice to make.
            shift = self._transformer
        if shift.accuracy == 0 or "helmert" in shift.definition or "shift" in shift.definition:
            known = shift.accuracy if shift.accuracy >= 0 else DATUM_GAP
            return known + PLATE_DRIFT * ("t_epoch" in shift.definition)
        radii = {
            crs.ellipsoid and crs.ellipsoid.semi_major_metre for crs in (self._fixes, self._grid)
        }
        if radii != {_EARTH_CENTRED}:
            raise InputError(
                f"no shift is known between {self._fixes.name}, which the fixes are in, and the "
                f"terrain's {self._grid.name}; set safety.gps_crs, or reproject the terrain."
            )
        return shift.accuracy if 0 < shift.accuracy < DATUM_GAP else DATUM_GAP
