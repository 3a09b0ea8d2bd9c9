"""The `graph` section."""

from pydantic import Field, PositiveFloat

from stalc.mission.fields import Section


class GraphSettings(Section):
    cover_threshold: float = Field(0.1, gt=0, le=1)
    """Ground whose chance of being seen is below this is cover."""
    visibility_weight: PositiveFloat = 20.0
    """Metres of hidden detour that a path takes to avoid one unit of risk."""
    post_reach: float = Field(30.0, ge=0, le=500)
    """Metres that a watcher may drive from its node to a better view; 0 keeps it at the node."""
    sensor_height: PositiveFloat = 1.0
    """Metres above the ground from which a robot keeps watch."""
    max_overwatch_distance: PositiveFloat = 250.0
    """Metres beyond which a robot cannot watch another."""
