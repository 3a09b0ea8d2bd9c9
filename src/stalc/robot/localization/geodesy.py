"""Between GPS and the grid. The grid's CRS is the one datum of the whole team."""

import math

from pyproj import Transformer

from stalc.core.errors import InputError
from stalc.core.geometry import Point, Pose
from stalc.core.raster import Grid


class Datum:
    def __init__(self, grid: Grid) -> None:
        if not grid.crs:
            raise InputError(
                "safety.localization: gps needs a terrain with a CRS; set terrain.crs."
            )
        self._transformer = Transformer.from_crs("EPSG:4326", grid.crs, always_xy=True)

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
