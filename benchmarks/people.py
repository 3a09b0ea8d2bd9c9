"""Seeded encounters of a Warthog, which has a 16-beam lidar and a weak, late base, with one person.

    python -m benchmarks.people [--count 100] [--first 0]

People do not look, and step aside only for a robot that stands.
"""

import argparse
import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely

from benchmarks.lidar_world import PERSON, Ground, outlines, with_lidars
from stalc.protocol.state import State
from tests.scenes import alone, flat_terrain

KINDS = ("crossing", "head-on", "overtaken", "overtaking", "stopping")
"""The robot is `overtaken` by a runner, or is `overtaking` a stroller. One `stopping` stays put."""
START, GOAL, APPEARS, PAST = (5.0, 20.0), (60.0, 20.0), 11.0, 32.0
"""The person appears once the robot is so many metres east, and it ends when it is so far."""
LONGEST, MOVING, DRIVING = 60.0, 0.05, 0.3
"""Seconds; and the m/s or rad/s from which a robot moves at all, and is driving."""


class Walker:
    """Keeps a straight line, but for going round a robot that stands in it."""

    def __init__(self, kind: str, robot: State, random: np.random.Generator) -> None:
        here, pace = complex(*robot.pose.position), random.uniform(0.8, 1.8)
        aside, ahead = 1j * random.uniform(-1.5, 1.5), random.uniform(8, 13)
        self._seconds = math.inf
        if kind in ("crossing", "stopping"):
            turn = random.choice((-1, 1)) * math.radians(random.uniform(50, 130))
            meets = ahead / 2 + (random.uniform(-1, 1) if kind == "crossing" else -1.5)
            self.velocity = cmath.rect(pace, turn)
            self.place = here + ahead - meets * self.velocity
            self._seconds = meets if kind == "stopping" else math.inf
        elif kind == "head-on":
            self.place, self.velocity = here + ahead + 6 + aside, complex(-pace)
        elif kind == "overtaken":
            self.place, self.velocity = here - 6 + aside, complex(random.uniform(2.8, 4))
        else:
            self.place, self.velocity = here + ahead + aside, complex(random.uniform(0.5, 1.1))

    def __call__(self, now: float) -> tuple[float, float]:
        return self.place.real, self.place.imag

    def walk(self, seconds: float, robot: State) -> None:
        self._seconds -= seconds
        self.place += self.velocity * seconds * (self._seconds > 0)
        away = self.place - complex(*robot.pose.position)
        if motion(robot) < MOVING and abs(away) < 1.6:
            self.place += cmath.rect(1.6, cmath.phase(away)) - away


class Encounter(NamedTuple):
    kind: str
    hit: bool
    """The robot moved while it touched the person."""
    nearest: float
    """Metres between the two, at the least, while the robot was driving."""
    got_past: bool
    seconds: float


def motion(state: State) -> float:
    return max(abs(state.speed), abs(state.turn_rate))


def encounter(seed: int) -> Encounter:
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    keys = {"simulation": {"conditions": "field"}, "safety": {"localization": "start"}}
    scenario = alone(flat_terrain(70, 40), START, GOAL, seed=seed, **keys)
    ground = Ground(grass=0.25 * random.integers(2), dust=5, random=random)
    simulation, walker = with_lidars(scenario, ground), None
    hit, nearest = False, math.inf
    for state, outline in outlines(simulation, scenario, LONGEST):
        if walker:
            walker.walk(1 / scenario.mission.control.rate, state)
            gap = outline.distance(shapely.Point(walker(state.stamp))) - PERSON[0]
            hit |= gap <= 0 and motion(state) > MOVING
            nearest = min(nearest, gap) if motion(state) > DRIVING else nearest
        elif state.pose.x > APPEARS:
            ground.people.append(walker := Walker(kind, state, random))
        if state.pose.x > PAST:
            break
    return Encounter(kind, hit, nearest, state.pose.x > PAST, simulation.world.time)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0)
    options, met = parser.parse_args(), []
    for seed in range(options.first, options.first + options.count):
        met.append(encounter(seed))
        print(seed, met[-1], flush=True)
    print("| Person | Encounters | Hit | Got past | Nearest while driving |\n" + "|---" * 5 + "|")
    for kind in dict.fromkeys(each.kind for each in met):
        own = [each for each in met if each.kind == kind]
        hits, past = sum(each.hit for each in own), sum(each.got_past for each in own)
        print(f"| {kind} | {len(own)} | {hits} | {past} | {min(e.nearest for e in own):.2f} m |")
    return int(any(each.hit for each in met))


if __name__ == "__main__":
    raise SystemExit(main())
