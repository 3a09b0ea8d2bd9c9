"""The shape and mass of a Clearpath Warthog, scaled to a mission's `vehicle`.

Its frame, `base_link`, is on the ground under its centre.
"""

from typing import NamedTuple

from stalc.mission.vehicle import VehicleSettings

MASS, WHEEL_MASS = 280.0, 20.0
"""Kilograms, in all and of each wheel."""
FRICTION = 0.8
"""The coefficient of friction of a lugged tyre on grass and dirt."""
TOP_SPEED = 5.0
"""The m/s that a stock Warthog can reach."""
WHEEL_TORQUE = 400.0
"""N·m at each wheel: enough for the steepest ground that the tyres can hold."""

YELLOW, BLACK = (0.95, 0.68, 0.05), (0.07, 0.07, 0.08)
_STOCK = VehicleSettings()
_TYRE_WIDTH = 0.244


class Solid(NamedTuple):
    """A box, or a wheel that fills it and turns about its y axis."""

    name: str
    centre: tuple[float, float, float]
    size: tuple[float, float, float]
    colour: tuple[float, float, float]


def scaled(stock: float, vehicle: VehicleSettings) -> float:
    """A stock robot's mass or torque, for one of this size."""
    return stock * (vehicle.footprint.radius / _STOCK.footprint.radius) ** 3


def wheels(vehicle: VehicleSettings) -> list[Solid]:
    """The four wheels. A stock robot's are 0.92 m apart along it and 1.14 m across."""
    radius, width = vehicle.wheel_radius, _TYRE_WIDTH * vehicle.width / _STOCK.width
    x, y = max(vehicle.length / 2 - radius, radius / 2), (vehicle.width - width) / 2
    return [
        Solid(f"{end}_{side}", (i * x, j * y, radius), (2 * radius, width, 2 * radius), BLACK)
        for end, i in (("front", 1), ("rear", -1))
        for side, j in (("left", 1), ("right", -1))
    ]


def bodywork(vehicle: VehicleSettings) -> list[Solid]:
    """The hull and two fenders. A stock robot clears 0.25 m and stands 0.83 m tall."""
    length, width, unit = vehicle.length, vehicle.width, vehicle.wheel_radius / _STOCK.wheel_radius
    hull = Solid("hull", (0, 0, 0.54 * unit), (0.84 * length, 0.54 * width, 0.58 * unit), BLACK)
    size = (0.9 * length, 0.23 * width, 0.13 * unit)
    return [hull] + [
        Solid(f"{side}_fender", (0, j * 0.385 * width, 0.7 * unit), size, YELLOW)
        for side, j in (("left", 1), ("right", -1))
    ]
