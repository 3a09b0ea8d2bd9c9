"""From a mission to routes, stage by stage."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

from stalc.base.allocation.allocator import allocate
from stalc.base.plugin_checks import checked_plan, with_allocation
from stalc.base.problem import to_problem
from stalc.base.situated import apply
from stalc.core.cache import Cache
from stalc.extensions.allocator import ALLOCATORS, Allocation, AllocationRequest, StandardAllocator
from stalc.extensions.planner import PLANNERS, PlanRequest
from stalc.graph.build import build_graph
from stalc.graph.model import Graph
from stalc.mission.model import Mission
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem
from stalc.protocol.briefing import Briefing
from stalc.protocol.situation import Situation
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Scenario
from stalc.terrain.obstacles import landmarks
from stalc.visibility.detection import DETECTION_MODELS


@dataclass(frozen=True, eq=False)
class Planned:
    """A planned mission, with what each stage gave."""

    scenario: Scenario
    graph: Graph
    problem: Problem
    plan: Plan
    briefing: Briefing
    cache: Cache = field(default_factory=Cache, repr=False)
    """The stages that a later plan on this terrain need not redo."""


class Planner:
    """Plans one mission, and plans it again, from its last plan, as the situation changes."""

    def __init__(self, scenario: Scenario, cache: Cache, last: Plan | None = None) -> None:
        self._scenario, self._cache, self._last = scenario, cache, last

    @classmethod
    def after(cls, planned: Planned) -> "Planner":
        return cls(planned.scenario, planned.cache, planned.plan)

    def plan(self, situation: Situation) -> Planned:
        scenario = apply(self._scenario, situation)
        graph = build_graph(scenario, self._cache)
        problem = to_problem(graph, scenario)
        self._last = plan = route(scenario, graph, problem, self._last)
        briefing = brief(scenario, graph, plan, situation)
        return Planned(scenario, graph, problem, plan, briefing, self._cache)


def route(scenario: Scenario, graph: Graph, problem: Problem, last: Plan | None = None) -> Plan:
    """Each robot's way through the graph, by the mission's planner, which is given `last`."""
    choice = scenario.mission.planner.method
    planner = PLANNERS.load(choice)
    with PLANNERS.blaming(choice.name):
        plan = planner.plan(PlanRequest(problem, dict(graph.starts), last, scenario, graph))
        return checked_plan(plan, problem, graph.starts)


def brief(scenario: Scenario, graph: Graph, plan: Plan, situation: Situation) -> Briefing:
    """Each robot's paths and roles, by the mission's allocator.

    The maps and settings in a briefing are what keeps a robot safe, so no plug-in supplies them.
    """
    choice = scenario.mission.planner.allocator
    allocator = ALLOCATORS.load(choice)
    briefing = allocate(scenario, graph, plan, revision=situation.revision, cause=situation.cause)
    standard = deepcopy(Allocation(briefing.starts, briefing.legs))
    with ALLOCATORS.blaming(choice.name):
        allocation = allocator.allocate(AllocationRequest(scenario, graph, plan, standard))
        if type(allocator) is not StandardAllocator:  # The built-in is the checks' reference.
            briefing = with_allocation(briefing, allocation, scenario)
    seen = landmarks(scenario.terrain, scenario.mission.terrain, briefing.obstacles.grid)
    return replace(briefing, situation=situation, landmarks=seen)


def plan_mission(mission: Mission | Scenario, *, cache: Cache | None = None) -> Planned:
    """Terrain to routes."""
    scenario = load_scenario(mission) if isinstance(mission, Mission) else mission
    DETECTION_MODELS.load(scenario.mission.evaluation.detection)  # Fails now, not after the drive.
    return Planner(scenario, Cache() if cache is None else cache).plan(Situation())
