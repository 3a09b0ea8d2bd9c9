"""Places for the robots' names, so that none covers another, a robot, an observer or a goal."""

from collections.abc import Mapping

import numpy as np

from stalc.core.geometry import Floats, Points, stack

ROWS = 12
"""Lines of text by which a label may lie north or south of its robot."""
GAPS = (1.2, 2.5, 5.0, 9.0)
"""Lines of text between a robot and the near end of its label: further out for a crowd."""
LOYALTY = 1.5
"""Lines of text by which a new place must be nearer than the old, so that labels keep still."""
_CLEARANCE = 0.04
"""Lines that stay free round each label."""
_ROBOT, _LANDMARK = (0.6, 0.6), (2.2, 1.8)
"""Half the width and height of a robot's symbol, and of an observer or goal with its caption."""
_COVERING = 1000.0
"""The cost, in lines of distance, of each thing that a label covers: any free place is better."""


class LabelLayout:
    """Gives each label the nearest free place, as seen from above. Lengths are in lines of text."""

    def __init__(self) -> None:
        gaps = [side * gap for gap in GAPS for side in (1, -1)]
        rows = np.arange(-ROWS, ROWS + 1) * (1 + 3 * _CLEARANCE)
        self._offsets = np.array([(gap, row) for gap in gaps for row in rows])
        self._chosen: dict[str, int] = {}

    def place(
        self,
        robots: Mapping[str, Floats],
        widths: Mapping[str, float],
        landmarks: Points,
        site: Floats,
    ) -> dict[str, tuple[Floats, Floats]]:
        """Each label's near end and its centre, within a `site` of that width and height."""
        taken, placed = stack([*robots.values(), landmarks]), {}
        halves = stack([_ROBOT] * len(robots) + [_LANDMARK] * len(landmarks))
        for name, robot in robots.items():
            half, ends = np.array([widths[name], 1]) / 2 + _CLEARANCE, robot + self._offsets
            centres = ends + np.outer(np.sign(self._offsets[:, 0]), (half[0], 0))
            covered = (abs(centres[:, None] - taken) < half + halves).all(axis=2).sum(axis=1)
            outside = (abs(centres - site / 2) > site / 2 - half).any(axis=1)
            costs = np.hypot(*self._offsets.T) + _COVERING * (covered + outside / 2)
            if name in self._chosen:
                costs[self._chosen[name]] -= LOYALTY
            self._chosen[name] = best = int(np.argmin(costs))
            taken, halves = np.vstack([taken, centres[best]]), np.vstack([halves, half])
            placed[name] = ends[best], centres[best]
        return placed
