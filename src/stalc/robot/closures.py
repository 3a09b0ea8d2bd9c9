"""Ground that the operator has forbidden since the plan was made, as the orders give it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Point, Points
from stalc.core.polyline import STRIDE
from stalc.core.raster import HALF_DIAGONAL, Raster


@dataclass(frozen=True)
class Closures:
    """Those of one `Orders.closed`."""

    wkb: bytes = b""

    @cached_property
    def _area(self) -> BaseGeometry:
        return shapely.from_wkb(self.wkb) if self.wkb else shapely.Polygon()

    def hold(self, position: Point) -> bool:
        return bool(self.wkb and shapely.contains_xy(self._area, *position))

    def onto(self, obstacles: Raster) -> Raster:
        """The map with every cell closed that they touch."""
        if self._area.is_empty:
            return obstacles
        grown = self._area.buffer(HALF_DIAGONAL * obstacles.grid.cell)
        near, cut = obstacles.grid.window(grown.bounds)
        x, y = np.moveaxis(near.centres(*np.indices(near.shape)), -1, 0)
        values = obstacles.values.astype(bool)
        values[cut] |= shapely.contains_xy(grown, x, y)
        return replace(obstacles, values=values)

    def outline(self, cell: float) -> Points:
        """Points close together round those cells."""
        return shapely.get_coordinates(self._area.buffer(cell, 2).segmentize(STRIDE / 2))
