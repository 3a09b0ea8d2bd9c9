"""What the plan is worth: its routes beside other ways, and its teamwork beside none."""

from collections.abc import Iterator, Mapping, Sequence

from stalc.mission.robot import RobotSettings
from stalc.report.alternatives import Party
from stalc.report.bad_cases import BadCases
from stalc.report.metrics import MOVED
from stalc.report.model import Option, Teamwork
from stalc.report.text import metres
from stalc.report.traces import Trace

Ways = Sequence[tuple[Trace, int]]
"""Tracks, each with the number of robots that take it."""

CLEARLY_LESS = 0.9
"""The share of another way's exposure under which the plan's counts as less."""


def options(
    traces: Mapping[str, Trace], groups: Sequence[Party], bad: BadCases
) -> Iterator[Option]:
    """For the average robot that reaches a goal: the plan, and the ways that it could go alone."""
    groups = [party for party in groups if party.arriving]
    names = [name for party in groups for name in party.arriving] or list(traces)
    yield _option("This plan", [(traces[name], 1) for name in names], bad)
    careful = [(party.careful, len(party.arriving)) for party in groups if party.careful]
    shortest = [(party.shortest, len(party.arriving)) for party in groups if party.shortest]
    for name, ways in (("Lone robot", careful), ("Shortest route", shortest)):
        if groups and len(ways) == len(groups):
            yield _option(name, ways, bad)


def _option(name: str, ways: Ways, bad: BadCases) -> Option:
    count = sum(robots for _, robots in ways)
    shares = [(way, robots / count) for way, robots in ways]
    return Option(
        name=name,
        distance=sum(share * way.distance for way, share in shares),
        exposure=sum(share * way.exposure for way, share in shares),
        exposure_p90=bad.exposure([(way, share * way.metres) for way, share in shares]),
        unprotected_exposure=sum(share * way.unprotected @ way.chance for way, share in shares),
        unprotected_exposure_p90=bad.exposure([(way, s * way.unprotected) for way, s in shares]),
        protection=sum(share * sum(way.protection) for way, share in shares),
    )


def reason(compared: Sequence[Option]) -> str:
    """Why the plan is not simply the shortest route, in a sentence or two."""
    plan, shortest = compared[0], compared[-1]
    if len(compared) < 3:
        return "There is no way for a robot alone with which to compare the plan."
    extra = plan.distance - shortest.distance
    detour = f"is {metres(extra)} longer than" if extra >= 1 else "is no longer than"
    seen = f"{metres(plan.exposure)}, against {metres(shortest.exposure)}"
    if plan.exposure < CLEARLY_LESS * shortest.exposure:
        return f"A robot's way {detour} the shortest route, and is exposed for {seen}."
    if plan.unprotected_exposure < CLEARLY_LESS * shortest.exposure:
        bare = plan.unprotected_exposure
        part = f"only {metres(bare)}" if bare >= 0.05 else "none"
        return (
            f"A robot is seen about as much as on the shortest route, or more: {seen}. The plan "
            f"won because {part} of that is without a watcher or company."
        )
    return (
        f"A robot's way {detour} the shortest route, and is seen no less: {seen}. The planner "
        "adds margins that these figures do not: it keeps off the edges of obstacles and of seen "
        "ground, counts plain view extra, and waits only in cover."
    )


def teamwork(
    traces: Mapping[str, Trace], groups: Sequence[Party], settings: RobotSettings, bad: BadCases
) -> Iterator[Teamwork]:
    """The plan and its two rivals; only the plan if some robot has no way of its own to a goal.

    Going together, robots drive in line on the least-exposed path to their goal, and nobody
    watches.
    """
    yield totals("This plan", [(own, 1) for own in traces.values()], 0.0, bad)
    ways = [(party, party.careful) for party in groups if party.careful]
    if groups and len(ways) == len(groups):
        lone = {party.goal: (way, 1) for party, way in reversed(ways) if party.arriving}
        name = "One robot alone" if len(lone) == 1 else "One robot to each goal"
        yield totals(name, list(lone.values()), 0.0, bad)
        lines = [(way, len(party.arriving) + len(party.spare)) for party, way in ways]
        yield totals("All together", lines, settings.line_spacing / settings.vehicle.max_speed, bad)


def totals(name: str, ways: Ways, headway: float, bad: BadCases) -> Teamwork:
    """The sums over a team whose robots on one track follow each other `headway` seconds apart."""
    unwatched = [(way, robots * way.metres * ~way.watched) for way, robots in ways]
    return Teamwork(
        name=name,
        robots=sum(robots for way, robots in ways if way.distance >= MOVED),
        distance=sum(robots * way.distance for way, robots in ways),
        exposure=sum(robots * way.exposure for way, robots in ways),
        exposure_p90=bad.exposure([(way, robots * way.metres) for way, robots in ways]),
        unwatched_exposure=sum(weights @ way.chance for way, weights in unwatched),
        unwatched_exposure_p90=bad.exposure(unwatched),
        duration=max(way.arrival + headway * (robots - 1) for way, robots in ways),
    )
