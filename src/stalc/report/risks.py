"""Where the risk is: the exposed stretches of a drive, and how near it comes to each observer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from stalc.core.geometry import Floats, as_point
from stalc.report.model import Approach, Risk, Seer
from stalc.report.traces import Passage, Trace
from stalc.scenario.places import written
from stalc.terrain.model import Terrain

NOTABLE = 0.01
"""The chance of being seen from which ground counts as exposed."""
LEAST_EXPOSURE = 0.1
"""Metres of exposure from which a stretch is listed."""
ONE_STRETCH = 10.0
"""Metres of cover that do not end a stretch, and within which two robots are on the same one."""

Parts = Sequence[tuple[Trace, Floats]]
"""Tracks, each with the metres of each of its samples that count."""


class _Run(NamedTuple):
    """One robot on one stretch."""

    robot: str
    trace: Trace
    passage: Passage
    samples: slice

    @property
    def line(self) -> shapely.LineString:
        points = self.trace.points[self.samples]
        return shapely.LineString(np.vstack([points, points[-1:]]))

    @property
    def metres(self) -> Floats:
        metres = np.zeros_like(self.trace.metres)
        metres[self.samples] = self.trace.metres[self.samples]
        return metres


def risks(
    terrain: Terrain, traces: Mapping[str, Trace], bad_case: Callable[[Parts], float] | None = None
) -> tuple[Risk, ...]:
    """The worst first. Robots that pass one in the same step share it."""
    steps: dict[tuple[int, int], list[list[_Run]]] = {}
    for run in (run for robot, own in traces.items() for run in _runs(robot, own)):
        stretches = steps.setdefault((run.passage.briefing.revision, run.passage.leg.step), [])
        middle = run.line.interpolate(0.5, normalized=True)
        same = next((each for each in stretches if each[0].line.dwithin(middle, ONE_STRETCH)), None)
        if same is None:
            stretches.append([run])
        else:
            same.append(run)
    found = (_risk(terrain, runs, bad_case) for each in steps.values() for runs in each)
    return tuple(sorted(found, key=lambda risk: -risk.exposure))


def approaches(terrain: Terrain, traces: Mapping[str, Trace]) -> tuple[Approach, ...]:
    """For each observer, the nearest that any robot comes, seen or not. The nearest first."""
    nearest: dict[str, tuple[float, str, int]] = {}
    for robot, own in traces.items():
        for name, view in own.views.items():
            found = float(view.gaps.min()), robot, int(view.gaps.argmin())
            nearest[name] = min(found, nearest.get(name, found))
    return tuple(
        Approach(
            observer=name,
            metres=metres,
            robot=robot,
            time=traces[robot].times[at],
            position=as_point(traces[robot].points[at]),
            place=written(terrain, as_point(traces[robot].points[at])),
            chance=traces[robot].views[name].chance[at],
        )
        for name, (metres, robot, at) in sorted(nearest.items(), key=lambda item: item[1])
    )


def _runs(robot: str, own: Trace) -> Iterator[_Run]:
    along = np.cumsum(own.metres)
    for passage in own.passages:
        exposed = (own.chance[passage.samples] >= NOTABLE) & (own.metres[passage.samples] > 0)
        samples = passage.samples.start + np.flatnonzero(exposed)
        for part in np.split(samples, 1 + np.flatnonzero(np.diff(along[samples]) > ONE_STRETCH)):
            if own.metres[part] @ own.chance[part] >= LEAST_EXPOSURE:
                yield _Run(robot, own, passage, slice(part[0], part[-1] + 1))


def _risk(terrain: Terrain, runs: list[_Run], bad_case: Callable[[Parts], float] | None) -> Risk:
    longest = max(runs, key=lambda run: run.line.length)
    weights = longest.metres * longest.trace.chance
    middle = np.searchsorted(np.cumsum(weights), weights.sum() / 2)
    position = as_point(longest.trace.points[middle])
    exposure = sum(run.metres @ run.trace.chance for run in runs)
    watchers = (
        name
        for run in runs
        for name, sees in run.passage.watched_by.items()
        if (sees & (run.metres[run.passage.samples] > 0)).any()
    )
    return Risk(
        position=position,
        place=written(terrain, position),
        path=tuple(longest.line.simplify(0.2).coords),
        length=longest.metres.sum(),
        revision=longest.passage.briefing.revision,
        step=longest.passage.leg.step,
        start=min(run.trace.times[run.samples][0] for run in runs),
        end=max(run.trace.times[run.samples][-1] for run in runs),
        robots=tuple(dict.fromkeys(run.robot for run in runs)),
        exposure=exposure,
        exposure_p90=bad_case([(run.trace, run.metres) for run in runs]) if bad_case else None,
        observers=_seers(runs),
        watchers=tuple(dict.fromkeys(watchers)),
        watched=sum((run.metres * run.trace.watched) @ run.trace.chance for run in runs) / exposure,
    )


def _seers(runs: list[_Run]) -> tuple[Seer, ...]:
    owed: dict[str, float] = {}
    nearest: dict[str, float] = {}
    for run in runs:
        for name, view in run.trace.views.items():
            if (seen := view.chance[run.samples] > 0).any():
                owed[name] = owed.get(name, 0.0) + float(run.metres @ view.chance)
                gap = view.gaps[run.samples][seen].min()
                nearest[name] = min(gap, nearest.get(name, gap))
    return tuple(
        Seer(name=name, share=owed[name] / sum(owed.values()), nearest=nearest[name])
        for name in sorted(owed, key=lambda name: -owed[name])
    )
