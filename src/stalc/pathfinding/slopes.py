"""Slopes by their direction, which tells a robot's roll from its pitch."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from stalc.core.geometry import Point, Points, as_point
from stalc.core.polyline import Polyline
from stalc.core.raster import Bounds, Raster
from stalc.mission.vehicle import VehicleSettings
from stalc.pathfinding.kernels import GENTLE

_SETTING_OFF = 2.0
"""Body lengths within which a robot is where it is, whatever the slope."""
_ROUNDING = 1.0
"""Percent of slope by which a path may pass the limit, since the map's are whole numbers."""
_STRIP = 512
"""Rows that are worked on at a time, to bound the memory."""


def percent(degrees: float) -> float:
    """A slope as the rise over 100 of run."""
    return 100 * math.tan(math.radians(min(degrees, 89.0)))


def slope_map(ground: Raster, vehicle: VehicleSettings) -> Raster:
    """Each cell's rise to the east and to the north, in whole percent, across the vehicle's width.

    Ground that is too gentle to matter is given as level, so that the map packs small.
    """
    (rows, _), cell = ground.grid.shape, ground.grid.cell
    span, gentle = max(1, round(vehicle.width / 2 / cell)), GENTLE * percent(vehicle.max_side_slope)
    padded = np.pad(ground.values, span, mode="reflect", reflect_type="odd")
    slopes, inner = np.zeros((*ground.grid.shape, 2), np.int8), slice(span, -span)
    for first in range(0, rows, _STRIP):
        strip = padded[first : first + _STRIP + 2 * span]
        east = (strip[inner, 2 * span :] - strip[inner, : -2 * span]) * (50 / span / cell)
        north = (strip[: -2 * span, inner] - strip[2 * span :, inner]) * (50 / span / cell)
        matters = east**2 + north**2 > gentle**2
        rises = np.column_stack([east[matters], north[matters]])
        slopes[first : first + _STRIP][matters] = np.rint(rises).clip(-127, 127)
    return Raster(ground.grid, slopes)


def steeper(slopes: NDArray[np.int8], limit: float) -> NDArray[np.bool_]:
    """Which of the values of a `slope_map` are over so many percent."""
    east, north = np.moveaxis(np.square(slopes, dtype=np.int16), -1, 0)
    return np.asarray(east + north > limit**2)


@dataclass(frozen=True, eq=False)
class Travel(Raster):
    """The cost of a metre in each cell, and the slopes, which cost more across than along."""

    slopes: NDArray[np.int8]
    """As from `slope_map`."""
    limit: float
    """The most roll, in percent."""
    length: float
    """Of the vehicle, in metres."""

    @classmethod
    def of(cls, costs: Raster, slopes: Raster | None, vehicle: VehicleSettings) -> Self:
        """With no `slopes` it is level."""
        rises = slopes.values if slopes else np.zeros((*costs.grid.shape, 2), np.int8)
        return cls(costs.grid, costs.values, rises, percent(vehicle.max_side_slope), vehicle.length)

    def crop(self, bounds: Bounds) -> Self:
        part, cut = self.grid.window(bounds)
        return replace(self, grid=part, values=self.values[cut], slopes=self.slopes[cut])

    def split(self, parts: int) -> Self:
        slopes = Raster(self.grid, self.slopes).split(parts).values
        return replace(super().split(parts), slopes=slopes)

    def too_steep(self, points: ArrayLike | None = None) -> NDArray[np.bool_]:
        """Where a robot that turns on the spot rolls too far: at some points, or in each cell."""
        slopes = self.slopes if points is None else self.slopes[self.grid.index(points)]
        return steeper(slopes, self.limit)

    def side_slope(self, path: Points, *, under_way: bool = False) -> tuple[float, Point] | None:
        """The most degrees of roll on a path, and where; None if that is within the limit.

        It counts if it lasts for half the vehicle's length. One that is already `under_way` on a
        slope is given a little way to get off it.
        """
        line, half = Polyline(path), self.length / 2
        along = np.arange(
            half + under_way * _SETTING_OFF * self.length, line.length - half, half / 2
        )
        places = line.points_at(along)
        x, y = (line.points_at(along + half) - line.points_at(along - half)).T
        east, north = self.slopes[self.grid.index(places)].T
        rolls = np.abs(east * y - north * x) / np.maximum(np.hypot(x, y), 1e-6)
        lasting = ndimage.minimum_filter1d(rolls, 3)
        if not (lasting > self.limit + _ROUNDING).any():
            return None
        return math.degrees(math.atan(lasting.max() / 100)), as_point(places[lasting.argmax()])
