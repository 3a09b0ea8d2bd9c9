"""Finding a mission's elevation files, and settling the CRS and the unit of each."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS
from rasterio.transform import Affine

from stalc.core.errors import InputError
from stalc.mission.arrays import ArrayLayer
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.crs import horizontal, name_of, parse_crs, unit_length
from stalc.terrain.doubts import warn
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.sources.array import array_tile
from stalc.terrain.sources.gdal import RASTER_SUFFIXES, Workspace
from stalc.terrain.sources.paths import find_files
from stalc.terrain.sources.tile import METRES_IN, Tile, raster_tile

if TYPE_CHECKING:
    from stalc.terrain.sources.cloud import Cloud

_CLOUD_SUFFIXES = (".las", ".laz", ".ply")


def open_layers(spec: TerrainSpec, files: Workspace) -> dict[str, ElevationLayer]:
    """The elevation layers by name. The user gives positions in the CRS of the first."""
    given = _given_crs(spec)
    found = _find_tiles(spec, given, files)
    tiles = [tile for layer in found.values() for tile in layer]
    stated = list(dict.fromkeys(tile.crs for tile in tiles if tile.crs is not None))
    if spec.size and not any(tile.is_image or tile.transform is None for tile in tiles):
        raise InputError(f"terrain.size is for heightmap images; {tiles[0].path} has its own size.")
    if (
        spec.crs
        and given is not None
        and all(t.crs is not None and not _same(t.crs, given) for t in tiles)
    ):
        raise InputError(
            f"terrain.crs is {name_of(given)}, but {tiles[0].path} is in {name_of(stated[0])}. "
            "terrain.crs is only for files that state none."
        )
    fallback = stated[0] if given is None and len(stated) == 1 else given
    layers = {
        name: ElevationLayer(
            name, [_settle(tile, name, spec, fallback) for tile in layer], spec.nodata
        )
        for name, layer in found.items()
    }
    for layer in layers.values():
        _check_distinct(layer)
    return layers


def _check_distinct(layer: ElevationLayer) -> None:
    """Refuse two tiles of the same place, as when one folder holds the surface and the ground."""
    places: dict[object, Tile] = {}
    for tile in layer.tiles:
        other = places.setdefault((tile.transform, tile.shape, tile.crs), tile)
        if other is not tile:
            raise InputError(
                f"terrain.{layer.name}: {other.path.name} and {tile.path.name} cover the same "
                "ground. Name the one that is meant."
            )


def _given_crs(spec: TerrainSpec) -> str | None:
    if spec.crs is None:
        return "" if spec.size else None
    if spec.crs.lower() == "local":
        return ""
    return horizontal(parse_crs(spec.crs, "terrain.crs"), "terrain.crs")


def _same(one: str, other: str) -> bool:
    return one == other or bool(one and other and CRS(one).equals(other, ignore_axis_order=True))


def _find_tiles(spec: TerrainSpec, crs: str | None, files: Workspace) -> dict[str, list[Tile]]:
    suffixes = (*RASTER_SUFFIXES, *_CLOUD_SUFFIXES)
    given = {name: getattr(spec, name) for name in ("surface", "ground", "canopy")}
    arrays = {
        name: [array_tile(a, spec, f"terrain.{name}") for a in layer if isinstance(a, ArrayLayer)]
        for name, layer in given.items()
    }
    paths = {
        name: find_files(_files_of(layer), suffixes, f"terrain.{name}", files.scratch)
        for name, layer in given.items()
        if layer
    }
    if "ground" not in paths and not arrays["surface"] and all(map(_is_cloud, paths["surface"])):
        paths["ground"] = paths["surface"]
    if any(map(_is_cloud, paths.get("canopy", []))):
        raise InputError("terrain.canopy should be a raster; give a point cloud as surface.")
    clouds = _clouds([path for layer in paths.values() for path in layer], crs, spec)
    if spec.under_trees and not any(path in clouds for path in paths.get("surface", [])):
        raise InputError(
            "terrain.under_trees needs a point cloud as terrain.surface: a raster does not show "
            "what is under a crown. Mark the ways that you know as terrain.drivable instead."
        )
    return {
        name: [clouds[p].tile(name) if p in clouds else raster_tile(p, files) for p in layer]
        + arrays[name]
        for name, layer in paths.items()
    }


def _files_of(layer: Sequence[object]) -> list[Path]:
    return [part for part in layer if isinstance(part, Path)]


def _is_cloud(path: Path) -> bool:
    return path.suffix.lower() in _CLOUD_SUFFIXES


def _clouds(paths: Sequence[Path], crs: str | None, spec: TerrainSpec) -> dict[Path, "Cloud"]:
    if not any(map(_is_cloud, paths)):
        return {}
    from stalc.terrain.sources.cloud import Cloud  # laspy is slow to load.

    return {path: Cloud(path, crs, spec) for path in dict.fromkeys(paths) if _is_cloud(path)}


def _settle(tile: Tile, layer: str, spec: TerrainSpec, fallback: str | None) -> Tile:
    """Give a tile its place, its CRS and metres, or say which key is needed."""
    if tile.transform is None or (tile.is_image and spec.size):
        return _heightmap(tile, spec, fallback or "")
    crs = fallback if tile.crs is None else tile.crs
    if crs is None:
        degrees = abs(tile.transform.a) < 0.02 and max(map(abs, tile.transform * (0, 0))) <= 360
        advice = (
            "Its coordinates look like degrees: if so, set terrain.crs to EPSG:4326."
            if degrees
            else "Set terrain.crs to its code, such as EPSG:32614, or to local for plain metres."
        )
        raise InputError(f"{tile.path} does not state its CRS. {advice}")
    unit = _height_unit(tile, crs, spec)
    settled = dataclasses.replace(tile, crs=crs, scale=tile.scale * unit, offset=tile.offset * unit)
    if layer == "canopy" and tile.nodata == 0:  # Bare ground, left out to save space.
        return dataclasses.replace(settled, read=lambda window: np.nan_to_num(tile.read(window)))
    return settled


def _heightmap(tile: Tile, spec: TerrainSpec, crs: str) -> Tile:
    if not (spec.size and tile.white):
        raise InputError(
            f"{tile.path} does not say where it lies or how large it is. For a heightmap of whole "
            "numbers, set terrain.size to [west to east, south to north, black to white] in metres."
        )
    (width, length, height), (rows, cols) = spec.size, tile.shape
    transform = tile.transform or Affine(width / cols, 0, 0, 0, -length / rows, length)
    scale = height / tile.white
    return dataclasses.replace(
        tile, transform=transform, crs=tile.crs or crs, scale=scale, unit=1.0, is_image=True
    )


def _height_unit(tile: Tile, crs: str, spec: TerrainSpec) -> float:
    if spec.height_unit:
        unit = METRES_IN[spec.height_unit]
        if tile.unit and not math.isclose(unit, tile.unit, rel_tol=1e-4):
            message = (
                f"{tile.path.name} states another unit than terrain.height_unit, which counts."
            )
            warn(message)
        return unit
    if tile.unit:
        return tile.unit
    if tile.is_image:
        raise InputError(f"{tile.path} holds shades; set terrain.size to say how high white is.")
    system = CRS(crs) if crs else None
    if system and system.is_projected and unit_length(system) != 1:
        raise InputError(
            f"{tile.path} does not state the unit of its heights, and its map unit is the "
            f"{system.axis_info[0].unit_name}. Set terrain.height_unit to m, ft or us-ft."
        )
    return 1.0
