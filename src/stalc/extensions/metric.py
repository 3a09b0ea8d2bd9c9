"""Study metrics, listed in `evaluation.metrics`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, runtime_checkable

from stalc.core.geometry import Floats
from stalc.core.plugins import ExtensionPoint
from stalc.planner.plan import Plan
from stalc.scenario.model import Scenario

__all__ = ["Metric", "Run"]


@dataclass(frozen=True, eq=False)
class Run:
    """One drive of a study, as one set of true observers saw it."""

    scenario: Scenario
    """The mission as it was planned for, with the observers where they were guessed to be."""
    plan: Plan
    """The first plan."""
    tracks: Mapping[str, Floats]
    """For each robot, rows of time, x, y, yaw, speed and turn rate."""
    chance: Mapping[str, Floats]
    """For each robot, the chance that the true observers saw it at each row of its track."""
    metrics: Mapping[str, Any]
    """The content of `metrics.json`."""


@runtime_checkable
class Metric(Protocol):
    """One figure of a run, of which a study gives the mean and its confidence interval."""

    @property
    def label(self) -> str:
        """The heading in plots and on the terminal, with the unit."""

    def measure(self, run: Run) -> float | None:
        """A finite number, or None for a run to which the metric does not apply."""


@dataclass(frozen=True)
class StoredMetric:
    """A built-in metric: one key of `metrics.json`."""

    key: str
    label: str

    def measure(self, run: Run) -> float | None:
        return run.metrics[self.key]


_LABELS = {
    "exposure": "exposure (m)",
    "unprotected_exposure": "unprotected exposure (m)",
    "protection": "protection",
    "duration": "duration (s)",
    "distance": "distance (m)",
    "overwatch_achieved": "overwatch achieved",
    "collisions": "collisions",
    "replans": "replans",
}
METRICS: ExtensionPoint[Metric] = ExtensionPoint(
    "study metric",
    "stalc.metrics",
    Metric,
    {key: partial(StoredMetric, key, label) for key, label in _LABELS.items()},
)
