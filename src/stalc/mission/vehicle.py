"""The `vehicle` section. The defaults are those of a Clearpath Warthog."""

import math

from pydantic import NonNegativeFloat, PositiveFloat

from stalc.mission.fields import Section


class VehicleSettings(Section):
    length: PositiveFloat = 1.52
    """Of the body, in metres."""
    width: PositiveFloat = 1.38
    """Of the body, in metres."""
    margin: NonNegativeFloat = 0.15
    """Metres kept free round the body."""
    wheel_radius: PositiveFloat = 0.3
    """Metres."""
    track: PositiveFloat = 1.69
    """Effective distance between the wheels in metres, skid included."""
    max_speed: PositiveFloat = 2.0
    """Forward, in m/s."""
    max_reverse_speed: NonNegativeFloat = 0.5
    """Backward, in m/s."""
    max_acceleration: PositiveFloat = 2.5
    """Speeding up and braking, in m/s²."""
    max_turn_acceleration: PositiveFloat = 2.0
    """In rad/s²."""

    @property
    def radius(self) -> float:
        """From the centre to a corner of the body: what it sweeps when it turns on the spot."""
        return math.hypot(self.length, self.width) / 2
