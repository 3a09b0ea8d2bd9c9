"""The `simulation` section: how the simulated world differs from what the team believes."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from stalc.mission.changes import Change
from stalc.mission.fields import Position, Section


class UnmappedObstacle(Section):
    """A rock or a wall that is in the simulated world but not on the map."""

    position: Position
    """Of its centre."""
    radius: PositiveFloat
    """Metres."""
    kind: Literal["rock", "bush", "log", "pond"] = "rock"
    """What it looks like to a camera. A pond is flat."""
    length: NonNegativeFloat = 0.0
    """Metres by which it is drawn out along `heading`, as a log or a wall is."""
    heading: float = 0.0
    """Degrees counter-clockwise from the grid's east."""


class GpsJump(Section):
    """A while for which every simulated fix is off by the same amount."""

    at: NonNegativeFloat
    """Seconds into the drive."""
    offset: tuple[float, float]
    """Metres east and north by which every fix is then wrong."""
    duration: PositiveFloat = 10.0
    """Seconds."""


class Event(Change):
    """A change that happens by itself, at a time of the simulated drive."""

    at: NonNegativeFloat
    """Seconds into the drive."""


class SimulationSettings(Section):
    """How the simulated world and robots differ from what the plan assumes."""

    conditions: Literal["ideal", "field"] = "ideal"
    """`field` gives each robot the sensors and the base of a real one, and `gps` localization."""
    command_delay: float = Field(0.0, ge=0, le=2)
    """Seconds before a command reaches the wheels."""
    yaw_rate_bias: float = 0.0
    """Degrees a second by which a moving robot veers."""
    odometry_drift: float = Field(0.0, ge=-0.5, le=0.5)
    """Share by which odometry overstates distance; it also veers that many radians every 10 m."""
    gps_noise: NonNegativeFloat = 0.0
    """Standard deviation of a fix in metres. In the field it wanders, and 0 stands for 1."""
    gps_jumps: list[GpsJump] = []
    """Times at which the fix is off, with `gps` or `map` localization."""
    perception: Literal["ideal", "terrainnet", "lidar"] = "ideal"
    """`ideal` knows what is near and in sight; `terrainnet` has only a camera, `lidar` a lidar."""
    radio: Literal["perfect", "terrain"] = "perfect"
    """`terrain` lets links fade with distance, ground, buildings and trees, as `radio` says."""
    unmapped_obstacles: list[UnmappedObstacle] = []
    """Obstacles that the planner does not know."""
    events: list[Event] = []
    """Changes during the drive."""

    @property
    def in_order(self) -> list[Event]:
        """The events, the earliest first."""
        return sorted(self.events, key=lambda event: event.at)

    @property
    def is_sighted(self) -> bool:
        """Whether the robots have a camera or a lidar, in place of ideal knowledge."""
        return self.perception != "ideal"
