"""The `coordination` section."""

from typing import Literal

from pydantic import PositiveFloat

from stalc.mission.fields import Section


class CoordinationSettings(Section):
    spacing: PositiveFloat = 4.0
    """Metres between the centres of robots in a formation."""
    on_link_loss: Literal["hold", "continue", "backtrack"] = "hold"
    """What a robot does when it no longer hears the base station."""
