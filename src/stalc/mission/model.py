"""The whole mission file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stalc.mission.actors import GoalSpec, ObserverSpec, SlowZoneSpec, TeamSpec
from stalc.mission.control import ControlSettings
from stalc.mission.coordination import CoordinationSettings
from stalc.mission.fields import Section
from stalc.mission.graph import GraphSettings
from stalc.mission.perception import PerceptionSettings
from stalc.mission.planner import PlannerSettings
from stalc.mission.safety import SafetySettings
from stalc.mission.simulation import SimulationSettings
from stalc.mission.terrain import TerrainSpec
from stalc.mission.vehicle import VehicleSettings


class Mission(Section):
    """A mission as the user wrote it. Once it has been read, its paths are absolute."""

    terrain: TerrainSpec
    observers: list[ObserverSpec] = Field(max_length=200)
    team: TeamSpec
    goals: list[GoalSpec] = Field(min_length=1, max_length=100)
    slow_zones: list[SlowZoneSpec] = Field([], max_length=1000)
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same plan and the same simulated drive."""
    replan: Literal["auto", "ask", "off"] | None = None
    """Whether a new plan needs approval. By default `ask` on real robots, `auto` in simulation."""
    graph: GraphSettings = GraphSettings()
    planner: PlannerSettings = PlannerSettings()
    coordination: CoordinationSettings = CoordinationSettings()
    control: ControlSettings = ControlSettings()
    perception: PerceptionSettings = PerceptionSettings()
    vehicle: VehicleSettings = VehicleSettings()
    safety: SafetySettings = SafetySettings()
    simulation: SimulationSettings = SimulationSettings()

    @model_validator(mode="after")
    def _enough_robots(self) -> Self:
        wanted, team = sum(goal.robots for goal in self.goals), len(self.team.robots)
        if wanted > team:
            raise ValueError(f"the goals want {wanted} robots, but the team has only {team}")
        return self
