"""What the plan is worth: the team beside a lone robot, and beside the shortest route."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from stalc.core.geometry import Floats, Points
from stalc.core.raster import Raster
from stalc.pathfinding.search import least_cost_path
from stalc.protocol.briefing import Briefing, Leg
from stalc.report.metrics import measure
from stalc.report.model import Metrics, Option, RobotMetrics
from stalc.report.rehearsal import rehearse
from stalc.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Alternative:
    """Another way to the first goal, with which the report compares the plan."""

    key: str
    option: Option
    path: Points


def alternatives(
    scenario: Scenario, travel: Raster, briefing: Briefing, rehearsed: Metrics
) -> Iterator[Alternative]:
    """One robot's ways between the ends of the plan's route to the first goal, off the graph."""
    robot = next(iter(to_first_goal(rehearsed)))
    level = replace(travel, values=np.where(np.isfinite(travel.values), np.float32(1), np.inf))
    for key, name, costs in (("lone", "Lone robot", travel), ("shortest", "Shortest route", level)):
        if found := alone(scenario, costs, briefing, robot, briefing.route(robot)[-1]):
            path, metrics = found
            yield Alternative(key, option(name, metrics.robots.values()), path)


def alone(
    scenario: Scenario, costs: Raster, briefing: Briefing, robot: str, end: Floats
) -> tuple[Points, Metrics] | None:
    """A robot's least-cost path from its start, and its rehearsal; None if there is no way."""
    start = briefing.starts[robot]
    path = least_cost_path(costs, start.position, (end[0], end[1]))
    if path is None:
        return None
    leg = Leg(1, "start", "goal", path, (robot,))
    lone = replace(briefing, starts={robot: start}, legs={robot: (leg,)})
    return path, measure(scenario, rehearse(scenario, lone))


def to_first_goal(metrics: Metrics) -> dict[str, RobotMetrics]:
    """The robots that reach the first goal; failing that, those that reach any, or all."""
    first = {name: robot for name, robot in metrics.robots.items() if robot.goal == 0}
    return first or metrics.arrivals or metrics.robots


def option(name: str, robots: Collection[RobotMetrics]) -> Option:
    """One row of the comparison: the mean figures of those robots."""
    figures = (figure for figure in Option.model_fields if figure != "name")
    means = {figure: fmean(getattr(robot, figure) for robot in robots) for figure in figures}
    return Option(name=name, **means)
