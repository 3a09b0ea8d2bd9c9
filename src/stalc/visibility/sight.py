"""The chance of being seen at given places, by sight lines cast one by one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Points
from stalc.scenario.model import Gaussian, Observer, Samples
from stalc.terrain.model import Terrain
from stalc.visibility.detection import Detector, SightLines
from stalc.visibility.observers import distances_at, eye_positions, in_view
from stalc.visibility.rays import clearness

JUDGED_POSITIONS = 32
"""Positions over which an observer in an area is averaged; each costs a ray to every point."""
POOL = 4096
"""Positions of which each cell is judged from its own few, so that a route meets them all."""
_SCATTER = (2**0.5, (5**0.5 - 1) / 2)
"""Irrational steps through the pool for a row and a column, so that neighbours are far apart."""


@dataclass(frozen=True)
class WholeGuess(Gaussian):
    """A Gaussian that is judged over all its positions, as a forecast has to, not at its mean."""

    positions: int


def chance_seen(
    terrain: Terrain,
    observers: Sequence[Observer],
    points: ArrayLike,
    height: float,
    detector: Detector | None = None,
) -> Floats:
    """The chance that a robot of that height is seen at each point, by rays cast one by one.

    A Gaussian observer stands at its mean. The middle of an area or of given samples may be a
    place where nobody is, so those observers are averaged over their positions.
    """
    targets, detector = np.reshape(points, (-1, 2)), detector or Detector()
    unseen = np.ones(len(targets))
    for observer in observers:
        guess = observer.whereabouts
        count = guess.positions if isinstance(guess, WholeGuess) else JUDGED_POSITIONS
        share = _share_that_see(terrain, _at_mean(terrain, observer), count, targets, height)
        metres = distances_at(observer, targets)
        if (seen := (share > 0) & (metres < observer.range)).any():
            lines = SightLines(
                observer, targets[seen], metres[seen], height, tuple(observers), terrain
            )
            unseen[seen] *= 1 - share[seen] * detector.chance(lines)
    return 1 - unseen


def as_guessed(observer: Observer, positions: int) -> Observer:
    """The observer, for `chance_seen` to average over so many places where it may be."""
    match observer.whereabouts:
        case Gaussian(mean, covariance) if np.any(covariance):
            return replace(observer, whereabouts=WholeGuess(mean, covariance, positions))
    return observer


def _share_that_see(
    terrain: Terrain, observer: Observer, count: int, targets: Points, height: float
) -> Floats:
    """For each target, among `count` of the observer's positions that follow one another."""
    eyes, eye_heights = eye_positions(terrain, observer, max(count, POOL))
    rows, cols = terrain.grid.index(targets)
    firsts = ((rows * _SCATTER[0] + cols * _SCATTER[1]) % 1 * len(eyes)).astype(int)
    turns = ((firsts + turn) % len(eyes) for turn in range(min(count, len(eyes))))
    views = [view_from(terrain, observer, eyes[i], eye_heights[i], targets, height) for i in turns]
    return np.mean(views, axis=0)


def view_from(
    terrain: Terrain,
    observer: Observer,
    eyes: Points,
    eye_heights: Floats,
    targets: Points,
    height: float,
) -> Floats:
    """How clearly the observer, at each of the eyes, sees a robot of that height at its target."""
    light = clearness(terrain, eyes, eye_heights, targets, height, observer.platform)
    if observer.field_of_view < math.tau:
        (row, col), (rows, cols) = (terrain.grid.index(end) for end in (eyes, targets))
        light *= in_view(observer, cols - col, row - rows)
    return light


def _at_mean(terrain: Terrain, observer: Observer) -> Observer:
    if type(observer.whereabouts) is not Gaussian:
        return observer
    known = replace(observer, whereabouts=Samples((observer.centre,)))
    buried = not observer.on_surface and eye_positions(terrain, known, 1)[1][0] > observer.height
    return observer if buried else known
