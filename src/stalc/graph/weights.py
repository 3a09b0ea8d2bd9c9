"""What an edge costs, and how that changes with the number of robots on it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Floats, Points
from stalc.core.plugins import ExtensionPoint, checked_array
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.cover_map import TRESPASS_COST, CoverMap
from stalc.graph.model import Edge
from stalc.mission.graph import EdgeRule
from stalc.pathfinding.travel import risk
from stalc.scenario.model import Scenario

PIECES_PER_CELL = 2
"""A path is weighed in pieces of half a cell, so that it skips no cell that it runs through."""


@dataclass(frozen=True, eq=False)
class EdgePath:
    """The path of an edge, cut into N short pieces of equal length."""

    points: Points
    """The middle of each piece, in order, as N rows of x and y."""
    metres: Floats
    """Each piece's length. In a slow zone it counts as many times over as it takes longer."""
    chance: Floats
    """The chance of being seen on each piece, at its worst within the position error."""
    visibility: Raster
    """The chance of being seen over the whole site."""
    scenario: Scenario


class EdgeCosts(NamedTuple):
    """The two parts whose sum is an edge's weight."""

    risk: ArrayLike
    """For each piece, the cost of being seen there. Overwatch takes off some of this."""
    travel: float
    """The cost of driving the edge, seen or not."""


@runtime_checkable
class EdgeWeightRule(Protocol):
    """Says what it costs to drive a path. Both directions of an edge get that weight."""

    def costs(self, path: EdgePath) -> EdgeCosts:
        """Finite costs of 0 or more."""


class RiskAndDistance:
    """The built-in rule `risk`: `graph.risk_cost` times risk, `graph.distance_cost` a metre."""

    def costs(self, path: EdgePath) -> EdgeCosts:
        settings = path.scenario.mission.graph
        return EdgeCosts(
            settings.risk_cost * risk(path.chance) * path.metres,
            settings.distance_cost * float(path.metres.sum()),
        )


EDGE_WEIGHT_RULES: ExtensionPoint[EdgeWeightRule] = ExtensionPoint(
    "edge-weight rule", "stalc.edge_weight_rules", EdgeWeightRule, {"risk": RiskAndDistance}
)


@dataclass(frozen=True, eq=False)
class Profile:
    """A weighed path, in short pieces of equal length."""

    points: Points
    exposure: Floats
    """Each piece's metres, times the chance of being seen there."""
    risk_cost: Floats
    """The part of the edge's weight that comes from being seen there."""
    weight: float


def profile(cover_map: CoverMap, path: Points, rule: EdgeWeightRule) -> Profile:
    """Weigh a path. Whatever the rule, a keep-away zone is dear, and no weight is below 1."""
    scenario, settings = cover_map.scenario, cover_map.scenario.mission.graph
    points, piece, metres = _cut(scenario, path, cover_map.travel.grid.cell)
    chance = cover_map.worst_visibility.at(points)
    with EDGE_WEIGHT_RULES.blaming(settings.edge_weight.name):
        costs = rule.costs(EdgePath(points.copy(), metres, chance, cover_map.visibility, scenario))
        if not isinstance(costs, EdgeCosts):
            raise TypeError(f"it should return EdgeCosts, not {type(costs).__name__}")
        risk_cost = checked_array(costs.risk, metres.shape, "the risk")
        travel = checked_array(costs.travel, (), "the cost of travel")
    trespass = piece * sum(shapely.contains_xy(zone, *points.T).sum() for zone in cover_map.zones)
    weight = float(risk_cost.sum() + travel + settings.distance_cost * trespass * TRESPASS_COST)
    exposure = cover_map.visibility.at(points) * piece
    return Profile(points, exposure, risk_cost.astype(float), round(max(weight, 1.0), 3))


def driving_seconds(scenario: Scenario, path: Points) -> float:
    """How long a path takes at top speed, or at that of the slow zones."""
    metres = _cut(scenario, path, scenario.terrain.grid.cell)[2]
    return round(float(metres.sum()) / scenario.mission.vehicle.max_speed, 3)


def _cut(scenario: Scenario, path: Points, cell: float) -> tuple[Points, float, Floats]:
    """The middles of a path's pieces, their length, and what each counts as in the slow zones."""
    line, top_speed = Polyline(path), scenario.mission.vehicle.max_speed
    count = int(PIECES_PER_CELL * line.length / cell) + 1
    piece = line.length / count
    points = line.points_at((np.arange(count) + 0.5) * piece)
    metres = np.full(count, piece)
    for slow in scenario.slow_zones:
        inside = shapely.contains_xy(slow.area, *points.T)
        metres = np.maximum(metres, inside * piece * top_speed / slow.speed)
    return points, piece, metres


def weigh(
    cover_map: CoverMap,
    ends: tuple[str, str],
    path: Points,
    pieces: Profile,
    rules: list[tuple[BaseGeometry, EdgeRule]],
) -> Edge:
    """The edge along a weighed path, with its vulnerability and its teaming reward."""
    settings, team = cover_map.scenario.mission.graph, len(cover_map.scenario.robots)
    exposure, weight = float(pieces.exposure.sum()), pieces.weight
    given: dict[str, Any] = {}
    for area, rule in rules:
        if area.intersects(shapely.LineString(path)):
            given |= rule.model_dump(exclude={"area"}, exclude_none=True)
    vulnerable = exposure >= settings.vulnerable_exposure
    together = given.get("min_robots", min(settings.vulnerable_robots, team) if vulnerable else 1)
    shortfall = given.get("shortfall_cost", round(settings.shortfall_share * weight, 3))
    spare = max(team - together, 1)
    reward = given.get("teaming_reward", round(settings.teaming_share * weight / spare, 3))
    edge = Edge(*ends, path, exposure, weight, teaming_reward=reward)
    if together == 1:
        return edge
    # The planner needs each further robot to help no more than the one before.
    if "shortfall_cost" not in given and "teaming_reward" in given:
        shortfall = max(shortfall, reward)
    return replace(
        edge, min_robots=together, shortfall_cost=shortfall, teaming_reward=min(reward, shortfall)
    )
