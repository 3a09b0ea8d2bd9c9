"""Other ways between the ends of the plan's routes, off the graph, with which it is compared."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Points, as_point
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.pathfinding.search import least_cost_path
from stalc.protocol.briefing import Briefing, Leg
from stalc.report.model import Metrics
from stalc.report.rehearsal import rehearse
from stalc.report.traces import Trace, trace
from stalc.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Party:
    """The robots that have one start and one goal, and the ways that one of them could go alone."""

    goal: int
    arriving: list[str]
    spare: list[str]
    """Those that the plan sends to no goal, and that would come along if all went together."""
    careful: Trace | None
    """On the least-exposed path. None, as the next is, if there is no way."""
    shortest: Trace | None

    @property
    def ways(self) -> list[Trace]:
        return [way for way in (self.careful, self.shortest) if way]


def parties(scenario: Scenario, graph: Graph, briefing: Briefing, metrics: Metrics) -> list[Party]:
    """Spare robots go with the goal that wants most, so that the goals' order does not matter."""
    goals, arrivals = briefing.goals, metrics.arrivals
    reached = {robot.goal: name for name, robot in arrivals.items() if robot.goal is not None}
    if not reached:
        return []
    main = max(reached, key=lambda goal: (goals[goal].robots, goals[goal].position))
    members: dict[tuple[str, int], list[str]] = defaultdict(list)
    for name, robot in metrics.robots.items():
        members[graph.starts[name], main if robot.goal is None else robot.goal].append(name)
    blocked = np.isinf(graph.travel.values)
    level = replace(graph.travel, values=np.where(blocked, np.inf, np.float32(1)))
    found = []
    for (_, goal), names in members.items():
        arriving = [name for name in names if name in arrivals]
        first, end = (arriving or names)[0], briefing.route((arriving or [reached[goal]])[0])
        ways = (_alone(scenario, costs, briefing, first, end) for costs in (graph.travel, level))
        found.append(Party(goal, arriving, [name for name in names if name not in arrivals], *ways))
    return found


def _alone(
    scenario: Scenario, costs: Raster, briefing: Briefing, robot: str, route: Points
) -> Trace | None:
    """The rehearsal of a robot's least-cost path from its start to the end of a route."""
    start = briefing.starts[robot]
    path = least_cost_path(costs, start.position, as_point(route[-1]))
    if path is None:
        return None
    leg = Leg(1, "start", "goal", path, (robot,))
    lone = replace(briefing, starts={robot: start}, legs={robot: (leg,)})
    return trace(scenario, rehearse(scenario, lone), robot)
