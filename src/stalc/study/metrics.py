"""The metrics of a study: STALC's own, and then those that the mission lists."""

import math
from collections.abc import Sequence
from numbers import Real
from statistics import fmean

import numpy as np

from stalc.base.pipeline import Planned
from stalc.core.errors import InputError
from stalc.extensions.metric import METRICS, Metric, Run
from stalc.mission.model import Mission
from stalc.mission.plugins import PluginChoice
from stalc.report.bad_cases import BadCases
from stalc.report.metrics import summarise
from stalc.report.traces import trace
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive

Figures = dict[str, float | None]
"""The value of each metric, by its name."""

BAD_CASE = "exposure_p90"
"""The column that a study has where it judges over the whole guess."""
_OTHER_COLUMNS = (BAD_CASE, "truth", "seed", "status", "reason", "runs", "completed")


def load_metrics(mission: Mission) -> dict[str, Metric]:
    """Each metric by the name of its column."""
    metrics = {name: METRICS.load(PluginChoice(name=name)) for name in METRICS.built_in}
    for choice in mission.evaluation.metrics:
        if choice.name in (*metrics, *_OTHER_COLUMNS):
            raise InputError(f"evaluation.metrics: a study has a column '{choice.name}' already.")
        metrics[choice.name] = METRICS.load(choice)
    return metrics


def labels_of(mission: Mission) -> dict[str, str]:
    """Each metric's heading, by the name of its column."""
    labels = {}
    for name, metric in load_metrics(mission).items():
        with METRICS.blaming(name):
            labels[name] = str(metric.label)
    return labels


def mean_figures(metrics: dict[str, Metric], planned: Planned, draws: Sequence[Drive]) -> Figures:
    """The figures of one drive, averaged over the sets of true observers that it is judged by."""
    rows = [_figures(metrics, _run(planned, drive)) for drive in draws]
    columns = {name: [row[name] for row in rows] for name in metrics}
    return {name: _mean(values) for name, values in columns.items()}


def bad_exposure(scenario: Scenario, drive: Drive) -> float:
    """The 90th percentile of the team's exposure to the observers that were guessed at first."""
    traces = [trace(scenario, drive, name) for name in drive.tracks]
    return BadCases(scenario, traces).exposure([(own, own.metres) for own in traces])


def _mean(values: Sequence[float | None]) -> float | None:
    numbers = [value for value in values if value is not None]
    return fmean(numbers) if numbers else None


def _run(planned: Planned, drive: Drive) -> Run:
    scenario = planned.scenario
    traces = {name: trace(scenario, drive, name) for name in drive.tracks}
    return Run(
        scenario,
        planned.plan,
        tracks={name: track.copy() for name, track in drive.tracks.items()},
        chance={name: own.chance for name, own in traces.items()},
        metrics=summarise(scenario, drive, traces).model_dump(),
    )


def _figures(metrics: dict[str, Metric], run: Run) -> Figures:
    figures: Figures = {}
    for name, metric in metrics.items():
        with METRICS.blaming(name):
            value = metric.measure(run)
            if not (value is None or (isinstance(value, Real | np.bool_) and math.isfinite(value))):
                raise ValueError(f"it should give a finite number or None, not {value!r:.60}")
            figures[name] = None if value is None else float(value)
    return figures
