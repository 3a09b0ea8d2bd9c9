"""A solved problem as it is stored in `plan.json`."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from pydantic import PrivateAttr

from stalc.mission.validation import validate
from stalc.planner.problem import Location, Originals, Record, read_json, write_json

Routes = Mapping[str, Sequence[Location]]
"""For each robot, one location a step."""


class Plan(Record):
    """A route through the graph for each robot, with its cost and how near the optimum that is."""

    format: Literal["stalc-plan/1"] = "stalc-plan/1"
    status: Literal["optimal", "feasible"]
    """`optimal` only when proven."""
    cost: float
    bound: float
    """A cost that no plan can beat."""
    solver: str
    """`gurobi` or `highs`."""
    seconds: float
    """From the parsed problem to the checked plan, without loading compiled code."""
    routes: dict[str, tuple[Location, ...]]
    """One (from, to) a step, from step 0. Equal ends mean waiting at that node."""
    _originals: Originals = PrivateAttr(default_factory=Originals)

    @property
    def paths(self) -> dict[str, list[Hashable]]:
        """The node that each robot has reached in each step. A networkx graph's are its own."""
        return {
            robot: [self._originals.get(target, target) for _, target in route]
            for robot, route in self.routes.items()
        }

    @property
    def steps(self) -> int:
        """The horizon that the routes cover."""
        return max(map(len, self.routes.values()), default=0)


def read_plan(path: str | Path) -> Plan:
    return validate(Plan, read_json(Path(path)), str(path))


def write_plan(plan: Plan, path: str | Path) -> None:
    write_json(plan.model_dump(mode="json"), Path(path))
