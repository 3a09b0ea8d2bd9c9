"""A graph problem as it is stored in `problem.json`."""

import json
from collections import Counter
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from stalc.core.files import write_text
from stalc.mission.document import parse_document, read_text
from stalc.mission.planner import Objective
from stalc.mission.validation import validate

MAX_NODES = 1000
MAX_EDGES = 50_000
MAX_OVERWATCH = 100_000
MAX_ROBOTS = 1000
MAX_HORIZON = 1001
MAX_COST = 1e9
"""Beyond this, the floor of 1 on an edge is lost in a solver's tolerances."""


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Name = Annotated[str, Field(min_length=1, max_length=200)]
Cost = Annotated[float, Field(ge=0, le=MAX_COST), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=0, le=MAX_ROBOTS), BeforeValidator(_no_boolean)]
Crew = Annotated[int, Field(ge=1, le=MAX_ROBOTS), BeforeValidator(_no_boolean)]
Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON), BeforeValidator(_no_boolean)]
Location = tuple[str, str]
"""An edge as (from, to), or a node twice for waiting there."""


class Record(BaseModel):
    """Part of a stored problem or plan."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        coerce_numbers_to_str=True,
    )


class Originals(dict[str, Hashable]):
    """A user's own nodes, by their names. They are not stored, so no comparison counts them."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Originals)

    def __ne__(self, other: object) -> bool:
        return not self == other


