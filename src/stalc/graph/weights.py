"""What an edge costs, and how that changes with the number of robots on it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Floats, Points
from stalc.core.polyline import Polyline
from stalc.graph.cover_map import TRESPASS_COST, CoverMap
from stalc.graph.model import Edge
from stalc.mission.graph import EdgeRule
from stalc.pathfinding.travel import risk


@dataclass(frozen=True, eq=False)
class Profile:
    """A path, in short pieces of equal length."""

    points: Points
    exposure: Floats
    """Each piece's metres, times the chance of being seen there."""
    risk_cost: Floats
    """The part of the edge's weight that comes from being seen there."""
    weight: float


def profile(ground: CoverMap, path: Points) -> Profile:
    scenario, settings, length = (
        ground.scenario,
        ground.scenario.mission.graph,
        Polyline(path).length,
    )
    count = int(2 * length / ground.travel.grid.cell) + 1
    piece = length / count
    points = Polyline(path).points_at((np.arange(count) + 0.5) * piece)
    # In a slow zone a metre takes longer, and so counts for more.
    metres = np.full(count, piece)
    for slow in scenario.slow_zones:
        inside = shapely.contains_xy(slow.area, *points.T)
        metres = np.maximum(
            metres, inside * piece * scenario.mission.vehicle.max_speed / slow.speed
        )
    risk_cost = settings.risk_cost * risk(ground.feared.at(points)) * metres
    trespass = sum(shapely.contains_xy(z, *points.T).sum() for z in ground.zones)
    distance_cost = settings.distance_cost * (metres.sum() + trespass * piece * TRESPASS_COST)
    weight = max(float(risk_cost.sum() + distance_cost), 1.0)
    return Profile(points, ground.visibility.at(points) * piece, risk_cost, round(weight, 3))


def weigh(
    ground: CoverMap,
    ends: tuple[str, str],
    path: Points,
    pieces: Profile,
    rules: list[tuple[BaseGeometry, EdgeRule]],
) -> Edge:
    settings, team = ground.scenario.mission.graph, len(ground.scenario.robots)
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
