"""What the teamwork buys and what it costs, against one robot alone and all going together."""

from collections import defaultdict

from stalc.core.polyline import Polyline
from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing
from stalc.report.alternatives import alone, to_first_goal
from stalc.report.metrics import MOVED
from stalc.report.model import Metrics, Teamwork
from stalc.scenario.model import Scenario


def teamwork(
    scenario: Scenario, graph: Graph, briefing: Briefing, rehearsed: Metrics
) -> tuple[Teamwork, ...]:
    """The plan and its two rivals; only the plan if some robot has no way of its own to a goal.

    Going together, robots drive in line on the least-exposed path to their goal, and nobody
    watches. Those that the plan sends to no goal go along to the first.
    """
    first = next(iter(to_first_goal(rehearsed)))
    lines: dict[tuple[str, int | None], list[str]] = defaultdict(list)
    for name in dict.fromkeys([first, *rehearsed.robots]):
        goal = rehearsed.robots[name].goal
        lines[graph.starts[name], rehearsed.robots[first].goal if goal is None else goal].append(
            name
        )

    settings, rows = briefing.settings, []
    headway = settings.line_spacing / settings.vehicle.max_speed
    for leader, *followers in lines.values():
        end = briefing.route(leader if leader in rehearsed.arrivals else first)[-1]
        if not (found := alone(scenario, graph.travel, briefing, leader, end)):
            return (totals("This plan", rehearsed),)
        rows.append((found[1], 1 + len(followers) if Polyline(found[0]).length >= MOVED else 0))
    return (
        totals("This plan", rehearsed),
        _unwatched("One robot alone", [(rows[0][0], min(rows[0][1], 1))], headway),
        _unwatched("All together", rows, headway),
    )


def totals(name: str, metrics: Metrics) -> Teamwork:
    """The whole team's figures in a rehearsal."""
    robots = metrics.robots.values()
    watched = sum(
        crossing.exposure * len(crossing.robots) * (crossing.achieved_overwatch or 0)
        for crossing in metrics.crossings
    )
    return Teamwork(
        name=name,
        robots=sum(robot.distance >= MOVED for robot in robots),
        distance=metrics.distance,
        exposure=metrics.exposure,
        unwatched_exposure=max(metrics.exposure - watched, 0),
        duration=metrics.duration,
    )


def _unwatched(name: str, lines: list[tuple[Metrics, int]], headway: float) -> Teamwork:
    """The sum over lines of robots, each given as its leader's drive and its number."""
    exposure = sum(drive.exposure * robots for drive, robots in lines)
    return Teamwork(
        name=name,
        robots=sum(robots for _, robots in lines),
        distance=sum(drive.distance * robots for drive, robots in lines),
        exposure=exposure,
        unwatched_exposure=exposure,
        duration=max(drive.duration + headway * max(robots - 1, 0) for drive, robots in lines),
    )
