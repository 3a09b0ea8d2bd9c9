"""How near points come to other points."""

import numpy as np
from scipy.spatial import KDTree

from stalc.core.geometry import Floats, Point, Points

NO_NEARER = 0.05
"""Metres by which a robot that is too near another may come nearer without closing in on it."""


def gaps(points: Points, others: Points, reach: float = np.inf) -> Floats:
    """Metres from each point to the nearest of the others; infinite if none is within `reach`."""
    if not len(others):
        return np.full(len(points), np.inf)
    return np.asarray(KDTree(others).query(points, distance_upper_bound=reach)[0])


def closing_in(path: Points, robot: Point, distance: float) -> np.ndarray:
    """Indices at which a path is too near a robot. Leaving one that is near already is allowed."""
    away = np.hypot(*(path - robot).T)
    return np.flatnonzero(away < min(distance, away[0] - NO_NEARER))
