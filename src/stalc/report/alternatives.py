"""What the plan is worth: the team beside a lone robot, and beside the shortest route."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from stalc.core.geometry import Points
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
    start, end = briefing.starts[robot], briefing.route(robot)[-1]
    level = Raster(travel.grid, np.where(np.isfinite(travel.values), np.float32(1), travel.values))
    for key, name, costs in (("lone", "Lone robot", travel), ("shortest", "Shortest route", level)):
        path = least_cost_path(costs, start.position, (end[0], end[1]))
        if path is not None:
            leg = Leg(1, "start", "goal", path, (robot,))
            alone = replace(briefing, starts={robot: start}, legs={robot: (leg,)})
            robots = measure(scenario, rehearse(scenario, alone)).robots
            yield Alternative(key, option(name, robots.values()), path)


def to_first_goal(metrics: Metrics) -> dict[str, RobotMetrics]:
    """The robots that reach the first goal; failing that, those that reach any, or all."""
    first = {name: robot for name, robot in metrics.robots.items() if robot.goal == 0}
    return first or metrics.arrivals or metrics.robots


def option(name: str, robots: Collection[RobotMetrics]) -> Option:
    """One row of the comparison: the mean figures of those robots."""
    figures = (figure for figure in Option.model_fields if figure != "name")
    means = {figure: fmean(getattr(robot, figure) for robot in robots) for figure in figures}
    return Option(name=name, **means)
