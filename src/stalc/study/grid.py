"""A study: one mission over a grid of settings, seeds and true observer positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stalc.core.errors import InputError
from stalc.mission.model import Mission
from stalc.scenario.load import load_scenario
from stalc.study.runner import run_trials
from stalc.study.settings import Settings, combinations, varied
from stalc.study.statistics import Estimate, mean_of, share_of
from stalc.study.trial import Outcome, Trial, fingerprint
from stalc.study.truth import Truth

MAX_RUNS = 100_000


@dataclass(frozen=True)
class Cell:
    """One combination of settings, before one truth."""

    settings: Settings
    truth: str
    outcomes: dict[int, Outcome]
    """By seed."""

    @property
    def completion(self) -> Estimate:
        return share_of([outcome.status == "completed" for outcome in self.finished])

    @property
    def finished(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome.status != "error"]

    def estimate(self, figure: str) -> Estimate:
        """Over the completed runs, since a team that gives up early is hardly seen.

        Contacts make a run fail, so they are counted over every run that drove.
        """
        values = (
            outcome.figures[self.truth][figure]
            for outcome in self.outcomes.values()
            if outcome.status == "completed" or (figure == "collisions" and outcome.figures)
        )
        return mean_of([value for value in values if value is not None])


def run_study(
    mission: Mission,
    folder: Path,
    *,
    vary: Sequence[str] = (),
    seeds: int = 5,
    truths: Sequence[str] = ("mean",),
    scheduler: str | None = None,
    workers: int | None = None,
) -> list[Cell]:
    """Check every combination, then do the runs that `folder` does not hold yet."""
    grid, known = combinations(vary), tuple(map(Truth, dict.fromkeys(truths)))
    if scheduler and workers:
        raise InputError("--workers starts local processes; with --scheduler, leave it out.")
    if len(grid) * seeds > MAX_RUNS:
        raise InputError(f"this study has {len(grid) * seeds} runs; the limit is {MAX_RUNS}.")
    missions = [varied(mission, settings, Path.cwd()) for settings in grid]
    numbers = range(mission.seed, mission.seed + seeds)
    trials: dict[str, Trial] = {}
    keys: dict[tuple[int, int], str] = {}
    for index, case in enumerate(missions):
        scenario = load_scenario(case)
        for truth in known:
            truth.draw(scenario)  # a bad one is refused now, and not by every worker
        inputs = fingerprint(scenario)
        for seed in numbers:
            trial = Trial(case.model_copy(update={"seed": seed}), known)
            keys[index, seed] = key = trial.key(inputs)
            trials[key] = trial
    outcomes = run_trials(trials, folder / "runs", scheduler=scheduler, workers=workers)
    return [
        Cell(settings, truth.name, {seed: outcomes[keys[index, seed]] for seed in numbers})
        for index, settings in enumerate(grid)
        for truth in known
    ]
