"""The `control` section."""

from typing import Any

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from stalc.mission.fields import Section
from stalc.mission.plugins import PluginChoice


class CostWeights(Section):
    """Each cost is averaged over the horizon. 0 turns one off; collisions always count."""

    goal_distance: PositiveFloat = 1.0
    """For each metre still to drive."""
    goal_heading: NonNegativeFloat = 0.5
    """For facing the wrong way at the goal."""
    pointing: NonNegativeFloat = 1.0
    """For each metre by which a near goal lies to the side."""
    path_distance: NonNegativeFloat = 1.2
    """For each metre off the path."""
    path_heading: NonNegativeFloat = 1.5
    """For facing across or against the path."""
    costmap: NonNegativeFloat = 3.0
    """For driving over costly ground, and close to obstacles."""
    teammates: NonNegativeFloat = 4.0
    """For each metre inside the lane of a robot that has the right of way."""
    visibility: NonNegativeFloat = 2.0
    """For leaving the path on ground that is seen."""
    side_slope: NonNegativeFloat = 2.0
    """For rolling by more than `vehicle.max_side_slope`."""
    smoothness: NonNegativeFloat = 0.1
    """For squared wheel acceleration, in m/s²."""


class ControlSettings(Section):
    """Each robot's controller."""

    rate: float = Field(15.0, ge=5, le=100)
    """Updates a second."""
    horizon: float = Field(5.0, ge=1, le=20)
    """Seconds that each sample looks ahead."""
    samples: int = Field(3000, gt=0, le=1_000_000)
    """Trajectories tried in each update, rounded up to a multiple of 120."""
    temperature: PositiveFloat = 0.05
    """A sample that costs this much more than another counts e times less."""
    noise: PositiveFloat = 1.0
    """Scales how far the samples spread."""
    unseen_speed: NonNegativeFloat = 0.5
    """The most, in m/s, at which a robot enters ground that it has not seen."""
    weights: CostWeights = CostWeights()
    """Of the built-in costs."""
    costs: tuple[PluginChoice, ...] = ()
    """Plug-in costs, added to the built-in ones. Each must be installed on every robot."""
    motion_model: PluginChoice = PluginChoice(name="skid_steer")
    """Which velocities the base can reach. A plug-in must be installed on every robot."""

    @field_validator("costs", mode="before")
    @classmethod
    def _one_or_several(cls, costs: Any) -> Any:
        if costs is None:
            return ()
        return costs if isinstance(costs, list | tuple) else (costs,)
