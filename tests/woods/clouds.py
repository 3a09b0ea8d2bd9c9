"""Point clouds of a level field of 80 by 40 m, with things on it or over it."""

import numpy as np

from benchmarks.woodland import SOUTH, WEST
from stalc.mission.model import Mission
from stalc.scenario.load import load_scenario
from tests.terrain.test_resampled_forms import write_cloud

LEVEL = 300.0


def at(east, north):
    return WEST + east, SOUTH + north


def field(path, *things, pulses=6, seed=0, classified=True):
    """Each thing is west, east, bottom, top, the share of pulses that it stops, and its class."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, [[80], [40]], (2, 3200 * pulses))
    z, classes = np.zeros(len(x)), np.full(len(x), 2 if classified else 1)
    for west, east, bottom, top, share, kind in things:
        hit = (west < x) & (x < east) & (rng.random(len(x)) < share)
        z[hit], classes[hit] = rng.uniform(bottom, top, hit.sum()), kind
    return write_cloud(path, *at(x, y), z + LEVEL, classes)


def crossing(surface, observers=(), robots=1, ends=((8, 20), (72, 20)), terrain=None, **sections):
    """A mission on a cloud, by default across the field."""
    mission = {
        "terrain": {"surface": surface, **(terrain or {})},
        "observers": observers,
        "team": {"robots": robots, "start": at(*ends[0])},
        "goals": [{"position": at(*ends[1]), "robots": robots}],
    }
    return load_scenario(Mission.model_validate(mission | sections))
