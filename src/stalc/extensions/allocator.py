"""Allocators, chosen by `planner.allocator`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from stalc.core.geometry import Pose
from stalc.core.plugins import ExtensionPoint
from stalc.graph.model import Graph
from stalc.planner.plan import Plan
from stalc.protocol.briefing import Leg
from stalc.scenario.model import Scenario

__all__ = ["Allocation", "AllocationRequest", "Allocator", "Leg", "Pose"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """Where each robot starts, and its path and role in each step, by the robot's name."""

    starts: Mapping[str, Pose]
    legs: Mapping[str, Sequence[Leg]]
    """One for each step, from step 1."""


@dataclass(frozen=True, eq=False)
class AllocationRequest:
    """A plan on a graph, to be turned into what each robot does."""

    scenario: Scenario
    graph: Graph
    plan: Plan
    standard: Allocation
    """What the built-in allocator makes of the plan, to start from or to ignore."""


@runtime_checkable
class Allocator(Protocol):
    """Says which robot takes which part of a plan, along which path, and in which order."""

    def allocate(self, request: AllocationRequest) -> Allocation:
        """Legs for every robot, with as many on each edge in each step as the plan has."""


class StandardAllocator:
    """The built-in allocator `standard`, which leaves the standard allocation as it is."""

    def allocate(self, request: AllocationRequest) -> Allocation:
        return request.standard


ALLOCATORS: ExtensionPoint[Allocator] = ExtensionPoint(
    "allocator", "stalc.allocators", Allocator, {"standard": StandardAllocator}
)
