"""Sight in woods against rays through the true trees, its speed, and drives under real crowns.

STALC_TEST_DATA=FOLDER python -m benchmarks.woods [sight | speed | drive | field]
"""

import itertools
import math
import os
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.viewshed import best_times
from benchmarks.woodland import KINDS, SOUTH, WEST, Woodland
from stalc.base.check import check_mission
from stalc.base.pipeline import plan_mission
from stalc.mission.graph import GraphSettings
from stalc.mission.model import Mission
from stalc.mission.terrain import TerrainSpec
from stalc.report.metrics import measure
from stalc.scenario.model import Scenario
from stalc.simulation.run import simulate
from stalc.terrain.load import load_terrain
from stalc.terrain.model import Terrain
from stalc.visibility.viewshed import viewshed

COVER = GraphSettings().cover_threshold
EYES = {"ground": 2.0, "tower": 30.0, "air": 120.0}
ROBOT = 1.0


def surveyed(woodland: Woodland, pulses: float, **keys: bool) -> Terrain:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cloud = woodland.survey(Path(folder, "woods.las"), pulses, **keys)
        return load_terrain(TerrainSpec(surface=cloud, under_trees=True))


def compare(woodland: Woodland, terrains: list[Terrain], eye, height: float) -> np.ndarray:
    """For each terrain, shares of its drivable cells: falsely hidden, hidden, and truly hidden."""
    steps = np.arange(0.5, woodland.size)
    places = np.stack(np.meshgrid(WEST + steps, SOUTH + steps), axis=-1).reshape(-1, 2)
    truly, rows = woodland.light(eye, height, places, ROBOT) < COVER, []
    for terrain in terrains:
        cells = terrain.grid.index(places)
        hidden, free = (
            viewshed(terrain, eye, height, ROBOT)[cells] < COVER,
            ~terrain.obstacles[cells],
        )
        rows.append([each[free].mean() for each in (hidden & ~truly, hidden, truly)])
    return np.array(rows)


def open_places(woodland: Woodland, terrain: Terrain, seed: int) -> list:
    """One on the ride, and one anywhere that a robot could be."""
    rng, size = np.random.default_rng(seed), woodland.size
    free = terrain.grid.centres(*np.nonzero(~terrain.obstacles))
    return [(WEST + rng.integers(size) + 0.5, SOUTH + size / 2 + 0.5), tuple(rng.choice(free))]


def sight(seeds: int = 5, densities: tuple[float, ...] = (2, 8, 20)) -> None:
    print("wood, eye | % falsely hidden: mean, worst | % hidden: ours, true")
    for kind in KINDS:
        found: dict[str, list] = {name: [] for name in EYES}
        for seed in range(seeds):
            woodland = Woodland.grow(kind, seed)
            terrains = [surveyed(woodland, pulses) for pulses in densities]
            for eye, name in itertools.product(open_places(woodland, terrains[-1], seed), EYES):
                found[name].append(100 * compare(woodland, terrains, eye, EYES[name]))
        for name, views in found.items():
            wrong, ours, true = np.moveaxis(np.array(views), -1, 0)
            print(
                f"{kind:13}{name:7}|{wrong.mean():5.2f}{wrong.max():6.2f} |"
                f"{ours.mean():4.0f}{true.mean():4.0f}"
            )


def speed() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    forests = sorted(Path(os.environ["STALC_TEST_DATA"], "forests").glob("*.laz"))
    sites = {kind: partial(surveyed, Woodland.grow(kind, 0, 1000, 12), 4) for kind in KINDS}
    sites |= {path.stem: partial(load_terrain, TerrainSpec(surface=path)) for path in forests}
    print("site | for each eye, from the middle and a corner: ms, and times the bare ground's")
    for name, load in sites.items():
        terrain, figures = load(), []
        cleared = replace(terrain.bare(), surface=terrain.ground.copy())  # As a file would load.
        west, south, east, north = terrain.grid.bounds
        for height, share in itertools.product(EYES.values(), (0.5, 0.1)):
            eye = west + share * (east - west), south + share * (north - south)
            works = (partial(viewshed, t, eye, height, ROBOT) for t in (terrain, cleared))
            wood, bare = best_times(*works)
            figures.append(f"{wood:6.2f} {wood / bare:3.1f}")
        print(f"{name:13}|", " |".join(figures))


def crossing(forest: Path, seed: int, conditions: str) -> Scenario | None:
    """A seeded mission across a forest; None unless its only way is under the trees."""
    keys = {"surface": forest, "under_trees": True}
    rng, terrain = np.random.default_rng(seed), load_terrain(TerrainSpec(**keys))
    free = terrain.grid.centres(
        *np.nonzero(ndimage.minimum_filter(~terrain.obstacles, 7, mode="constant"))
    )
    start, goal, observer = rng.choice(free, 3).tolist()
    robots = int(rng.integers(1, 4))
    mission = {
        "terrain": keys,
        "observers": [{"position": observer, "sigma": 3, "range": 300}],
        "team": {"robots": robots, "start": start},
        "goals": [{"position": goal, "robots": robots}],
        "simulation": {"perception": "lidar", "conditions": conditions},
        "seed": seed,
    }
    under, round_about = (
        check_mission(
            Mission.model_validate(mission | {"terrain": keys | {"under_trees": allowed}})
        )
        for allowed in (True, False)
    )
    fits = 60 < math.dist(start, goal) < 150 and round_about.fault and not under.fault
    return under.scenario if fits else None


def drive(missions: int = 5, conditions: str = "ideal") -> None:
    print("forest, seed | robots, metres each, seconds, new plans, contacts | outcome")
    warnings.simplefilter("ignore")
    for forest in sorted(Path(os.environ["STALC_TEST_DATA"], "forests").glob("*.laz")):
        drawn = (crossing(forest, seed, conditions) for seed in itertools.count())
        for scenario in itertools.islice(filter(None, drawn), missions):
            driven, robots = simulate(plan_mission(scenario)), len(scenario.robots)
            metres = measure(scenario, driven).distance / robots
            print(
                f"{forest.stem:13}{scenario.mission.seed:3} |{robots:2}{metres:5.0f}"
                f"{driven.duration:5.0f}{len(driven.briefings) - 1:2}{len(driven.contacts):2} |",
                driven.reason or "completed",
                flush=True,
            )


def field() -> None:
    drive(2, "field")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("sight", "speed", "drive", "field"):
        globals()[part]()
