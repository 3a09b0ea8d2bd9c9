"""The `vehicle` section. The defaults are those of a Clearpath Warthog."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from stalc.core.braking import Braking
from stalc.core.footprint import Footprint
from stalc.mission.fields import Section

_WARTHOG = Footprint(1.52, 1.38)


class VehicleSettings(Section):
    """The body and the drive of every robot in the team."""

    length: PositiveFloat = _WARTHOG.length
    """Of the body, in metres."""
    width: PositiveFloat = _WARTHOG.width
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
    max_side_slope: float = Field(15.0, ge=1, le=90)
    """Degrees of roll that a route or a parking place may ask for."""

    @property
    def footprint(self) -> Footprint:
        """The rectangle of the body, without the margin."""
        return Footprint(self.length, self.width)

    @property
    def scale(self) -> float:
        """The body's size as a share of a Warthog's, for lengths that were tuned on one."""
        return self.footprint.radius / _WARTHOG.radius

    @property
    def braking(self) -> Braking:
        """Full braking, by the data sheet."""
        return Braking(self.max_acceleration)
