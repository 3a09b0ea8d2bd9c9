"""One run of a study: what a worker is given, and what it gives back."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from stalc.base.pipeline import plan_mission
from stalc.core.cache import digest
from stalc.core.errors import NoPlanError, StalcWarning
from stalc.mission.model import Mission
from stalc.report.metrics import measure
from stalc.report.model import Metrics
from stalc.scenario.model import Scenario
from stalc.simulation.run import simulate
from stalc.study.truth import Truth, seen_by

Figures = dict[str, float | None]

FIGURES = (
    "exposure",
    "unprotected_exposure",
    "protection",
    "duration",
    "distance",
    "overwatch_achieved",
    "collisions",
    "replans",
)
"""The fields of `Metrics` that a study keeps."""


@dataclass(frozen=True)
class Trial:
    mission: Mission
    truths: tuple[Truth, ...]

    def key(self, inputs: str) -> str:
        """Changes with anything that could change the outcome. `inputs` is a `fingerprint`."""
        names = sorted(truth.name for truth in self.truths)
        return digest(version("stalc"), self.mission.model_dump_json(), inputs, names)


def fingerprint(scenario: Scenario) -> str:
    """Of what a mission's files hold: the terrain as it was read, and the other layers' bytes."""
    terrain = scenario.terrain
    sections = [value for name, value in scenario.mission if name != "terrain"]
    layers = [np.fromfile(file, np.uint8) for file in _files(sections)]
    return digest(terrain.grid, terrain.surface, terrain.ground, terrain.obstacles, *layers)


class Outcome(BaseModel):
    format: Literal["stalc-trial/1"] = "stalc-trial/1"
    status: Literal["completed", "failed", "no plan", "error"]
    """`error` is a fault of the run itself, such as a crash, and says nothing of the mission."""
    reason: str = ""
    figures: dict[str, Figures] = {}
    """For each truth, by its name."""


def run_trial(trial: Trial) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StalcWarning)  # a worker would repeat each for every run
        try:
            planned = plan_mission(trial.mission)
        except NoPlanError as error:
            return Outcome(status="no plan", reason=str(error))
        scenario, drive = planned.scenario, simulate(planned)
        figures = {}
        for truth in trial.truths:
            drives = (seen_by(drive, scenario.observers, true) for true in truth.draw(scenario))
            figures[truth.name] = _average([measure(scenario, seen) for seen in drives])
    status: Literal["completed", "failed"] = "completed" if drive.completed else "failed"
    return Outcome(status=status, reason=drive.reason, figures=figures)


def _average(draws: Sequence[Metrics]) -> Figures:
    """The figures of one drive, over the observers that it was measured against."""
    values = {figure: [getattr(metrics, figure) for metrics in draws] for figure in FIGURES}
    return {figure: None if None in row else fmean(row) for figure, row in values.items()}


def _files(value: Any) -> Iterator[Path]:
    """Every file that those settings name."""
    if isinstance(value, Path) and value.is_file():
        yield value
    elif isinstance(value, BaseModel | list | tuple):
        for part in value:
            yield from _files(part)
