"""The part of a mission that a robot is given, and the distances that follow from it."""

from dataclasses import dataclass
from functools import cached_property

from stalc.core.polyline import STRIDE
from stalc.mission.control import ControlSettings
from stalc.mission.coordination import CoordinationSettings
from stalc.mission.perception import PerceptionSettings
from stalc.mission.safety import SafetySettings
from stalc.mission.vehicle import VehicleSettings

TRACKING_ERROR = 0.45
"""Metres by which two robots together may be off their paths and places."""


@dataclass(frozen=True)
class RobotSettings:
    """All that a robot uses of a mission. The base station plans paths for it by the same."""

    vehicle: VehicleSettings
    control: ControlSettings
    coordination: CoordinationSettings
    safety: SafetySettings
    perception: PerceptionSettings
    seed: int
    cover_threshold: float
    """Ground whose chance of being seen is below this is cover."""
    visibility_weight: float
    """Metres of hidden detour that a path takes to avoid one unit of risk."""

    @cached_property
    def least_clearance(self) -> float:
        """Metres from a robot's centre to an obstacle at which it can still turn on the spot."""
        return self.vehicle.footprint.radius + self.vehicle.margin + self.safety.position_error

    @cached_property
    def touching_distance(self) -> float:
        """Metres between centres below which two robots, however they are turned, may not come."""
        return 2 * self.vehicle.footprint.radius + self.vehicle.margin + self.safety.position_error

    @cached_property
    def passing_distance(self) -> float:
        """Metres between centres at which a plan lets two robots pass."""
        return 2 * self.least_clearance + TRACKING_ERROR

    @cached_property
    def line_spacing(self) -> float:
        """Metres between the centres of robots in a line: as set, if their bodies allow it."""
        return max(self.coordination.spacing, self.passing_distance + STRIDE)
