"""The `graph` section."""

from pydantic import Field, PositiveFloat

from stalc.mission.fields import Section


class GraphSettings(Section):
    cover_threshold: float = Field(0.1, gt=0, le=1)
    """Ground whose chance of being seen is below this is cover."""
    sensor_height: PositiveFloat = 1.5
    """Metres above the ground from which a robot keeps watch."""
    max_overwatch_distance: PositiveFloat = 250.0
    """Metres beyond which a robot cannot watch another."""
