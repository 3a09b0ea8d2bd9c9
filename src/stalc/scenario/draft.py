"""A first mission for a terrain, with made-up positions that work."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.mission.template import mission_text
from stalc.mission.terrain import TerrainSpec
from stalc.mission.validation import validate
from stalc.scenario.places import frame_of
from stalc.terrain.crs import name_of
from stalc.terrain.gridding import choose_frame
from stalc.terrain.load import load_terrain
from stalc.terrain.model import Terrain
from stalc.terrain.opening import open_layers
from stalc.terrain.sources.gdal import workspace

_LARGEST_WHOLE = 2000.0
"""Metres across of the largest terrain that a draft takes whole; else it takes the middle km."""
_ROOM = 2.0
"""Metres kept between the made-up positions, or the way between them, and any obstacle."""


def draft_mission(keys: Mapping[str, Any], folder: Path) -> str:
    """The text of a mission to be kept in `folder`. `keys` are those of the `terrain` section."""
    keys = dict(keys)
    if "bounds" not in keys and (middle := _middle(validate(TerrainSpec, keys, "terrain"))):
        keys["bounds"] = middle
    terrain = load_terrain(validate(TerrainSpec, keys, "terrain"))
    frame = frame_of(terrain)
    start, observer, goal = map(frame.in_source, _open_places(terrain))
    for name in ("surface", "ground"):
        if name in keys:
            keys[name] = _relative(Path(keys[name]), folder)
    return mission_text(
        f"The site covers {frame.describe(terrain.grid.bounds)}. The positions are made up.",
        keys,
        name_of(frame.source_crs) if frame.crs else "",
        observers=[(observer, 2.0)],
        reach=round(1.3 * max(terrain.grid.shape) * terrain.grid.cell, -1) or 10,
        robots=3,
        start=start,
        goals=[(goal, 3)],
    )


def _middle(spec: TerrainSpec) -> list[float] | None:
    with workspace() as files:
        frame = choose_frame(spec, list(open_layers(spec, files).values()))
    low, high = np.reshape(frame.extent, (2, 2))
    if (high - low).max() <= _LARGEST_WHOLE:
        return None
    half = np.minimum(high - low, 1000) / 2
    x, y = np.transpose(
        [frame.in_source(tuple((low + high) / 2 + side * half)) for side in (-1, 1)]
    )
    return [x.min(), y.min(), x.max(), y.max()]


def _open_places(terrain: Terrain) -> list[Point]:
    """Points in the south-west, north-west and north-east of the largest stretch of open ground."""
    grid = terrain.grid
    body = 2 * int(np.ceil(_ROOM / grid.cell)) + 1
    crowded = ndimage.maximum_filter(terrain.obstacles, body, mode="constant", cval=True)
    islands, count = ndimage.label(~crowded)
    if not count:
        raise InputError("the terrain has no drivable ground wide enough for a robot.")
    largest = islands == 1 + np.argmax(np.bincount(islands.ravel())[1:])
    roomy = ndimage.minimum_filter(largest, body)
    points = grid.centres(*np.nonzero(roomy if roomy.sum() > 100 else largest))
    low, high = points.min(axis=0), points.max(axis=0)
    wanted = low + (high - low) * np.array([[0.2, 0.2], [0.3, 0.7], [0.8, 0.8]])
    return [tuple(points[np.argmin(np.hypot(*(points - place).T))]) for place in wanted]


def _relative(path: Path, folder: Path) -> str:
    """The path, relative to the folder if the two are near enough to be moved together."""
    path = path.parent.resolve() / path.name
    relative = Path(os.path.relpath(path, folder.resolve()))
    return (relative if relative.parts.count("..") <= 1 else path).as_posix()
