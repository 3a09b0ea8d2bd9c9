"""All that is worked out about a plan and its drive, for the files and the summary to present."""

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from stalc.core.errors import StalcWarning
from stalc.report.alternatives import Alternative, alternatives, option, to_first_goal
from stalc.report.metrics import measure
from stalc.report.model import Forecast, Metrics
from stalc.report.rehearsal import rehearse
from stalc.report.teamwork import teamwork
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.visibility.fragility import fragility
from stalc.visibility.sight import as_guessed

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


@dataclass(frozen=True, eq=False)
class Results:
    """A plan and its drive, with every figure that the files and the summary present."""

    planned: "Planned"
    driven: bool
    """If not, `drive` and `metrics` are those of a rehearsal of the plan."""
    drive: Drive
    metrics: Metrics
    forecast: Forecast
    alternatives: tuple[Alternative, ...]

    @property
    def outcome(self) -> str:
        """How the plan or the drive turned out, in one sentence."""
        metrics = self.metrics
        arrived = f"{len(metrics.arrivals)} of {len(metrics.robots)}"
        if not self.driven:
            return f"Planned, not yet driven: {arrived} robots go to a goal."
        if metrics.completed:
            return f"Completed: {arrived} robots are at a goal."
        return f"Failed: {metrics.reason or metrics.failure}"


def foresee(planned: "Planned") -> tuple[Drive, Metrics]:
    """A rehearsal of the plan, and its figures over everywhere that the observers may be."""
    scenario = _guessed(planned.scenario)
    rehearsal = rehearse(scenario, planned.briefing)
    return rehearsal, measure(scenario, rehearsal)


def _guessed(scenario: Scenario) -> Scenario:
    positions = scenario.mission.graph.observer_samples
    return replace(scenario, observers=tuple(as_guessed(o, positions) for o in scenario.observers))


def assess(planned: "Planned", drive: Drive | None = None) -> Results:
    scenario, briefing = _guessed(planned.scenario), planned.briefing
    rehearsal, rehearsed = foresee(planned)
    others = tuple(alternatives(scenario, planned.graph.travel, briefing, rehearsed))
    own = option("This plan", to_first_goal(rehearsed).values())
    doubts = fragility(scenario, map(briefing.route, rehearsed.arrivals))
    if doubts.warning:
        warnings.warn(doubts.warning, StalcWarning, stacklevel=2)
    forecast = Forecast(
        duration=rehearsed.duration,
        protection=rehearsed.protection,
        robots=rehearsed.robots,
        options=(own, *(other.option for other in others)),
        teamwork=teamwork(scenario, planned.graph, briefing, rehearsed),
        fragility={"as stated": doubts.planned, **doubts.cases},
        warning=doubts.warning,
    )
    metrics = measure(planned.scenario, drive) if drive else rehearsed
    return Results(planned, drive is not None, drive or rehearsal, metrics, forecast, others)
