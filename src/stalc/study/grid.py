"""A study: one mission over a grid of settings, seeds and true observer positions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stalc.base.check import check_plugins
from stalc.core.errors import InputError
from stalc.extensions.metric import METRICS
from stalc.mission.model import Mission
from stalc.robot.mppi.program import COSTS, MOTION_MODELS
from stalc.scenario.load import load_scenario
from stalc.study.folder import claim_folder
from stalc.study.identity import fingerprint, plugin_code
from stalc.study.metrics import BAD_CASE, labels_of
from stalc.study.runner import run_trials
from stalc.study.settings import Settings, combinations, varied
from stalc.study.statistics import Estimate, mean_of, share_of
from stalc.study.trial import Outcome, Trial
from stalc.study.truth import Truth

MAX_RUNS = 100_000
SEEDS = 5


@dataclass(frozen=True)
class Cell:
    """One row of a study's summary: the runs of one combination, judged against one truth."""

    settings: Settings
    truth: str
    outcomes: dict[int, Outcome]
    """By seed."""
    labels: dict[str, str] = field(default_factory=dict)
    """The heading of each of its metrics, by the metric's name."""

    @property
    def completion(self) -> Estimate:
        return share_of([outcome.status == "completed" for outcome in self.finished])

    @property
    def finished(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome.status != "error"]

    def estimate(self, figure: str) -> Estimate:
        """A metric's mean over the completed runs, since a team that gives up is hardly seen.

        Contacts make a run fail, so they are counted over every run that drove.
        """
        values = (
            outcome.figures[self.truth].get(figure)
            for outcome in self.outcomes.values()
            if outcome.status == "completed" or (figure == "collisions" and outcome.figures)
        )
        lowest = 0.0 if figure in (*METRICS.built_in, BAD_CASE) else -math.inf
        return mean_of([value for value in values if value is not None], lowest)


def metric_labels(cells: Sequence[Cell]) -> dict[str, str]:
    """The heading of each metric that any of the cells has, by the metric's name."""
    return {name: label for cell in cells for name, label in cell.labels.items()}


def added_metrics(cells: Sequence[Cell]) -> dict[str, str]:
    """The headings of the metrics that plug-ins added."""
    labels = metric_labels(cells)
    return {name: labels[name] for name in labels if name not in METRICS.built_in}


def run_study(
    mission: Mission,
    folder: Path,
    *,
    vary: Sequence[str] | Mapping[str, Sequence[Any]] = (),
    seeds: int | None = None,
    truths: Sequence[str] | None = None,
    plan_only: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
) -> list[Cell]:
    """Check every combination, then do the runs that `folder` does not hold yet.

    With `plan_only`, each plan is rehearsed once and judged over the whole guess, unless `seeds`
    and `truths` say otherwise.
    """
    seeds = (1 if plan_only else SEEDS) if seeds is None else seeds
    truths = ["guess" if plan_only else "mean"] if truths is None else truths
    grid, known = combinations(vary), tuple(map(Truth, dict.fromkeys(truths)))
    if seeds < 1 or not known or (workers is not None and workers < 1):
        raise InputError("a study needs at least one seed, one truth and one worker.")
    if scheduler and workers:
        raise InputError("--workers starts local processes; with --scheduler, leave it out.")
    if len(grid) * seeds > MAX_RUNS:
        raise InputError(f"this study has {len(grid) * seeds} runs; the limit is {MAX_RUNS}.")
    missions = [varied(mission, settings, Path.cwd()) for settings in grid]
    for case in missions:
        check_plugins(case)
        MOTION_MODELS.load(case.control.motion_model)
        for cost in case.control.costs:
            COSTS.load(cost)
    bad_case = {BAD_CASE: "bad case (m)"} if "guess" in truths else {}
    labels = [labels_of(case) | bad_case for case in missions]
    numbers = range(mission.seed, mission.seed + seeds)
    trials: dict[str, Trial] = {}
    keys: dict[tuple[int, int], str] = {}
    for index, case in enumerate(missions):
        scenario = load_scenario(case)
        for truth in known:
            truth.draw(scenario)  # a bad one is refused now, and not by every worker
        inputs, code = fingerprint(scenario), plugin_code(case)
        for seed in numbers:
            trial = Trial(case.model_copy(update={"seed": seed}), known, code, plan_only)
            keys[index, seed] = key = trial.key(inputs)
            trials[key] = trial
    claim_folder(folder, trials)
    outcomes = run_trials(trials, folder, scheduler=scheduler, workers=workers)
    return [
        Cell(
            settings,
            truth.name,
            {seed: outcomes[keys[index, seed]] for seed in numbers},
            labels[index],
        )
        for index, settings in enumerate(grid)
        for truth in known
    ]
