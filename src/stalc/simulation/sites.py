"""Example sites: seeded landscapes, written out as elevation files with a mission."""

import dataclasses
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from shapely import affinity

from stalc.core.errors import InputError
from stalc.core.files import staged
from stalc.core.geometry import Point
from stalc.core.raster import Raster
from stalc.mission.template import mission_text
from stalc.simulation.landscape.canvas import Canvas, Layout
from stalc.simulation.landscape.forest import draw_forest
from stalc.simulation.landscape.meadow import draw_meadow
from stalc.simulation.landscape.urban import draw_urban
from stalc.terrain.georeference import WGS84, convert_shape, write_geotiff

SITES: dict[str, Callable[[Canvas], Layout]] = {
    "meadow": draw_meadow,
    "forest": draw_forest,
    "urban": draw_urban,
}
SIZES = range(100, 6001)

# The landscapes are made up; they have a place on the globe so that GIS tools can open them.
_CRS = CRS.from_epsg(32614)
_WEST, _SOUTH, _ALTITUDE = 500_000.0, 4_400_000.0, 600.0
_STEPS_A_METRE = 64
"""Heights are rounded to binary fractions, which compress to a fraction of the size."""


def write_example(name: str, folder: Path, *, size: int = 500, seed: int = 0) -> Path:
    """Write a site of `size` metres square into `folder`, and return its mission file."""
    if name not in SITES:
        raise InputError(f"there is no example '{name}'; choose from {', '.join(SITES)}.")
    if size not in SIZES or seed < 0:
        raise InputError(f"an example needs a size of {SIZES[0]} to {SIZES[-1]} m, and seed >= 0.")
    land = Canvas(int(size), seed)
    layout = SITES[name](land)
    grid = dataclasses.replace(land.grid, west=_WEST, north=_SOUTH + size, crs=_CRS.to_wkt())
    with staged(folder) as scratch:
        for file, heights in (("dtm.tif", land.ground), ("dsm.tif", land.ground + land.canopy)):
            rounded = np.round((heights + _ALTITUDE) * _STEPS_A_METRE) / _STEPS_A_METRE
            write_geotiff(Raster(grid, rounded), scratch / file, "metre")
        (scratch / "water.geojson").write_text(_water(layout), encoding="utf-8")
        (scratch / "mission.yaml").write_text(_mission(name, layout, size, seed), encoding="utf-8")
        _refuse_to_replace(scratch, folder)
    return folder / "mission.yaml"


def _refuse_to_replace(new: Path, folder: Path) -> None:
    """Refuse to write over the user's files. Writing the same example again is harmless."""
    for file in sorted(new.iterdir(), key=lambda file: file.suffix != ".yaml"):
        old = folder / file.name
        if old.exists() and old.read_bytes() != file.read_bytes():
            raise InputError(f"{old} exists; remove it or choose another folder.")


def _water(layout: Layout) -> str:
    features = []
    for pond in layout.water:
        shape = convert_shape(affinity.translate(pond, _WEST, _SOUTH), _CRS.to_wkt(), WGS84)
        shape = shapely.transform(shape, lambda points: points.round(7))
        features.append({"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _mission(name: str, layout: Layout, size: int, seed: int) -> str:
    def placed(point: Point) -> Point:
        return point[0] + _WEST, point[1] + _SOUTH

    return mission_text(
        f"A made-up site: stalc example {name} --size {size} --seed {seed}",
        {"surface": "dsm.tif", "ground": "dtm.tif", "obstacles": "water.geojson"},
        _CRS.name,
        observers=[(placed(position), height) for position, height in layout.observers],
        reach=1.3 * size,
        robots=layout.robots,
        start=placed(layout.start),
        goals=[(placed(position), robots) for position, robots in layout.goals],
        seed=seed,
    )
