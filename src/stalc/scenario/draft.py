"""A first mission for a terrain, with made-up positions that work or with none."""

import os
import re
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

TEAM = 3
"""Robots in a first mission: enough for one to watch while two cross."""
_BARE = re.compile(r"dtm|ground|bare", re.IGNORECASE)
_LARGEST_WHOLE = 2000.0
"""Metres across of the largest terrain that a draft takes whole; else it takes the middle km."""
_ROOM = 2.0
"""Metres kept between the made-up positions, or the way between them, and any obstacle."""


def layers_of(elevation: Path, ground: Path | None) -> dict[str, Any]:
    """The keys of `terrain` for a file, which is the surface unless its name says otherwise."""
    if ground:
        return {"ground": ground, "surface": elevation}
    return {"ground" if _BARE.search(elevation.name) else "surface": elevation}


def draft_mission(keys: Mapping[str, Any], folder: Path) -> str:
    """The text of a mission to be kept in `folder`. `keys` are those of the `terrain` section."""
    terrain, written = _site(keys, folder)
    start, observer, goal = map(frame_of(terrain).in_source, _open_places(terrain))
    reach = round(1.3 * max(terrain.grid.shape) * terrain.grid.cell, -1) or 10
    places = {"observers": [(observer, 2.0)], "start": start, "goals": [(goal, TEAM)]}
    return _text(terrain, written, " The positions are made up.", reach=reach, **places)


def blank_mission(keys: Mapping[str, Any], folder: Path) -> str:
    """As `draft_mission`, with nothing placed."""
    return _text(*_site(keys, folder), "", observers=[], reach=0, start=None, goals=[])


def _site(keys: Mapping[str, Any], folder: Path) -> tuple[Terrain, dict[str, Any]]:
    """The terrain, and its keys as a mission in that folder has them."""
    keys = dict(keys)
    if "bounds" not in keys and (middle := _middle(validate(TerrainSpec, keys, "terrain"))):
        keys["bounds"] = middle
    terrain = load_terrain(validate(TerrainSpec, keys, "terrain"))
    for name in ("surface", "ground"):
        if name in keys:
            keys[name] = _relative(Path(keys[name]), folder)
    return terrain, keys


def _text(terrain: Terrain, keys: Mapping[str, Any], remark: str, **places: Any) -> str:
    frame = frame_of(terrain)
    title = f"The site covers {frame.describe(terrain.grid.bounds)}.{remark}"
    crs = name_of(frame.source_crs) if frame.crs else ""
    return mission_text(title, keys, crs, robots=TEAM, **places)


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
