"""How a drive went, measured from its tracks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from itertools import groupby
from statistics import fmean

import numpy as np

from stalc.core.polyline import Polyline
from stalc.protocol.messages import Stop
from stalc.report import incidents
from stalc.report.model import Collision, Crossing, Halt, Metrics, Revision, RobotMetrics
from stalc.report.risks import approaches, risks
from stalc.report.traces import STANDING, Passage, Trace, exposure_along, sample, trace
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive

MOVED = 1.0
"""Metres that a robot must drive to count in the team's protection, which is a ratio."""


def measure(scenario: Scenario, drive: Drive) -> Metrics:
    """Exposure, protection and all that happened, by real sight lines over the terrain."""
    return summarise(scenario, drive, {name: trace(scenario, drive, name) for name in drive.tracks})


def summarise(
    scenario: Scenario, drive: Drive, traces: Mapping[str, Trace], *, rehearsed: bool = False
) -> Metrics:
    """The metrics of a drive whose tracks have been traced. If `rehearsed`, they are the routes."""
    robots = {name: _robot(scenario, drive, name, traces[name], rehearsed) for name in traces}
    protections = [robot.protection for robot in robots.values() if robot.distance >= MOVED]
    crossings = tuple(_crossings(traces))
    return Metrics(
        completed=drive.completed,
        failure=None if drive.completed else label(drive.failure),
        reason=drive.reason,
        collisions=len(drive.contacts),
        protection=fmean(protections) if protections else 0.0,
        duration=drive.duration,
        replans=len(drive.briefings[1:]),
        distance=sum(robot.distance for robot in robots.values()),
        exposure=sum(robot.exposure for robot in robots.values()),
        unprotected_exposure=sum(robot.unprotected_exposure for robot in robots.values()),
        planned_exposure=sum(robot.planned_exposure for robot in robots.values()),
        overwatch_achieved=_overwatch_achieved(crossings),
        robots=robots,
        crossings=crossings,
        stops=tuple(sorted(_stops(drive), key=lambda halt: halt.time)),
        revisions=tuple(
            Revision(revision=briefing.revision, time=time, cause=briefing.cause)
            for time, briefing in drive.briefings
        ),
        contacts=tuple(
            Collision(
                robot=hit.robot, time=hit.time, other=hit.other or None, position=hit.position
            )
            for hit in drive.contacts
        ),
        risks=risks(scenario.terrain, traces),
        approaches=approaches(scenario.terrain, traces),
        observers=tuple(incidents.true_observers(scenario, drive)),
        changes=tuple(incidents.changes(scenario, drive)),
        failed=incidents.failure(scenario, drive),
        in_touch=drive.in_touch(max((robot.time for robot in robots.values()), default=0.0)),
        outages=tuple(incidents.outages(scenario, drive)),
    )


def label(member: Enum) -> str:
    """`Stop.STALE_ODOMETRY` as people read it."""
    return member.name.lower().replace("_", " ")


def _robot(
    scenario: Scenario, drive: Drive, name: str, own: Trace, rehearsed: bool
) -> RobotMetrics:
    track = drive.tracks[name]
    moving = abs(track[:, 4]) >= STANDING
    cover, formation, watched = own.protection
    briefed = (briefing for _, briefing in drive.briefings if name in briefing.legs)
    route = next((briefing.route(name) for briefing in briefed), own.points[:1])
    line = Polyline(route).resampled(scenario.terrain.grid.cell / 4)
    goals = drive.briefings[-1][1].goals if drive.briefings else scenario.goals
    gaps = {index: math.dist(goal.position, own.points[-1]) for index, goal in enumerate(goals)}
    reached = [
        index
        for index, gap in gaps.items()
        if gap <= goals[index].radius and goals[index].takes(name)
    ]
    return RobotMetrics(
        distance=own.distance,
        time=own.times[moving].max(initial=0.0),
        exposure=own.exposure,
        unprotected_exposure=own.unprotected @ own.chance,
        time_seen=own.seconds @ own.in_sight,
        planned_distance=Polyline(route).length,
        planned_exposure=own.exposure if rehearsed else exposure_along(scenario, line),
        in_cover=cover,
        in_formation=formation,
        watched=watched,
        protection=cover + formation + watched,
        goal=min(reached, key=gaps.__getitem__, default=None),
    )


def _crossings(traces: Mapping[str, Trace]) -> Iterator[Crossing]:
    """Each coalition's use of an edge. Overwatch is weighed by the plan's own visibility map."""
    groups: dict[tuple[int, int, str, str], list[tuple[str, Passage]]] = defaultdict(list)
    for name, own in traces.items():
        for passage in own.passages:
            leg = passage.leg
            if leg.source != leg.target:
                key = passage.briefing.revision, leg.step, leg.source, leg.target
                groups[key].append((name, passage))

    for (revision, step, source, target), members in sorted(groups.items()):
        exposed = watched = planned = 0.0
        for name, passage in members:
            own, samples = traces[name], passage.samples
            weights = own.metres[samples] * passage.briefing.visibility.at(own.points[samples])
            exposed += weights.sum()
            watched += weights[passage.watched].sum()
            planned += weights.sum() * passage.leg.planned_overwatch
        leg = members[0][1].leg
        robots = tuple(dict.fromkeys(name for name, _ in members))
        yield Crossing(
            revision=revision,
            step=step,
            edge=(source, target),
            robots=robots,
            watchers=leg.watchers,
            exposure=exposed / len(robots),
            planned_overwatch=planned / exposed if exposed else leg.planned_overwatch,
            achieved_overwatch=watched / exposed if exposed else None,
        )


def _overwatch_achieved(crossings: Iterable[Crossing]) -> float | None:
    """The share of planned overwatch that was given. Excess on one edge offsets no other."""
    planned = given = 0.0
    for crossing in crossings:
        weight = crossing.exposure * len(crossing.robots)
        planned += weight * crossing.planned_overwatch
        given += weight * min(crossing.planned_overwatch, crossing.achieved_overwatch or 0.0)
    return given / planned if planned else None


def _stops(drive: Drive) -> Iterator[Halt]:
    for name, track in drive.tracks.items():
        own = (activity for activity in drive.activities if activity.robot == name)
        changes = [next(run) for _, run in groupby(own, key=lambda activity: activity.stop)]
        ends = [change.time for change in changes[1:]] + [drive.duration]
        for change, end in zip(changes, ends, strict=False):
            if change.stop is not Stop.NONE and end > change.time:
                x, y = sample(track, np.array([change.time]))[0, 1:3]
                yield Halt(
                    robot=name,
                    time=change.time,
                    duration=end - change.time,
                    cause=label(change.stop),
                    position=(x, y),
                )
