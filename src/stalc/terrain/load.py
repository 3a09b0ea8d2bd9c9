"""From the `terrain` section to a `Terrain`: every form of data takes this one way."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import InputError
from stalc.core.raster import Bounds, Raster
from stalc.mission.perception import CostSettings
from stalc.mission.terrain import TerrainSpec
from stalc.terrain import sanity_checks
from stalc.terrain.aerial import image_tiles
from stalc.terrain.areas import polygon_of
from stalc.terrain.doubts import warn
from stalc.terrain.drivable import open_up
from stalc.terrain.frame import Frame
from stalc.terrain.georeference import burn
from stalc.terrain.gridding import bounded_area, choose_frame, choose_grid
from stalc.terrain.heights import read_heights
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.masks import marked_cells
from stalc.terrain.model import Terrain
from stalc.terrain.obstacles import steep_cells, thin_spikes
from stalc.terrain.opening import open_layers
from stalc.terrain.sources.gdal import workspace
from stalc.terrain.sources.tile import METRES_IN
from stalc.terrain.woods import Survey, cleared, survey

Viewpoints = Callable[[Frame], Iterable[Bounds]]
"""Gives the places that look onto the site, which are loaded with it even if outside its limits."""
_HEADROOM = CostSettings().clearance
_MUCH_UNKNOWN = 0.05
"""The share of the woods from which too thin a survey gets a warning, and not only a note."""


def load_terrain(
    spec: TerrainSpec, viewpoints: Viewpoints = lambda _: (), headroom: float = _HEADROOM
) -> Terrain:
    """`headroom` is the metres above the ground up to which a robot needs the way free."""
    with workspace() as files:
        layers = open_layers(spec, files)
        frame = choose_frame(spec, list(layers.values()))
        limits = _limits(spec, frame)
        wanted = _window(frame, limits, viewpoints(frame))
        grid, pixel = choose_grid(list(layers.values()), frame, wanted, spec.cell)
        if spec.image:  # Better refused now than when the results are drawn.
            image_tiles(spec, files)
        marked, clear, road = (
            marked_cells(spec, key, grid, frame, files)
            for key in ("obstacles", "see_through", "drivable")
        )
        surface, ground, above, estimated = heights = read_heights(layers, grid, pixel, spec)
        open_up(heights, road, grid.cell, spec)
        found = None
        if "surface" in layers and layers["surface"].has_points:
            found = survey(layers["surface"], grid, ground, above, (spec.obstacle_height, headroom))
    sanity_checks.check_detail(max(pixel, grid.cell))

    holes = np.isnan(above)
    spikes = thin_spikes(np.nan_to_num(above, copy=False), grid.cell, spec.min_cover_width)
    blocked = above > spec.obstacle_height
    if found and spec.under_trees:
        blocked &= found.woods.standing | spikes
    blocked |= marked | holes
    blocked |= steep_cells(ground, grid.cell, spec.max_slope)
    if limits is not None:
        blocked |= ~burn([limits], grid)

    np.copyto(ground, np.nanmin(ground), where=np.isnan(ground))
    np.fmax(surface, ground, out=surface)
    np.copyto(surface, ground, where=spikes | clear)

    notes, woods = _notes(layers, spec, pixel, estimated, int(np.count_nonzero(spikes))), None
    if found:
        solid = np.fmin(np.fmax(found.woods.solid, ground), surface)
        woods = cleared(replace(found.woods, solid=solid), Raster(grid, clear))
        notes += (("woods", _describe_woods(found, spec)),)
    source_crs = "" if frame.source_crs == grid.crs else frame.source_crs
    terrain = Terrain(
        grid, surface, ground, blocked, holes, source_crs, frame.extent, limits, notes
    )
    return replace(terrain, woods=woods, marked=marked if spec.obstacles else None)


def _limits(spec: TerrainSpec, frame: Frame) -> BaseGeometry | None:
    box = bounded_area(spec, frame)
    if spec.boundary is None:
        return box
    boundary = polygon_of(spec.boundary, frame, "terrain.boundary")
    limits = boundary if box is None else boundary.intersection(box)
    if not limits.area > 0:
        raise InputError("terrain.boundary and terrain.bounds have no ground in common.")
    return limits


def _window(frame: Frame, limits: BaseGeometry | None, viewpoints: Iterable[Bounds]) -> Bounds:
    if limits is None:
        return frame.extent
    boxes = np.array([limits.bounds, *viewpoints])
    wanted = shapely.box(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))
    return wanted.intersection(shapely.box(*frame.extent)).bounds


def _notes(
    layers: Mapping[str, ElevationLayer],
    spec: TerrainSpec,
    pixel: float,
    estimated: bool,
    spikes: int,
) -> tuple[tuple[str, str], ...]:
    notes = {name: _describe(layer, spec) for name, layer in layers.items()}
    if estimated:
        notes["ground"] = "estimated from the surface"
    if "surface" not in layers and "canopy" not in layers:
        notes["surface"] = "none: only the shape of the ground hides or blocks"
    notes["data"] = f"{pixel:.3g} m a pixel"
    if spikes:
        notes["thin spikes"] = f"{spikes:,} cells block driving but hide nothing"
    return tuple(notes.items())


def _describe_woods(found: Survey, spec: TerrainSpec) -> str:
    if not found.wooded:
        return "none"
    thin = f"under {found.unknown:.0%} of the crowns, too few pulses came down to a robot's height"
    if found.unknown > _MUCH_UNKNOWN:
        warn(f"The point cloud is thin: {thin}. Nothing there is taken to hide it.")
    driving = "robots drive" if spec.under_trees else "terrain.under_trees lets robots drive"
    return f"{found.wooded:.0%} of the site; sight passes and {driving} beneath; {thin}"


def _describe(layer: ElevationLayer, spec: TerrainSpec) -> str:
    first, more = layer.tiles[0], len(layer.tiles) - 1
    files = first.path.name + (f" and {more} more" if more else "")
    if first.is_image and spec.size:
        return f"{files}, white at {spec.size[2]:g} m"
    if spec.height_unit:
        return f"{files}, heights in {spec.height_unit} (terrain.height_unit)"
    if first.unit is None:
        return f"{files}, heights taken to be in m (not stated)"
    names = [
        name for name, unit in METRES_IN.items() if math.isclose(unit, first.unit, rel_tol=1e-7)
    ]
    return f"{files}, heights in {names[0] if names else f'units of {first.unit:g} m'}"
