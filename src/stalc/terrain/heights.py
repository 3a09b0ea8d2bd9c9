"""Surface and ground on the grid, from whichever layers there are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stalc.core.raster import Grid
from stalc.mission.terrain import TerrainSpec
from stalc.terrain import sanity_checks
from stalc.terrain.doubts import warn
from stalc.terrain.ground_filter import estimate_ground
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.sources.tile import Heights
from stalc.terrain.terraces import false_step, smoothed
from stalc.terrain.woods import lowest_returns

_WIDER_THAN_A_HOUSE = 15.0
"""Metres a pixel above which no building or tree shows, so that the surface is the ground."""


class HeightMaps(NamedTuple):
    """The heights of the surface and the ground on the grid, in metres, with NaN in holes."""

    surface: Heights
    ground: Heights
    above: Heights
    """The tallest thing in each cell, over the ground; NaN where either layer has a hole."""
    estimated: bool = False
    """Whether the ground was worked out from the surface, for want of a layer of its own."""


def read_heights(
    layers: Mapping[str, ElevationLayer], grid: Grid, pixel: float, spec: TerrainSpec
) -> HeightMaps:
    """Read the layers onto the grid. `pixel` is the size of the data's own cells, in metres."""

    steps: dict[str, float] = {}

    def read(name: str) -> tuple[Heights, Heights | float]:
        heights, excess, step = layers[name].read(grid)
        sanity_checks.check_layer(layers[name], heights, spec)
        steps[name] = false_step(step, max(pixel, grid.cell), spec.max_slope)
        return heights, excess

    def sloping(name: str, heights: Heights) -> Heights:
        return smoothed(heights, steps[name], layers[name].tiles[0])

    if not spec.surface:
        ground = sloping("ground", read("ground")[0])
        canopy, excess = read("canopy") if spec.canopy else (np.zeros_like(ground), 0.0)
        above = np.where(np.isnan(ground), ground, canopy + excess)
        return HeightMaps(ground + canopy, ground, above)
    surface, excess = read("surface")
    if spec.ground:
        ground, ground_excess = read("ground")
        if not layers["surface"].shares_pixels_with(layers["ground"]):
            ground_excess = 0.0  # Of other pixels, so it says nothing of the surface's.
        unit_known = bool(spec.height_unit or layers["surface"].tiles[0].unit)
        sanity_checks.check_pair(surface, ground, unit_known)
        rounded, ground = ground, sloping("ground", ground)
        if steps["surface"] and steps["ground"]:  # What stands on the ground keeps its height.
            surface = np.where(np.isnan(ground), surface, surface + (ground - rounded))
        else:
            surface = sloping("surface", surface)
        return HeightMaps(surface, ground, surface - ground + (excess - ground_excess))
    if "ground" in layers:  # A point cloud, which may or may not be classified.
        ground, ground_excess, _ = layers["ground"].read(grid)
        if not np.isnan(ground).all():
            return HeightMaps(surface, ground, surface - ground + (excess - ground_excess))
    surface = sloping("surface", surface)
    if pixel > _WIDER_THAN_A_HOUSE:
        return HeightMaps(surface, surface.copy(), 0 * surface)
    warn(
        "There is no ground layer, so the ground is estimated from the surface. Low roofs and "
        "dense scrub may pass for ground; `stalc check` shows what is taken as drivable."
    )
    lowest = surface
    if layers["surface"].has_points:
        lowest = np.fmin(lowest_returns(layers["surface"], grid), surface)
    ground = np.minimum(estimate_ground(lowest, grid.cell), surface)
    # What is low enough to drive over is driven on, and its own slope counts.
    np.copyto(ground, surface, where=surface - ground <= spec.obstacle_height)
    return HeightMaps(surface, ground, surface - ground + excess, estimated=True)
