"""The whole mission file."""

from typing import Literal

from pydantic import Field, NonNegativeInt

from stalc.mission.actors import GoalSpec, ObserverSpec, TeamSpec
from stalc.mission.control import ControlSettings
from stalc.mission.coordination import CoordinationSettings
from stalc.mission.fields import Section
from stalc.mission.graph import GraphSettings
from stalc.mission.planner import PlannerSettings
from stalc.mission.safety import SafetySettings
from stalc.mission.simulation import SimulationSettings
from stalc.mission.terrain import TerrainSpec
from stalc.mission.vehicle import VehicleSettings


class Mission(Section):
    """A mission as the user wrote it. Once it has been read, its paths are absolute."""

    terrain: TerrainSpec
    observers: list[ObserverSpec]
    team: TeamSpec
    goals: list[GoalSpec] = Field(min_length=1)
    seed: NonNegativeInt = 0
    """The same seed gives the same plan and the same simulated drive."""
    replan: Literal["auto", "ask", "off"] | None = None
    """Whether a new plan needs approval. By default `ask` on real robots, `auto` in simulation."""
    graph: GraphSettings = GraphSettings()
    planner: PlannerSettings = PlannerSettings()
    coordination: CoordinationSettings = CoordinationSettings()
    control: ControlSettings = ControlSettings()
    vehicle: VehicleSettings = VehicleSettings()
    safety: SafetySettings = SafetySettings()
    simulation: SimulationSettings = SimulationSettings()
