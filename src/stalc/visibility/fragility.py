"""How far the cover can be trusted: the routes' exposure if the mission is a little wrong."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stalc.core import progress
from stalc.core.geometry import COMPASS, Floats, Points
from stalc.core.polyline import Polyline
from stalc.scenario.model import Gaussian, Observer, Samples, Scenario
from stalc.visibility.observers import eye_positions
from stalc.visibility.sight import Lookout, bad_case, by_any

TALLER = 0.5
"""Metres added to the robot's height, as for an antenna that was forgotten."""
HIGHER = 2.0
"""Metres added to each observer's height, as for one who stands on a vehicle."""
OFFSET = 2.0
"""Metres by which the routes are shifted, as by an uncorrected GPS fix."""
MISS = 25.0
"""The least metres by which an observer is moved. A rough guess is moved by twice its sigma."""
FRAGILE_FACTOR = 2.0
"""A case is fragile only if it multiplies the exposure by more than this."""
FRAGILE_METRES = 15.0
"""Metres of exposure that a fragile case also adds, since twice next to nothing is no news."""
_WORK = "Trying wrong guesses"
_GLANCE = 8
"""Positions of a guess for each cell, when only the worst of several cases is wanted."""
_TURNS = np.exp(2j * np.pi * np.arange(len(COMPASS)) / len(COMPASS)).view(float).reshape(-1, 2)


class Exposure(NamedTuple):
    """Metres: the expectation over the guesses, and the 90th percentile."""

    mean: float
    bad: float


class Elsewhere(NamedTuple):
    """The worst direction in which one observer could be, some metres from its guess."""

    observer: str
    metres: float
    direction: str
    exposure: Exposure


@dataclass(frozen=True)
class Fragility:
    """The mean route's exposure, as planned and with each assumption wrong."""

    planned: Exposure
    taller_robot: Exposure
    higher_observer: Exposure
    offset: Exposure
    """With every route shifted the same way, in the worst of eight directions."""
    bare_ground: Exposure
    elsewhere: tuple[Elsewhere, ...] = ()

    @property
    def cases(self) -> dict[str, Exposure]:
        """The exposure with each wrong assumption, by its description."""
        return {
            f"a robot {TALLER:g} m taller": self.taller_robot,
            f"observers {HIGHER:g} m higher": self.higher_observer,
            f"a map {OFFSET:g} m out of place": self.offset,
            "bare ground": self.bare_ground,
        }

    @property
    def warning(self) -> str | None:
        planned = self.planned.mean
        bar = max(FRAGILE_FACTOR * planned, planned + FRAGILE_METRES)
        fragile = [(case, each.mean) for case, each in self.cases.items() if each.mean > bar]
        if not fragile:
            return None
        figures = ", ".join(f"{metres:.0f} m with {case}" for case, metres in fragile)
        remedies = {
            "raise team.height": self.taller_robot,
            "raise the observers' height": self.higher_observer,
            "set safety.position_error": self.offset,
            "mark thin trees as terrain.see_through": self.bare_ground,
        }
        advice = "; ".join(remedy for remedy, each in remedies.items() if each.mean > bar)
        return (
            f"the cover is fragile: an exposure of {planned:.0f} m becomes {figures}. "
            f"To plan for that, {advice}."
        )


def fragility(scenario: Scenario, tracks: Sequence[Points]) -> Fragility:
    """How the exposure along closely spaced points changes, by sight lines cast one by one."""
    terrain = scenario.terrain
    if not tracks:
        none = Exposure(0.0, 0.0)
        return Fragility(none, none, none, none, none)
    points, which = terrain.grid.distinct_centres(np.vstack(tracks))
    metres = np.bincount(which, np.hstack([Polyline(each).spans for each in tracks])) / len(tracks)
    stated = Lookout.of(scenario, scenario.observers)

    def exposure(lookout: Lookout, places: Points) -> Exposure:
        mean = by_any(lookout.sightings(places).chance) @ metres
        return Exposure(float(mean), bad_case(lookout.drawn(places).chance @ metres))

    glance = replace(stated, observers=list(map(_glanced, scenario.observers)))
    shifts = (points + OFFSET * turn for turn in progress.track(_TURNS, _WORK))
    shifted = max(shifts, key=lambda places: by_any(glance.sightings(places).chance) @ metres)
    higher = [replace(each, height=each.height + HIGHER) for each in scenario.observers]
    moves = list(_worst_moves(stated, points, metres))
    cases = [
        (stated, points),
        (replace(stated, height=stated.height + TALLER), points),
        (replace(stated, observers=higher), points),
        (stated, shifted),
        (replace(stated, terrain=terrain.bare()), points),
        *((moved, points) for *_, moved in moves),
    ]
    planned, taller, raised, offset, bare, *rest = (
        exposure(*case) for case in progress.track(cases, _WORK)
    )
    elsewhere = (Elsewhere(*move[:3], each) for move, each in zip(moves, rest, strict=True))
    return Fragility(planned, taller, raised, offset, bare, tuple(elsewhere))


def _glanced(observer: Observer) -> Observer:
    return replace(observer, draws=min(observer.draws, _GLANCE))


def _worst_moves(
    stated: Lookout, points: Points, metres: Floats, most: int = 5
) -> Iterator[tuple[str, float, str, Lookout]]:
    """For the `most` observers that could do most harm: a name, a move, and all after that move."""
    chances, found = stated.sightings(points).chance, []
    for index, observer in enumerate(stated.observers):
        guess, rest = observer.whereabouts, by_any(np.delete(chances, index, axis=0))
        sigma = math.sqrt(np.diag(guess.covariance).max()) if isinstance(guess, Gaussian) else 0
        miss, moves = max(MISS, 2 * sigma), []
        for direction, turn in zip(COMPASS, progress.track(_TURNS, _WORK), strict=True):
            moved = observer.moved_to(tuple(np.add(observer.centre, miss * turn).tolist()))
            if _can_stand(stated, moved):
                own = replace(stated, observers=[_glanced(moved)]).sightings(points).chance
                moves.append(
                    (by_any(np.vstack([rest, own])) @ metres, index, miss, direction, moved)
                )
        found += [max(moves, key=lambda move: move[0])] if moves else []
    for _, index, miss, direction, moved in sorted(found, key=lambda move: -move[0])[:most]:
        observers = [*stated.observers[:index], moved, *stated.observers[index + 1 :]]
        yield moved.name, miss, direction, replace(stated, observers=observers)


def _can_stand(lookout: Lookout, observer: Observer) -> bool:
    """Whether it is on the map, and need not climb a tree or a house to be there."""
    if not observer.draws and isinstance(observer.whereabouts, Gaussian):
        observer = replace(observer, whereabouts=Samples((observer.centre,)))
    height = eye_positions(lookout.terrain, observer, _GLANCE)[1][0]
    on_map = lookout.terrain.grid.contains(observer.centre)
    return bool(on_map and (observer.on_surface or height <= observer.height))
