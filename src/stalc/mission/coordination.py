"""The `coordination` section."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from stalc.mission.fields import Section


class CoordinationSettings(Section):
    """How robots move together, and what each does when the plan does not fit."""

    spacing: PositiveFloat = 4.0
    """Metres between the centres of robots in a formation."""
    max_lag: PositiveFloat = 8.0
    """Metres that a follower may drop behind its place before the robot ahead waits for it."""
    repair_range: float = Field(60.0, ge=0, le=500)
    """Metres from its route within which a robot seeks a way round an obstacle; 0 for never."""
    patience: PositiveFloat = 30.0
    """Seconds that a robot which is free to drive may get nowhere before it reports failure."""
    silence_margin: NonNegativeFloat = 2.0
    """The most by which a teammate that is not heard grows as an obstacle, in metres."""
    on_link_loss: Literal["hold", "continue", "backtrack", "stop"] = "hold"
    """What a robot does when it no longer hears the base station."""
