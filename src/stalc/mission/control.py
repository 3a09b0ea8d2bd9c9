"""The `control` section."""

from pydantic import PositiveFloat, PositiveInt

from stalc.mission.fields import Section


class ControlSettings(Section):
    rate: PositiveFloat = 15.0
    """Updates a second."""
    horizon: PositiveFloat = 5.0
    """Seconds that each sample looks ahead."""
    samples: PositiveInt = 3000
    """Trajectories tried in each update."""
