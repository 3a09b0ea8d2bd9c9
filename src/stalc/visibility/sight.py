"""The chance of being seen at given places, by sight lines cast one by one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Point, Points
from stalc.scenario.model import Gaussian, Observer, Samples, Scenario
from stalc.terrain.model import Terrain
from stalc.visibility.detection import Detector, SightLines
from stalc.visibility.observers import distances_at, eye_positions, in_view
from stalc.visibility.rays import clearness

JUDGED_POSITIONS = 32
"""Positions over which an observer in an area is averaged; each costs a ray to every point."""
POOL = 4096
"""Positions of which each cell is judged from its own few, so that a route meets them all."""
DRAWS = 128
"""Sets of true positions among which the bad case is found."""
_SCATTER = (2**0.5, (5**0.5 - 1) / 2)
"""Irrational steps through the pool for a row and a column, so that neighbours are far apart."""


class Sightings(NamedTuple):
    """For some observers or draws, a row with a value for each of some places."""

    in_sight: Floats
    """The chance that the robot is in view and could be noticed."""
    chance: Floats
    """The chance that it is noticed."""


@dataclass(frozen=True, eq=False)
class Lookout:
    """Observers on a terrain, who look for a robot of some height."""

    terrain: Terrain
    observers: Sequence[Observer]
    height: float
    detector: Detector = field(default_factory=Detector)

    @classmethod
    def of(cls, scenario: Scenario, observers: Sequence[Observer]) -> "Lookout":
        """Those observers, as the mission's `evaluation.detection` has them."""
        judge = Detector(scenario.mission.evaluation.detection)
        return cls(scenario.terrain, observers, scenario.mission.team.height, judge)

    def sightings(self, points: Points) -> Sightings:
        """A row for each observer, averaged over the positions at which it is judged."""
        rows = [self._averaged(observer, points) for observer in self.observers]
        return Sightings(*np.reshape(rows, (len(rows), 2, len(points))).swapaxes(0, 1))

    def drawn(self, points: Points) -> Sightings:
        """A row for each of `DRAWS` sets of positions, drawn from the guesses."""
        unseen = np.ones((2, DRAWS, len(points)), np.float32)
        for seed, observer in enumerate(self.observers, start=1):
            eyes, heights = eye_positions(self.terrain, observer, DRAWS, seed)
            cells = np.column_stack(self.terrain.grid.index(eyes))
            _, firsts, which = np.unique(cells, axis=0, return_index=True, return_inverse=True)
            views = [self._from(observer, eyes[i], heights[i], points) for i in firsts]
            order = np.random.default_rng(seed).permutation(np.resize(which, DRAWS))
            unseen *= 1 - np.asarray(views, np.float32)[order].swapaxes(0, 1)
        return Sightings(*(1 - unseen))

    def _averaged(self, observer: Observer, points: Points) -> Floats:
        """For each place, over some positions of the pool that follow one another."""
        judged, metres = observer, None
        if not observer.draws:
            metres = distances_at(observer, points)
            if place := true_position(self.terrain, observer):
                judged = replace(observer, whereabouts=Samples((place,)))
        count = observer.draws or JUDGED_POSITIONS
        eyes, heights = eye_positions(self.terrain, judged, max(count, POOL))
        rows, cols = self.terrain.grid.index(points)
        firsts = ((rows * _SCATTER[0] + cols * _SCATTER[1]) % 1 * len(eyes)).astype(int)
        turns = [(firsts + turn) % len(eyes) for turn in range(min(count, len(eyes)))]
        views = (self._from(observer, eyes[i], heights[i], points, metres) for i in turns)
        return np.asarray(sum(views) / len(turns))

    def _from(
        self,
        observer: Observer,
        eyes: Points,
        heights: Floats,
        points: Points,
        metres: Floats | None = None,
    ) -> Floats:
        """The two rows of `Sightings`, from one eye or one for each place, so many `metres` off."""
        terrain, found = self.terrain, np.zeros((2, len(points)))
        metres = np.hypot(*(points - eyes).T) if metres is None else metres
        light = clearness(terrain, eyes, heights, points, self.height, observer.platform)
        if observer.field_of_view < math.tau:
            (row, col), (rows, cols) = (terrain.grid.index(end) for end in (eyes, points))
            light *= in_view(observer, cols - col, row - rows)
        if (seen := (light > 0) & (metres < observer.range)).any():
            everyone = tuple(self.observers)
            lines = SightLines(observer, points[seen], metres[seen], self.height, everyone, terrain)
            noticed = self.detector.chance(lines)
            found[:, seen] = light[seen] * (noticed > 0), light[seen] * noticed
        return found


def by_any(chances: Floats) -> Floats:
    """The chance that at least one of the rows holds, if they are independent."""
    return np.asarray(1 - np.prod(1 - chances, axis=0))


def chance_seen(
    terrain: Terrain,
    observers: Sequence[Observer],
    points: ArrayLike,
    height: float,
    detector: Detector | None = None,
) -> Floats:
    """The chance that a robot of that height is seen at each point."""
    lookout = Lookout(terrain, observers, height, detector or Detector())
    return by_any(lookout.sightings(np.reshape(points, (-1, 2))).chance)


def true_position(terrain: Terrain, observer: Observer) -> Point | None:
    """Where an observer stands in a drive; None if it is averaged over its positions instead.

    A Gaussian stands at its mean, unless that is inside something. The middle of an area or of
    several samples may be a place where nobody is.
    """
    match observer.whereabouts:
        case Samples((only,)):
            return only
        case Gaussian(mean):
            known = replace(observer, whereabouts=Samples((mean,)))
            is_inside = eye_positions(terrain, known, 1)[1][0] > observer.height
            return mean if observer.on_surface or not is_inside else None
    return None


def as_guessed(observer: Observer, draws: int) -> Observer:
    """The observer as a forecast takes it: at any of its positions, so many of them for a place."""
    is_known = isinstance(observer.whereabouts, Gaussian) and not np.any(
        observer.whereabouts.covariance
    )
    return observer if is_known else replace(observer, draws=draws)


def bad_case(values: Floats) -> float:
    """The 90th percentile of a figure's values in the draws."""
    return float(np.quantile(values, 0.9))
