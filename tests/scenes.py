"""Small made-up scenarios, built without any file."""

from dataclasses import replace

import numpy as np

from stalc.core.raster import Grid
from stalc.mission.model import Mission
from stalc.scenario.model import Gaussian, Goal, Observer, Robot, Scenario
from stalc.terrain.model import Terrain

NAMES = (
    "alpha",
    "bravo",
    "charlie",
    "delta",
    "echo",
    "foxtrot",
    "golf",
    "hotel",
    "india",
    "juliet",
)


def flat_terrain(width, height, boxes=(), cell=0.5):
    """Level ground from (0, 0), with boxes given as (west, south, east, north, height)."""
    grid = Grid(0.0, height, cell, round(height / cell), round(width / cell))
    x, y = np.moveaxis(grid.centres(*np.indices(grid.shape)), -1, 0)
    surface = np.zeros(grid.shape, np.float32)
    for west, south, east, north, top in boxes:
        surface[(west < x) & (x < east) & (south < y) & (y < north)] = top
    return Terrain(grid, surface, np.zeros_like(surface), surface > 0.5, np.zeros(grid.shape, bool))


def observer_at(x, y, height=2.0, reach=1000.0):
    return Observer(Gaussian((x, y), ((0.0, 0.0), (0.0, 0.0))), height, reach)


def scene(terrain, start, goal, robots=1, observers=(), **sections):
    """All robots go from `start` to `goal`. `sections` are further keys of the mission."""
    names = NAMES[:robots]
    mission = Mission.model_validate(
        {
            "terrain": {"ground": "unused.tif"},
            "observers": [],
            "team": {"robots": [{"name": name} for name in names], "start": start},
            "goals": [{"position": goal, "robots": robots}],
            **sections,
        }
    )
    team = tuple(Robot(name, start) for name in names)
    return Scenario(mission, terrain, tuple(observers), team, (Goal(goal, robots),))


def alone(terrain, start, goal, heading=0.0, **sections):
    """One robot, which stands exactly at `start` with that heading in radians."""
    robots = (Robot(NAMES[0], start, placed=True, heading=heading),)
    return replace(scene(terrain, start, goal, **sections), robots=robots)
