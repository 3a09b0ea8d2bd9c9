"""How far the cover can be trusted: the routes' exposure if the mission is a little wrong."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.scenario.model import Observer, Scenario
from stalc.terrain.model import Terrain
from stalc.visibility.sight import chance_seen

TALLER = 0.5
HIGHER = 2.0
OFFSET = 2.0
"""Metres, all three."""
FRAGILE_FACTOR = 2.0
FRAGILE_METRES = 15.0
"""A case is fragile if it multiplies the exposure by the one, and adds at least the other."""


@dataclass(frozen=True)
class Fragility:
    """Metres of exposure, as the mean over the routes that move."""

    planned: float
    taller_robot: float
    higher_observer: float
    offset: float
    """With every route shifted the same way, in the worst of eight directions."""
    bare_ground: float

    @property
    def cases(self) -> dict[str, float]:
        """The four doubts, under names for a reader."""
        return {
            f"a robot {TALLER:g} m taller": self.taller_robot,
            f"observers {HIGHER:g} m higher": self.higher_observer,
            f"a map {OFFSET:g} m out of place": self.offset,
            "bare ground": self.bare_ground,
        }

    @property
    def warning(self) -> str | None:
        bar = max(FRAGILE_FACTOR * self.planned, self.planned + FRAGILE_METRES)
        fragile = [(case, metres) for case, metres in self.cases.items() if metres > bar]
        if not fragile:
            return None
        figures = ", ".join(f"{metres:.0f} m with {case}" for case, metres in fragile)
        remedies = {
            "raise team.height": self.taller_robot,
            "raise the observers' height": self.higher_observer,
            "set safety.position_error": self.offset,
            "mark thin trees as terrain.see_through": self.bare_ground,
        }
        advice = "; ".join(remedy for remedy, metres in remedies.items() if metres > bar)
        return (
            f"the cover is fragile: an exposure of {self.planned:.0f} m becomes {figures}. "
            f"To plan for that, {advice}."
        )


def fragility(scenario: Scenario, routes: Iterable[Points]) -> Fragility:
    """Measured as `chance_seen` does, with sight lines cast one by one."""
    terrain, observers, height = scenario.terrain, scenario.observers, scenario.mission.team.height
    moving = [(route, length) for route in routes if (length := Polyline(route).length) > 0]
    if not moving:
        return Fragility(0.0, 0.0, 0.0, 0.0, 0.0)
    counts = [int(length / terrain.grid.cell) + 1 for _, length in moving]
    pieces = [length / count for (_, length), count in zip(moving, counts, strict=True)]
    points = np.vstack(
        [
            Polyline(route).points_at((np.arange(count) + 0.5) * piece)
            for (route, _), count, piece in zip(moving, counts, pieces, strict=True)
        ]
    )
    # Robots share most of their way, and a ray depends only on the cell.
    cells = np.ravel_multi_index(terrain.grid.index(points), terrain.grid.shape)
    _, firsts, which = np.unique(cells, return_index=True, return_inverse=True)
    points, metres = points[firsts], np.bincount(which, np.repeat(pieces, counts)) / len(moving)

    def exposure(
        terrain: Terrain = terrain,
        observers: Sequence[Observer] = observers,
        height: float = height,
        shift: Point = (0.0, 0.0),
    ) -> float:
        return float(chance_seen(terrain, observers, points + shift, height) @ metres)

    turns = np.arange(8) * np.pi / 4
    return Fragility(
        planned=exposure(),
        taller_robot=exposure(height=height + TALLER),
        higher_observer=exposure(
            observers=[replace(o, height=o.height + HIGHER) for o in observers]
        ),
        offset=max(
            exposure(shift=(OFFSET * np.cos(turn), OFFSET * np.sin(turn))) for turn in turns
        ),
        bare_ground=exposure(terrain=replace(terrain, surface=terrain.ground)),
    )
