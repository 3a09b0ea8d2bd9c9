"""How far the cover can be trusted: the routes' exposure if the mission is a little wrong."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.scenario.model import Observer, Scenario
from stalc.terrain.model import Terrain
from stalc.visibility.detection import Detector
from stalc.visibility.sight import chance_seen

TALLER = 0.5
"""Metres added to the robot's height, as for an antenna that was forgotten."""
HIGHER = 2.0
"""Metres added to each observer's height, as for one who stands on a vehicle."""
OFFSET = 2.0
"""Metres by which the routes are shifted, as by an uncorrected GPS fix."""
FRAGILE_FACTOR = 2.0
"""A case is fragile only if it multiplies the exposure by more than this."""
FRAGILE_METRES = 15.0
"""Metres of exposure that a fragile case also adds, since twice next to nothing is no news."""


@dataclass(frozen=True)
class Fragility:
    """Mean metres of exposure of the routes, as planned and with each assumption wrong."""

    planned: float
    taller_robot: float
    higher_observer: float
    offset: float
    """With every route shifted the same way, in the worst of eight directions."""
    bare_ground: float

    @property
    def cases(self) -> dict[str, float]:
        """The exposure with each wrong assumption, by its description."""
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
    """How the routes' exposure changes, judged as a drive is: by sight lines cast one by one."""
    terrain, observers, height = scenario.terrain, scenario.observers, scenario.mission.team.height
    judge = Detector(scenario.mission.evaluation.detection)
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
        return float(chance_seen(terrain, observers, points + shift, height, judge) @ metres)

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
        bare_ground=exposure(terrain=terrain.bare()),
    )
