"""All that is worked out about a plan and its drive, for the files and the summary to present."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from stalc.core.errors import StalcWarning
from stalc.report.forecast import Foresight
from stalc.report.metrics import summarise
from stalc.report.model import Forecast, Metrics
from stalc.report.traces import Trace, trace
from stalc.simulation.drive import Drive

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


@dataclass(frozen=True, eq=False)
class Results:
    """A plan and its drive, with every figure that the files and the summary present."""

    foresight: Foresight
    driven: bool
    """If not, `drive`, `traces` and `metrics` are those of the forecast's rehearsal."""
    drive: Drive
    traces: dict[str, Trace]
    metrics: Metrics

    @property
    def planned(self) -> "Planned":
        return self.foresight.planned

    @property
    def forecast(self) -> Forecast:
        return self.foresight.forecast

    @property
    def outcome(self) -> str:
        """How the plan or the drive turned out, in one sentence."""
        metrics = self.metrics
        arrived = f"{len(metrics.arrivals)} of {len(metrics.robots)}"
        if not self.driven:
            return f"Planned, not yet driven: {arrived} robots go to a goal."
        if metrics.completed:
            presumed = f"Presumed complete: {metrics.reason}" if metrics.reason else ""
            return presumed or f"Completed: {arrived} robots are at a goal."
        return f"Failed: {metrics.reason or metrics.failure}"


def assess(planned: "Planned", drive: Drive | None = None) -> Results:
    foresight = Foresight(planned)
    if warning := foresight.forecast.warning:
        warnings.warn(warning, StalcWarning, stacklevel=2)
    if not drive:
        return Results(foresight, False, foresight.drive, foresight.traces, foresight.metrics)
    traces = {name: trace(planned.scenario, drive, name) for name in drive.tracks}
    return Results(foresight, True, drive, traces, summarise(planned.scenario, drive, traces))
