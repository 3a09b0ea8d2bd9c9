"""The whole mission file."""

from collections import Counter
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stalc.mission.actors import ObserverSpec, SlowZoneSpec, TeamSpec
from stalc.mission.control import ControlSettings
from stalc.mission.coordination import CoordinationSettings
from stalc.mission.evaluation import EvaluationSettings
from stalc.mission.fields import Section
from stalc.mission.goals import GoalSpec, fault_in_names
from stalc.mission.graph import GraphSettings
from stalc.mission.perception import PerceptionSettings
from stalc.mission.planner import PlannerSettings
from stalc.mission.radio import RadioSettings
from stalc.mission.robot import RobotSettings
from stalc.mission.safety import SafetySettings
from stalc.mission.simulation import SimulationSettings
from stalc.mission.terrain import TerrainSpec
from stalc.mission.vehicle import VehicleSettings


class Mission(Section):
    """A mission as the user wrote it. Once it has been read, its paths are absolute."""

    terrain: TerrainSpec
    """The elevation data, and what you know besides."""
    observers: list[ObserverSpec] = Field(max_length=200)
    """Those to stay hidden from."""
    team: TeamSpec
    """The robots."""
    goals: list[GoalSpec] = Field(min_length=1, max_length=100)
    """Where robots must go. Those of one order want no more robots than there are."""
    slow_zones: list[SlowZoneSpec] = Field([], max_length=1000)
    """Areas with a speed limit."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same plan and the same simulated drive."""
    replan: Literal["auto", "ask", "off"] | None = None
    """Whether a new plan needs approval. By default `ask` on real robots, `auto` in simulation."""
    graph: GraphSettings = GraphSettings()
    """How the map becomes a graph."""
    planner: PlannerSettings = PlannerSettings()
    """How the graph is solved."""
    coordination: CoordinationSettings = CoordinationSettings()
    """How robots move together."""
    radio: RadioSettings | None = None
    """The team's radio. Left out, the plan counts on touch everywhere."""
    control: ControlSettings = ControlSettings()
    """How each robot steers."""
    perception: PerceptionSettings = PerceptionSettings()
    """How sensors become a costmap."""
    vehicle: VehicleSettings = VehicleSettings()
    """The robot's body and limits."""
    safety: SafetySettings = SafetySettings()
    """When a robot stops."""
    simulation: SimulationSettings = SimulationSettings()
    """How the simulated world differs from the map."""
    evaluation: EvaluationSettings = EvaluationSettings()
    """How plans and drives are judged."""

    @property
    def robot(self) -> RobotSettings:
        """The settings that a robot uses."""
        return RobotSettings(
            self.vehicle,
            self.control,
            self.coordination,
            self.safety,
            self.perception,
            self.seed,
            self.graph.cover_threshold,
            self.graph.visibility_weight,
        )

    @property
    def known_radio(self) -> RadioSettings | None:
        """The radio that is planned for. Simulating one by the terrain counts as stating it."""
        return self.radio or (RadioSettings() if self.simulation.radio == "terrain" else None)

    @model_validator(mode="after")
    def _gps_in_the_field(self) -> Self:
        """Odometry begins anywhere there. The key stays unset, so that a study can vary either."""
        safety = self.safety
        if self.simulation.conditions == "field" and "localization" not in safety.model_fields_set:
            values: dict[str, Any] = dict(safety) | {"localization": "gps"}
            vars(self)["safety"] = SafetySettings.model_construct(safety.model_fields_set, **values)
        return self

    @field_validator("observers", "goals")
    @classmethod
    def _named_once(cls, actors: list[ObserverSpec] | list[GoalSpec]) -> Any:
        for name, count in Counter(actor.name for actor in actors if actor.name).most_common(1):
            if count > 1:
                raise ValueError(f"{count} are named '{name}'")
        return actors

    @model_validator(mode="after")
    def _enough_robots(self) -> Self:
        team = [robot.name for robot in self.team.robots]
        if fault := fault_in_names(self.goals, team):
            raise ValueError(fault)
        wanted: Counter[int] = Counter()
        for goal in self.goals:
            wanted[goal.order] += goal.count
        if (most := max(wanted.values())) > len(team):
            raise ValueError(f"the goals want {most} robots, but the team has only {len(team)}")
        return self
