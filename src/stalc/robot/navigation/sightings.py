"""Finds teammates in a robot's costmap, since where they say they are may be metres off."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment

from stalc.core.footprint import Footprint
from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.raster import Raster
from stalc.robot.perception.costmap import Costmap

SIGHTING_ERROR = 0.35
"""Metres within which a sighting places a teammate. A smaller difference is no news."""
_SMALLEST, _LARGEST = 0.3, 1.35
"""Shares of the body's diagonal between which a patch of obstacle may be a teammate."""
_HIDDEN_HALF = 0.4
"""The share of the body's radius by which its centre lies beyond the faces that are seen."""
_AROUND = 0.35 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
"""Metres from a seen cell at which a landmark would account for it."""


def sight(
    costmap: Costmap,
    landmarks: Raster | None,
    body: Footprint,
    position: Point,
    expected: Sequence[tuple[Point, float]],
) -> list[Point | None]:
    """Where each teammate is seen, given where it is expected and within how many metres."""
    patches = _patches(costmap, landmarks, body, position)
    places, reaches = stack([place for place, _ in expected]), np.array([r for _, r in expected])
    misses = np.linalg.norm(places[:, None] - patches, axis=-1) / reaches[:, None]
    mates, chosen = linear_sum_assignment(np.minimum(misses, 1.0) ** 2)
    seen = {
        mate: patch for mate, patch in zip(mates, chosen, strict=True) if misses[mate, patch] < 1
    }
    return [as_point(patches[seen[i]]) if i in seen else None for i in range(len(places))]


def _patches(
    costmap: Costmap, landmarks: Raster | None, body: Footprint, position: Point
) -> Points:
    """The centres of the unmapped obstacles that are the size of a robot."""
    lethal = costmap.lethal
    rows, cols = np.nonzero(lethal)
    points = costmap.centres(rows, cols)
    if landmarks:
        around = (points[:, None] + _AROUND).reshape(-1, 2)
        mapped = landmarks.at(around).reshape(-1, len(_AROUND)).any(axis=1)
        lethal[rows[mapped], cols[mapped]] = False
    labels, _ = ndimage.label(lethal, np.ones((3, 3)))
    centres = []
    for label, cut in enumerate(ndimage.find_objects(labels), 1):
        size = max(span.stop - span.start for span in cut) * costmap.cell / (2 * body.radius)
        if _SMALLEST <= size <= _LARGEST:
            rows, cols = np.nonzero(labels[cut] == label)
            middle = costmap.centres(rows.mean() + cut[0].start, cols.mean() + cut[1].start)
            away = (middle - position) / max(math.dist(middle, position), costmap.cell)
            centres.append(middle + _HIDDEN_HALF * body.radius * away)
    return stack(centres)
