"""The chance of being seen, over the whole site."""

from dataclasses import astuple, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stalc.core import progress
from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Floats, Points
from stalc.core.raster import Bounds, Raster
from stalc.scenario.model import Observer, Scenario, Uniform
from stalc.terrain.model import Terrain
from stalc.visibility.observers import eye_positions, outline, range_weights
from stalc.visibility.viewshed import viewshed


def visibility_map(scenario: Scenario, cache: Cache | None = None) -> Raster:
    """The chance that at least one observer sees the top of a robot in each cell."""
    cache, terrain, mission = cache or Cache(), scenario.terrain, scenario.mission
    settings = mission.team.height, mission.graph.observer_samples, mission.seed
    heights = heights_key(terrain)
    unseen = np.ones(terrain.grid.shape, np.float32)
    for observer in scenario.observers:
        place = observer.whereabouts
        where = (place.area,) if isinstance(place, Uniform) else astuple(place)
        eye = observer.height, observer.range, observer.on_surface
        key = digest("observer", heights, settings, eye, *where)
        chance, bounds = cache.get(key, partial(_observer_map, terrain, observer, *settings))
        unseen[terrain.grid.window(tuple(bounds))[1]] *= 1 - chance
    return Raster(terrain.grid, np.subtract(1, unseen, out=unseen))


def heights_key(terrain: Terrain) -> str:
    """Digest of all in a terrain that decides what is seen."""
    return digest(terrain.grid, terrain.surface, terrain.ground, terrain.holes)


def _observer_map(
    terrain: Terrain, observer: Observer, target_height: float, samples: int, seed: int
) -> Arrays:
    """One observer's chance of a sighting, and the bounds of the window that it is given for."""
    eyes, heights = eye_positions(terrain, observer, samples, seed)
    shape, pad = outline(observer)
    corners, reach = np.vstack([eyes, np.reshape(shape.bounds, (2, 2))]), observer.range + pad
    bounds = np.concatenate([corners.min(axis=0) - reach, corners.max(axis=0) + reach])
    window = crop_terrain(terrain, tuple(bounds))
    share = seen_share(window, eyes, heights, target_height)
    return share * range_weights(observer, window.grid), bounds


def seen_share(
    terrain: Terrain,
    eyes: Points,
    eye_heights: Floats,
    target_height: float,
    reach: float | None = None,
) -> NDArray[np.float32]:
    """The share of the eyes that see a target in each cell, each to at most `reach` metres."""
    grid = terrain.grid
    cells = np.column_stack(grid.index(eyes))
    _, firsts, repeats = np.unique(cells, axis=0, return_index=True, return_counts=True)
    count, (rows, cols) = np.zeros(grid.shape, np.uint16), np.ogrid[: grid.rows, : grid.cols]
    for index, times in progress.track(list(zip(firsts, repeats, strict=True)), "Viewsheds"):
        seen = viewshed(terrain, eyes[index], float(eye_heights[index]), target_height)
        if reach is not None:
            row, col = cells[index]
            seen &= (cols - col) ** 2 <= (reach / grid.cell) ** 2 - (rows - row) ** 2
        count += seen if times == 1 else seen * np.uint16(times)
    return np.divide(count, len(eyes), dtype=np.float32)


def crop_terrain(terrain: Terrain, bounds: Bounds) -> Terrain:
    grid, cut = terrain.grid.window(bounds)
    surface, ground = (np.ascontiguousarray(z[cut]) for z in (terrain.surface, terrain.ground))
    obstacles, holes = terrain.obstacles[cut], terrain.holes[cut]
    return replace(
        terrain, grid=grid, surface=surface, ground=ground, obstacles=obstacles, holes=holes
    )
