"""Single sight lines: the reference against which every faster method is measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Floats, Points
from stalc.core.raster import Grid
from stalc.scenario.model import Gaussian, Observer, Samples
from stalc.terrain.model import Terrain
from stalc.visibility.detection import Detector, SightLines
from stalc.visibility.kernels import cast_rays
from stalc.visibility.observers import distances_at, eye_positions

EARTH_RADIUS = 6_371_000.0 * 7 / 6
"""Metres; a sixth more than the true one, because air bends light downward."""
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


def curvature_drop(grid: Grid) -> float:
    """Metres by which level ground has fallen away, for each squared cell of distance."""
    return grid.cell**2 / (2 * EARTH_RADIUS)


def sees(
    terrain: Terrain,
    eyes: ArrayLike,
    eye_height: ArrayLike,
    targets: ArrayLike,
    target_height: ArrayLike,
) -> NDArray[np.bool_]:
    """Whether each eye sees its target, from the centre of one's cell to that of the other's.

    Heights are above the ground. Points and heights broadcast against each other, so either side
    may be a single point.
    """
    ends = *_stand(terrain, eyes, eye_height), *_stand(terrain, targets, target_height)
    rays = np.broadcast_arrays(*ends)
    eye_cells, eye_levels, target_cells, target_levels = (array.flatten() for array in rays)
    drop = curvature_drop(terrain.grid)
    seen = cast_rays(terrain.surface, eye_cells, eye_levels, target_cells, target_levels, drop)
    return seen.reshape(rays[0].shape)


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
    return np.mean([sees(terrain, eyes[i], eye_heights[i], targets, height) for i in turns], axis=0)


def _at_mean(terrain: Terrain, observer: Observer) -> Observer:
    if type(observer.whereabouts) is not Gaussian:
        return observer
    known = replace(observer, whereabouts=Samples((observer.centre,)))
    buried = not observer.on_surface and eye_positions(terrain, known, 1)[1][0] > observer.height
    return observer if buried else known


def _stand(
    terrain: Terrain, points: ArrayLike, height: ArrayLike
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    shape = np.shape(points)[:-1] or (1,)
    rows, cols = (index.reshape(shape) for index in terrain.grid.index(np.reshape(points, (-1, 2))))
    return rows * terrain.grid.cols + cols, terrain.ground[rows, cols] + np.asarray(height, float)
