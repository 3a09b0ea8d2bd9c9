"""Where the observers really are. The team never learns it, so one drive serves every truth."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.errors import InputError
from stalc.core.geometry import Points
from stalc.mission.actors import ObserverSpec
from stalc.report.forecast import over_the_guess
from stalc.scenario.model import Observer, Perch, Samples, Scenario
from stalc.scenario.places import place_observer, written
from stalc.simulation.drive import Drive
from stalc.visibility.observers import eye_positions

DRAWS = 16
"""Positions tried in each run for a truth that is random; each costs a measurement of the drive."""


@dataclass(frozen=True)
class Truth:
    """Where the observers really are, as `--truth` names it.

    That is `mean`, the expectation over the whole `guess`, `drawn` from it, `25m` away from its
    mean, or `X,Y` for each observer.
    """

    name: str

    def draw(self, scenario: Scenario) -> list[tuple[Observer, ...]]:
        """Sets of true observers, equally likely, and the same for the same seed."""
        if self.name == "mean" or not scenario.observers:
            return [scenario.observers]
        if self.name == "guess":
            return [over_the_guess(scenario).observers]
        random = np.random.default_rng([scenario.mission.seed, 1])
        if self.name == "drawn":
            places = [_drawn(scenario, o, random) for o in scenario.observers]
        elif miss := re.fullmatch(r"(\d+(?:\.\d+)?) ?m", self.name):
            places = [_around(scenario, o, float(miss[1]), random) for o in scenario.observers]
        else:
            return [self._given(scenario)]
        return [
            tuple(
                replace(observer, whereabouts=Samples(((x, y),)))
                for observer, (x, y) in zip(scenario.observers, row, strict=True)
            )
            for row in zip(*places, strict=True)
        ]

    def _given(self, scenario: Scenario) -> tuple[Observer, ...]:
        label, guesses = f"--truth {self.name}", scenario.observers
        try:
            pairs = [tuple(map(float, pair.split(","))) for pair in self.name.split(";")]
            specs = [
                ObserverSpec(position=(x, y), height=guess.height, stands_on=_aloft(guess))
                for (x, y), guess in zip(pairs, guesses, strict=True)
            ]
        except ValueError:
            raise InputError(
                f"{label}: give mean, guess, drawn, a distance such as 25m, or X,Y for each of the "
                f"{len(guesses)} observers, with semicolons between them."
            ) from None
        placed = (place_observer(scenario.terrain, spec, label) for spec in specs)
        return tuple(
            replace(guess, whereabouts=true.whereabouts, stands_on=true.stands_on)
            for guess, true in zip(guesses, placed, strict=True)
        )


def _aloft(guess: Observer) -> Perch | None:
    """A tower goes along to a given place, as flying does. Whether a roof is there is looked up."""
    return guess.stands_on if guess.stands_on in ("tower", "air") else None


def seen_by(drive: Drive, guesses: tuple[Observer, ...], truths: tuple[Observer, ...]) -> Drive:
    """The drive with the true observers for the guessed. Any that an event adds or moves stay."""
    swap = list(zip(guesses, truths, strict=True))
    observers = tuple(
        (time, tuple(next((true for guess, true in swap if guess == o), o) for o in present))
        for time, present in drive.observers
    )
    return replace(drive, observers=observers)


def _drawn(scenario: Scenario, observer: Observer, random: np.random.Generator) -> Points:
    """Positions drawn from the guess, with a seed of their own so that they are not the plan's."""
    points, _ = eye_positions(scenario.terrain, observer, DRAWS, int(random.integers(2**32)))
    return np.resize(points, (DRAWS, 2))


def _around(
    scenario: Scenario, observer: Observer, distance: float, random: np.random.Generator
) -> Points:
    """Places at that distance. One inside a tree or a house would see nothing, and is left out."""
    terrain = scenario.terrain
    turns = np.linspace(0, math.tau, 360, endpoint=False)
    ring = distance * np.column_stack([np.cos(turns), np.sin(turns)]) + observer.centre
    cells = terrain.grid.index(ring)
    clear = terrain.solid[cells] - terrain.ground[cells] <= observer.height
    usable = ring[
        terrain.grid.contains(ring) & (clear | (observer.stands_on in ("surface", "tower")))
    ]
    if not len(usable):
        place = written(terrain, observer.centre)
        raise InputError(f"--truth: no open ground lies {distance:g} m from {place}.")
    return random.choice(usable, DRAWS)
