"""The BARN benchmark (Perille, Truong, Xiao and Stone): a Jackal among posts that are on no map.

    python -m benchmarks.barn [WORLD ...]

It reads `barn/worlds.jsonl` from the folder that STALC_TEST_DATA names.
"""

import argparse
import json
import math
import os
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
import shapely

from benchmarks.lidar_world import Ground, Lidar, outlines, with_lidars
from tests.scenes import alone, flat_terrain

CORNER = np.array([10.0, 5.0])
"""Where the courses' origin lies on the map."""
START, FINISH, BEYOND = (tuple(np.add(CORNER, (-2.25, north))) for north in (3.0, 13.0, 25.0))
"""A run ends near `FINISH`. The mission's goal is `BEYOND`, since a goal is 10 m in radius."""
NEAR, LONGEST = 1.0, 100.0
POST = (0.075, 1.0)
"""Metres of radius and of height."""
JACKAL = {
    "vehicle": {
        "length": 0.42,
        "width": 0.33,
        "margin": 0.04,
        "wheel_radius": 0.098,
        "track": 0.56,
        "max_turn_acceleration": 6.0,
    },
    "perception": {"size": 10.0, "cell": 0.05, "costs": {"max_step": 0.08, "clearance": 0.6}},
    "simulation": {"command_delay": 0.1},
}
LIDAR = Lidar(height=0.35, columns=1800)
"""A VLP-16 on its top plate."""


class Run(NamedTuple):
    world: int
    arrived: bool
    touched: bool
    seconds: float
    score: float
    track: np.ndarray


def drive(course: dict) -> Run:
    ground = Ground([(*(CORNER + at), *POST) for at in course["posts"]])
    scenario = alone(flat_terrain(16, 40), START, BEYOND, math.pi / 2, **JACKAL)
    simulation, posts, track = with_lidars(scenario, ground, LIDAR), ground.hazards(), []
    shapely.prepare(posts)
    arrived = touched = False
    for state, outline in outlines(simulation, scenario, LONGEST):
        track.append((*(state.pose.position - CORNER), state.speed))
        touched = posts.intersects(outline)
        if touched or (arrived := math.dist(state.pose.position, FINISH) < NEAR):
            break
    best, seconds = course["path_length"] / 2, simulation.world.time
    score = arrived * best / min(max(seconds, 2 * best), 8 * best)
    return Run(course["world"], arrived, touched, seconds, score, np.array(track))


def courses() -> list[dict]:
    file = Path(os.environ["STALC_TEST_DATA"], "barn", "worlds.jsonl")
    return [json.loads(line) for line in file.read_text().splitlines()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("worlds", nargs="*", type=int, help="their numbers; by default all")
    wanted, runs = parser.parse_args().worlds, []
    for course in courses():
        if course["world"] in wanted or not wanted:
            runs.append(run := drive(course))
            ending = "arrived" if run.arrived else "TOUCHED" if run.touched else "FAILED"
            print(f"{run.world:4} {ending} in {run.seconds:.1f} s: {run.score:.3f}", flush=True)
    arrived, touched = sum(run.arrived for run in runs), sum(run.touched for run in runs)
    score = fmean(run.score for run in runs)
    print(f"{arrived} of {len(runs)} arrive and {touched} touch; the mean score is {score:.3f}")
    return int(touched > 0)


if __name__ == "__main__":
    raise SystemExit(main())
