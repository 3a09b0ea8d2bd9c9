"""The dynamic topological graph: places to hide, ways between them, and who can watch those."""

from dataclasses import dataclass

from stalc.core.geometry import Point, Points
from stalc.core.raster import Raster
from stalc.pathfinding.slopes import Travel


@dataclass(frozen=True)
class Node:
    """A place where robots can wait between steps: in cover, or a start, goal or via point."""

    name: str
    position: Point
    region: int
    """Its label in `Graph.regions`; 0 for a start or goal in the open."""
    wait_cost: float = 0.0
    """What waiting here costs for each robot and step; above 0 only in the open."""
    via: bool = False
    """A point that the mission tells robots to pass, so no short cut may skip it."""


@dataclass(frozen=True, eq=False)
class Edge:
    """One direction of a least-exposed path between two nodes."""

    source: str
    target: str
    path: Points
    exposure: float
    """Metres, each weighted by the chance of being seen there."""
    weight: float
    """What it costs to cross, before vulnerability, teaming and overwatch."""
    min_robots: int = 1
    """How many robots should cross together."""
    shortfall_cost: float = 0.0
    """Added to the weight for each robot short of `min_robots`."""
    teaming_reward: float = 0.0
    """Taken off the weight for each robot beyond `min_robots`."""


@dataclass(frozen=True, eq=False)
class Overwatch:
    """An overwatch opportunity: robots at `node` can watch those on `edge`."""

    node: str
    edge: tuple[str, str]
    benefit: float
    """Taken off the edge's weight while `full_robots` watch."""
    share: float
    """The share of the edge's exposure that the best post sees, 0 to 1."""
    posts: Points
    """Hidden, reachable places from which to watch, the best first."""
    full_robots: int = 1
    """Watchers needed for the whole benefit; fewer earn their share of it."""
    extra_reward: float = 0.0
    """Taken off the weight for each watcher beyond `full_robots`."""


@dataclass(frozen=True, eq=False)
class Graph:
    """A site's nodes, directed edges and overwatch, with the maps that they were made from."""

    nodes: dict[str, Node]
    edges: dict[tuple[str, str], Edge]
    overwatch: tuple[Overwatch, ...]
    starts: dict[str, str]
    """The node of each robot."""
    goals: tuple[str, ...]
    """The node of each of the scenario's goals."""
    regions: Raster
    """Labels of the cover regions; 0 outside them."""
    visibility: Raster
    """Chance of being seen, 0 to 1."""
    travel: Travel
    """Cost of a metre for the robot's centre, 1 or more; infinite where its body does not fit."""
    relays: tuple[Node, ...] = ()
    """Nodes at which a robot is to stay as a radio relay, each with the position of its post."""
