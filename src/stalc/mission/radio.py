"""The `radio` section."""

from pydantic import Field

from stalc.mission.fields import Position, Section


class RadioSettings(Section):
    """The team's radio, from which the plan foresees where touch with the base station is lost."""

    base: Position | None = None
    """Where the base station is. By default at the team's start, or else its first robot's."""
    base_height: float = Field(2.0, gt=0, le=1000)
    """Metres of its antenna above the ground or roof. A robot's is at `team.height`."""
    frequency: float = Field(2400.0, ge=230, le=6000)
    """Megahertz."""
    budget: float = Field(100.0, ge=50, le=200)
    """The most path loss that a link can take, in dB. The default is that of outdoor Wi-Fi."""
    stay_in_touch: bool = False
    """Post the robots that no goal needs as relays, in cover."""