class Edge(Record):
    """A directed edge. In a file its ends are `from` and `to`."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    weight: Cost
    min_robots: Crew = 1
    shortfall_cost: Cost = 0.0
    """Added for each robot that a coalition has fewer than `min_robots`."""
    teaming_reward: Cost = 0.0
    """Taken off for each robot that a coalition has more than `min_robots`."""
    seconds: Cost = 0.0
    """How long a crossing takes. A step lasts as long as the slowest edge that is used in it."""

    @property
    def ends(self) -> Location:
        return self.source, self.target

    @model_validator(mode="after")
    def _convex(self) -> Self:
        if self.source == self.target:
            raise ValueError(f"leads from '{self.source}' to itself; waiting needs no edge")
        if self.min_robots > 1 and self.shortfall_cost < self.teaming_reward:
            raise ValueError(
                f"shortfall_cost ({self.shortfall_cost:g}) must be at least teaming_reward "
                f"({self.teaming_reward:g}) where min_robots is above 1"
            )
        return self


class Overwatch(Record):
    """Robots that wait at `node` make `edge` cheaper in the same step."""

    node: Name
    edge: tuple[Name, Name]
    benefit: Cost
    full_robots: Crew = 1
    """Watchers needed for the whole benefit; fewer earn their share of it."""
    extra_reward: Cost = 0.0
    """Taken off for each watcher beyond `full_robots`."""

    @model_validator(mode="after")
    def _concave(self) -> Self:
        if self.benefit / self.full_robots < self.extra_reward * (1 - 1e-12):
            raise ValueError(
                f"extra_reward ({self.extra_reward:g}) must be at most benefit / full_robots "
                f"({self.benefit / self.full_robots:g})"
            )
        return self


class EdgeStart(Record):
    """Robots that are already on an edge in step 0."""

    edge: tuple[Name, Name]
    robots: Count


class Problem(Record):
    """Who starts where, who must arrive where, and what each way costs."""

    format: Literal["stalc-problem/1"] = "stalc-problem/1"
    nodes: tuple[Name, ...] = Field(min_length=1, max_length=MAX_NODES)
    edges: tuple[Edge, ...] = Field(max_length=MAX_EDGES)
    overwatch: tuple[Overwatch, ...] = Field((), max_length=MAX_OVERWATCH)
    start: dict[Name, Count]
    goal: dict[Name, Count]
    horizon: Horizon | None = None
    """Number of steps, the start included. Left out, it is as long as the cheapest plan needs."""
    time_weight: Cost = 1.0
    traversal_weight: Cost = 1.0
    """Scales weights, shortfall costs and teaming rewards."""
    overwatch_weight: Cost = 1.0
    """Scales benefits and extra rewards."""
    wait_cost: dict[Name, Cost] = {}
    """Added for each robot that waits at the node, in each step in which another moves."""
    start_edges: tuple[EdgeStart, ...] = ()
    objective: Objective = "paper"
    """`paper` charges a used edge once, and adds up all its watchers' benefits. `team` charges
    every robot on it, and credits each edge to one watching node and each node with one edge."""
    second_cost: Cost = 0.0
    """What each second costs that the steps last."""
    positions: dict[Name, tuple[float, float]] = {}
    """Where to draw the nodes. They change no cost."""
    _originals: Originals = PrivateAttr(default_factory=Originals)

    def original(self, name: str) -> Hashable:
        """The node of the networkx graph that this was made from; otherwise its name."""
        return self._originals.get(name, name)

    @property
    def team_size(self) -> int:
        return sum(self.starts.values())

    @property
    def under_the_floor(self) -> list[Edge]:
        """The edges that weigh under 1 even when scaled. Each counts as 1 all the same."""
        return [edge for edge in self.edges if edge.weight * max(self.traversal_weight, 1) < 1]

    @property
    def starts(self) -> dict[Location, int]:
        """The robots at each location in step 0."""
        at_nodes = {(node, node): robots for node, robots in self.start.items()}
        on_edges = {start.edge: start.robots for start in self.start_edges}
        return {where: robots for where, robots in (at_nodes | on_edges).items() if robots}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        edges = [edge.ends for edge in self.edges]
        begun = [start.edge for start in self.start_edges]
        _once_each("nodes", self.nodes)
        _once_each("edges", edges)
        _once_each("overwatch", [(watch.node, watch.edge) for watch in self.overwatch])
        _once_each("start_edges", begun)
        _among("edges", (end for ends in edges for end in ends), "nodes", self.nodes)
        _among("overwatch", (watch.node for watch in self.overwatch), "nodes", self.nodes)
        _among("overwatch", (watch.edge for watch in self.overwatch), "edges", edges)
        _among("start_edges", begun, "edges", edges)
        for key in ("start", "goal", "wait_cost", "positions"):
            _among(key, getattr(self, key), "nodes", self.nodes)
        if not 1 <= self.team_size <= MAX_ROBOTS:
            raise ValueError(f"start must hold 1 to {MAX_ROBOTS} robots, not {self.team_size}")
        if (wanted := sum(self.goal.values())) > self.team_size:
            raise ValueError(f"goal wants {wanted} robots, but the team has {self.team_size}")
        return self

    @model_validator(mode="after")
    def _within_scale(self) -> Self:
        costs = {
            "traversal_weight": (edge.weight + edge.shortfall_cost for edge in self.edges),
            "overwatch_weight": (watch.benefit for watch in self.overwatch),
            "second_cost": (edge.seconds for edge in self.edges),
        }
        for key, values in costs.items():
            if (scale := getattr(self, key)) > 1 and scale * max(values, default=0) > MAX_COST:
                raise ValueError(f"{key} raises a cost above the limit of {MAX_COST:g}")
        return self


def read_problem(path: str | Path) -> Problem:
    return validate(Problem, read_json(Path(path)), str(path))


def write_problem(problem: Problem, path: str | Path) -> None:
    """Optional keys that change nothing are left out."""
    optional = ("traversal_weight", "overwatch_weight", "wait_cost", "start_edges", "horizon")
    unused: dict[str, Any] = {
        key: True
        for key in (*optional, "objective", "second_cost", "positions")
        if getattr(problem, key) == Problem.model_fields[key].default
    }
    if not any(edge.seconds for edge in problem.edges):
        unused["edges"] = {"__all__": {"seconds"}}
    write_json(problem.model_dump(mode="json", by_alias=True, exclude=unused), Path(path))


def read_json(path: Path) -> dict[str, Any]:
    return parse_document(read_text(path), str(path), is_json=True)


def write_json(document: dict[str, Any], path: Path) -> None:
    """One edge, opportunity or route a line, so that a person can read it and diff it."""

    def flat(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def one_a_line(value: Any) -> str:
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            return "[\n  " + ",\n  ".join(map(flat, value)) + "\n ]"
        if isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
            return (
                "{\n  " + ",\n  ".join(f"{flat(k)}: {flat(v)}" for k, v in value.items()) + "\n }"
            )
        return flat(value)

    entries = ",\n".join(f" {flat(key)}: {one_a_line(value)}" for key, value in document.items())
    write_text(path, "{\n" + entries + "\n}\n")


def _once_each(key: str, items: Iterable[Hashable]) -> None:
    for item, count in Counter(items).most_common(1):
        if count > 1:
            raise ValueError(f"{key} lists {item!r} {count} times")


def _among(key: str, items: Iterable[Hashable], kind: str, known: Iterable[Hashable]) -> None:
    listed = set(known)
    for item in items:
        if item not in listed:
            raise ValueError(f"{key} names {item!r}, which is not among the {kind}")
