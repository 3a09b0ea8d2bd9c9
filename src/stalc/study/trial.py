"""One run of a study: what a worker is given, and what it gives back."""

import warnings
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Literal

from pydantic import BaseModel

from stalc.base.pipeline import plan_mission
from stalc.core.cache import digest
from stalc.core.errors import NoPlanError, StalcWarning
from stalc.mission.model import Mission
from stalc.report.rehearsal import rehearse
from stalc.simulation.run import simulate
from stalc.study.identity import mission_text, require_code
from stalc.study.metrics import BAD_CASE, Figures, bad_exposure, load_metrics, mean_figures
from stalc.study.truth import Truth, seen_by


@dataclass(frozen=True)
class Trial:
    """One mission with one seed, to be planned, driven once, and judged against each truth."""

    mission: Mission
    truths: tuple[Truth, ...]
    code: dict[str, str] = field(default_factory=dict)
    """Digest of the code of each installed plug-in that the mission names."""
    plan_only: bool = False
    """Whether the plan's rehearsal stands in for the drive."""

    def key(self, inputs: str) -> str:
        """The name under which the outcome is kept. `inputs` is the scenario's `fingerprint`."""
        names = sorted(truth.name for truth in self.truths) + ["plan only"] * self.plan_only
        text = mission_text(self.mission)
        return digest(version("stalc"), text, inputs, names, *sorted(self.code.items()))


class Outcome(BaseModel):
    """How a trial ended, and its figures, as they are kept in the study's `runs` folder."""

    format: Literal["stalc-trial/1"] = "stalc-trial/1"
    status: Literal["completed", "failed", "no plan", "error"]
    """`error` is a fault of the run itself, such as a crash, and says nothing of the mission."""
    reason: str = ""
    figures: dict[str, Figures] = {}
    """For each truth, by its name."""


def run_trial(trial: Trial) -> Outcome:
    require_code(trial.code)
    metrics = load_metrics(trial.mission)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StalcWarning)  # a worker would repeat each for every run
        try:
            planned = plan_mission(trial.mission)
        except NoPlanError as error:
            return Outcome(status="no plan", reason=str(error))
        scenario = planned.scenario
        drive = rehearse(scenario, planned.briefing) if trial.plan_only else simulate(planned)
        figures = {}
        for truth in trial.truths:
            draws = [seen_by(drive, scenario.observers, true) for true in truth.draw(scenario)]
            figures[truth.name] = mean_figures(metrics, planned, draws)
            if truth.name == "guess":
                figures[truth.name][BAD_CASE] = bad_exposure(scenario, drive)
    status: Literal["completed", "failed"] = "completed" if drive.completed else "failed"
    return Outcome(status=status, reason=drive.reason, figures=figures)
