"""The bad case of a forecast's figures: their 90th percentile over where the observers may be."""

from collections.abc import Iterable

import numpy as np

from stalc.core.geometry import Floats
from stalc.report.risks import Parts
from stalc.report.traces import Trace
from stalc.scenario.model import Scenario
from stalc.visibility.sight import DRAWS, Lookout, bad_case


class BadCases:
    """Judges sums over some tracks, all by the same draws of the observers."""

    def __init__(self, scenario: Scenario, traces: Iterable[Trace]) -> None:
        own = list(traces)
        points = np.vstack([trace.points for trace in own])
        centres, cells = scenario.terrain.grid.distinct_centres(points)
        self._draws = Lookout.of(scenario, scenario.observers).drawn(centres)
        cuts = np.cumsum([len(trace.points) for trace in own])[:-1]
        self._cells = dict(zip(own, np.split(cells, cuts), strict=True))

    def exposure(self, parts: Parts) -> float:
        return bad_case(self._sums(self._draws.chance, parts))

    def in_sight(self, parts: Parts) -> float:
        """Of the sum of the weights of the samples at which a robot is in view."""
        return bad_case(self._sums(self._draws.in_sight, parts))

    def _sums(self, draws: Floats, parts: Parts) -> Floats:
        cells = draws.shape[1]
        weights = [np.bincount(self._cells[trace], each, cells) for trace, each in parts]
        return draws @ np.sum(weights, axis=0) if weights else np.zeros(DRAWS)
