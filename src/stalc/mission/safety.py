"""The `safety` section."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from stalc.mission.fields import Section


class SafetySettings(Section):
    localization: Literal["start", "map", "gps"] = "start"
    """How a robot finds itself on the map: odometry from its start pose, a transform, or GPS."""
    position_error: NonNegativeFloat = 0.0
    """Metres by which obstacles and seen ground widen. Above 0, a worse fix makes a robot hold."""
    stale_after: float = Field(0.4, gt=0, le=5)
    """Seconds without odometry or a costmap after which a robot stops."""
    resume_within: NonNegativeFloat = 5.0
    """After a longer loss of data, in seconds, a robot waits for the operator."""
    max_tilt: PositiveFloat = 35.0
    """Degrees from upright beyond which a robot stops; keep it well above `terrain.max_slope`."""
    lost_after: PositiveFloat = 60.0
    """Seconds of silence after which the team plans without a robot, if it can."""
    give_up_after: PositiveFloat = 600.0
    """Seconds without any progress after which the mission fails."""
