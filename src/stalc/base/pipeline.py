"""From a mission to routes, stage by stage."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from stalc.base.allocation.allocator import allocate
from stalc.base.allocation.assignment import RELAY, assign_goals
from stalc.base.allocation.side_slopes import require_side_slopes
from stalc.base.arrivals import require_arrivals
from stalc.base.coverage import foresee_coverage
from stalc.base.named_goals import plan_by_name
from stalc.base.pace import CAUTION, caution_in_time, with_caution
from stalc.base.plugin_checks import checked_plan, with_allocation
from stalc.base.problem import to_problem
from stalc.base.situated import apply
from stalc.core.cache import Arrays, Cache, digest
from stalc.core.errors import NoPlanError
from stalc.core.geometry import Pose
from stalc.extensions.allocator import ALLOCATORS, Allocation, AllocationRequest, StandardAllocator
from stalc.extensions.planner import PLANNERS, PlanRequest
from stalc.graph.build import build_graph
from stalc.graph.model import Graph
from stalc.mission.model import Mission
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem
from stalc.protocol.briefing import Briefing
from stalc.protocol.situation import Situation
from stalc.protocol.timetable import duration, timetable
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
    later: tuple["Planned", ...] = ()
    """For each higher order of goals, the plan from where the one before it ends."""


class Planner:
    """Plans one mission, and plans it again, from its last plan, as the situation changes."""

    def __init__(self, scenario: Scenario, cache: Cache, last: Plan | None = None) -> None:
        self._scenario, self._cache, self._last = scenario, cache, last

    @classmethod
    def after(cls, planned: Planned) -> "Planner":
        return cls(planned.scenario, planned.cache, planned.plan)

    def plan(self, situation: Situation) -> Planned:
        graph = graph_of(self._scenario, situation, self._cache)
        planned = _plan_on(graph, self._scenario, situation, self._last)
        self._last = planned.plan
        return replace(planned, cache=self._cache)


def graph_of(scenario: Scenario, situation: Situation, cache: Cache) -> Graph:
    """The graph of a mission, as written, in a situation and at its pace.

    A deadline settles the pace for the first plan, and later plans keep to that.
    """
    settings = scenario.mission.planner
    caution, deadline = CAUTION[settings.pace], settings.deadline

    def seconds(caution: float) -> float:
        graph = build_graph(with_caution(scenario, caution), cache)
        return duration(timetable(_plan_on(graph, scenario, Situation()).briefing))

    if deadline:

        def settle() -> Arrays:
            return (np.array([caution_in_time(caution, deadline, seconds)]),)

        caution = float(cache.get(digest("pace", scenario.mission_id), settle, stored=False)[0][0])
    return build_graph(with_caution(apply(scenario, situation), caution), cache)


def _plan_on(
    graph: Graph, written: Scenario, situation: Situation, last: Plan | None = None
) -> Planned:
    scenario = apply(written, situation)
    problem = to_problem(graph, scenario)
    plan = route(scenario, graph, problem, last)
    return Planned(scenario, graph, problem, plan, brief(scenario, graph, plan, situation))


def route(scenario: Scenario, graph: Graph, problem: Problem, last: Plan | None = None) -> Plan:
    """Each robot's way through the graph, by the mission's planner, which is given `last`."""
    choice = scenario.mission.planner.method
    planner = PLANNERS.load(choice)

    def solve(part: Problem, starts: Mapping[str, str]) -> Plan:
        with PLANNERS.blaming(choice.name):
            plan = planner.plan(PlanRequest(part, dict(starts), last, scenario, graph))
            return checked_plan(plan, part, starts)

    goals = zip(scenario.goals, graph.goals, strict=True)
    ends = {name: node for goal, node in goals for name in goal.names}
    return plan_by_name(solve, problem, graph.starts, ends)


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
    require_side_slopes(briefing, graph.travel, scenario.terrain)
    seen = landmarks(scenario.terrain, scenario.mission.terrain, briefing.obstacles.grid)
    briefing = replace(briefing, situation=situation, landmarks=seen)
    if scenario.mission.known_radio:
        goals = assign_goals(scenario, graph, plan.routes)
        relays = tuple(name for name in goals if goals[name].name == RELAY)
        briefing = replace(briefing, radio=foresee_coverage(scenario, briefing, relays))
    require_arrivals(briefing, scenario)
    return briefing


def plan_mission(mission: Mission | Scenario, *, cache: Cache | None = None) -> Planned:
    """Terrain to routes."""
    scenario = load_scenario(mission) if isinstance(mission, Mission) else mission
    DETECTION_MODELS.load(scenario.mission.evaluation.detection)  # Fails now, not after the drive.
    first = Planner(scenario, Cache() if cache is None else cache).plan(Situation())
    return replace(first, later=tuple(_later_plans(first)))


def _later_plans(first: Planned) -> Iterator[Planned]:
    """So that a mission whose later goals have no plan is refused before anyone drives."""
    planner, planned = Planner.after(first), first
    for reached, goals in enumerate(first.scenario.later_goals, start=1):
        poses = {name: Pose(*end) for name, end in planned.briefing.ends.items()}
        cause = f"on to {', '.join(goal.name for goal in goals)}"
        try:
            planned = planner.plan(Situation(reached, cause, poses=poses, reached=reached))
        except NoPlanError as error:
            error.args = (f"{cause}: {error}",)
            raise
        yield planned
