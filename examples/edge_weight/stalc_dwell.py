"""An edge-weight rule: one long spell in view costs more than several short ones."""

from dataclasses import dataclass

import numpy as np

from stalc.extensions.graph import EdgeCosts, EdgePath, RiskAndDistance


@dataclass(frozen=True)
class Dwell:
    """The built-in costs, with each piece's risk scaled by how long the robot has been in view."""

    doubling: float = 5.0
    """Seconds in view after which a metre costs twice as much."""

    def costs(self, path: EdgePath) -> EdgeCosts:
        mission = path.scenario.mission
        seen = path.chance >= mission.graph.cover_threshold
        seconds = path.metres / mission.vehicle.max_speed

        # An edge has one weight for both directions, so take the mean of the two.
        onward, back = _spell(seen, seconds), _spell(seen[::-1], seconds[::-1])[::-1]
        risk, travel = RiskAndDistance().costs(path)
        return EdgeCosts(risk * (1 + (onward + back) / 2 / self.doubling), travel)


def _spell(seen: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each piece, the seconds since the robot was last hidden."""
    clock = np.cumsum(seconds)
    return clock - np.maximum.accumulate(np.where(seen, 0.0, clock))
