"""The chance of being seen, over the whole site."""

import math
from collections.abc import Iterator
from dataclasses import astuple
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stalc.core import progress
from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Floats, Points
from stalc.core.raster import Grid, Raster
from stalc.scenario.model import Observer, Scenario, Uniform
from stalc.terrain.model import Terrain
from stalc.visibility.detection import Detector, SightLines
from stalc.visibility.observers import distances_over, eye_positions, in_view, outline
from stalc.visibility.viewshed import viewshed

BATCH_CELLS = 1 << 18
"""Most cells that a detection model is given at once, which keeps its arrays to a few MB."""


def visibility_map(scenario: Scenario, cache: Cache | None = None) -> Raster:
    """The chance that at least one observer sees the top of a robot in each cell.

    Only geometry is cached. The detection model is asked every time, so it cannot go stale.
    """
    cache, terrain, mission = cache or Cache(), scenario.terrain, scenario.mission
    settings = mission.team.height, mission.graph.observer_samples, mission.seed
    heights, detector = heights_key(terrain), Detector(mission.graph.detection)
    unseen = np.ones(terrain.grid.shape, np.float32)
    for observer in scenario.observers:
        place = observer.whereabouts
        where = (place.area,) if isinstance(place, Uniform) else astuple(place)
        view = observer.facing, observer.field_of_view
        eye = observer.height, observer.range, observer.stands_on, view
        key = digest("observer", heights, settings, eye, *where)
        share, bounds = cache.get(key, partial(_in_sight, terrain, observer, *settings))
        grid, cut = terrain.grid.window(tuple(bounds))
        (metres,) = cache.get(f"{key} metres", partial(_distances, observer, grid), stored=False)
        for rows, cols in _batches((share > 0) & (metres < observer.range)):
            points, distance = grid.centres(rows, cols), metres[rows, cols]
            lines = SightLines(
                observer, points, distance, mission.team.height, scenario.observers, terrain
            )
            unseen[cut][rows, cols] *= 1 - share[rows, cols] * detector.chance(lines)
    return Raster(terrain.grid, np.subtract(1, unseen, out=unseen))


def heights_key(terrain: Terrain) -> str:
    """Digest of all in a terrain that decides what is seen."""
    woods = (terrain.woods.solid, terrain.woods.foliage.values) if terrain.woods else ()
    return digest(terrain.grid, terrain.surface, terrain.ground, terrain.holes, *woods)


def _in_sight(
    terrain: Terrain, observer: Observer, target_height: float, samples: int, seed: int
) -> Arrays:
    """The share of an observer's positions that see each cell of a window, and its bounds."""
    eyes, heights = eye_positions(terrain, observer, samples, seed)
    shape, pad = outline(observer)
    corners, reach = np.vstack([eyes, np.reshape(shape.bounds, (2, 2))]), observer.range + pad
    bounds = np.concatenate([corners.min(axis=0) - reach, corners.max(axis=0) + reach])
    return seen_share(terrain.crop(tuple(bounds)), eyes, heights, target_height, observer), bounds


def _distances(observer: Observer, grid: Grid) -> Arrays:
    return (distances_over(observer, grid),)


def _batches(mask: NDArray[np.bool_]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """The rows and columns of the marked cells, a band of the grid at a time."""
    band = max(BATCH_CELLS // mask.shape[1], 1)
    for top in range(0, len(mask), band):
        rows, cols = np.nonzero(mask[top : top + band])
        if len(rows):
            yield rows + top, cols


def seen_share(
    terrain: Terrain,
    eyes: Points,
    eye_heights: Floats,
    target_height: float,
    observer: Observer | None = None,
    reach: float | None = None,
) -> NDArray[np.float32]:
    """How clearly the eyes see a target in each cell, on average.

    They have an `observer`'s field of view and platform, and see at most `reach` metres.
    """
    grid, platform = terrain.grid, observer.platform if observer else 0.0
    cells = np.column_stack(grid.index(eyes))
    _, firsts, repeats = np.unique(cells, axis=0, return_index=True, return_counts=True)
    count = np.zeros(grid.shape, np.float32 if terrain.woods else np.uint16)
    rows, cols = (axis.astype(np.float32) for axis in np.ogrid[: grid.rows, : grid.cols])
    for index, times in progress.track(list(zip(firsts, repeats, strict=True)), "Viewsheds"):
        seen = viewshed(terrain, eyes[index], float(eye_heights[index]), target_height, platform)
        row, col = map(int, cells[index])
        if reach is not None:
            seen *= (cols - col) ** 2 <= (reach / grid.cell) ** 2 - (rows - row) ** 2
        if observer and observer.field_of_view < math.tau:
            seen *= in_view(observer, cols - col, row - rows)
        count += seen if times == 1 else seen * np.uint16(times)
    return np.divide(count, len(eyes), dtype=np.float32)
