"""Planners, chosen by `planner.method`."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from stalc.core.plugins import ExtensionPoint
from stalc.graph.model import Graph
from stalc.planner.cost import find_fault, total_cost
from stalc.planner.plan import Plan, Routes
from stalc.planner.problem import Problem
from stalc.planner.solve import solve
from stalc.scenario.model import Scenario

__all__ = ["MilpPlanner", "PlanRequest", "Planner"]

_TOLERANCE = 0.01
"""The gap that a team does not wait to have closed: the weights are not known so exactly."""


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A graph problem to solve, with the mission and the geometry that it came from."""

    problem: Problem
    starts: Mapping[str, str]
    """The node at which each robot starts, by the robot's name."""
    last: Plan | None
    """The plan that this one replaces, if there is one. Its graph may have been another."""
    scenario: Scenario
    graph: Graph
    _asked_at: float = field(default_factory=time.perf_counter)

    def plan_of(self, routes: Routes) -> Plan:
        """The plan with those routes and their true cost, which claims nothing of the optimum."""
        if fault := find_fault(self.problem, routes):
            raise ValueError(fault)
        return Plan(
            status="feasible",
            cost=total_cost(self.problem, routes),
            bound=0.0,
            solver=self.scenario.mission.planner.method.name,
            seconds=time.perf_counter() - self._asked_at,
            routes={robot: tuple(route) for robot, route in routes.items()},
        )


@runtime_checkable
class Planner(Protocol):
    """Finds each robot's route through the graph."""

    def plan(self, request: PlanRequest) -> Plan:
        """A plan that solves the problem and states its true cost, or `NoPlanError`."""


@dataclass(frozen=True)
class MilpPlanner:
    """The built-in planner `milp`: the cheapest plan that `stalc.solve` finds in the time limit."""

    formulation: str = "guided"

    def plan(self, request: PlanRequest) -> Plan:
        settings = request.scenario.mission.planner
        return solve(
            request.problem,
            solver=settings.solver,
            time_limit=settings.time_limit,
            robots=request.starts,
            hint=request.last,
            formulation=self.formulation,
            tolerance=_TOLERANCE,
        )


PLANNERS: ExtensionPoint[Planner] = ExtensionPoint(
    "planner", "stalc.planners", Planner, {"milp": MilpPlanner}
)
