"""Signs that the layers are not what the mission takes them for."""

import numpy as np

from stalc.core.errors import InputError
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.doubts import warn
from stalc.terrain.gridding import COARSE
from stalc.terrain.layers import ElevationLayer
from stalc.terrain.sources.tile import METRES_IN, Heights

_ON_EARTH = (-500.0, 9000.0)
_TALLEST_USUAL = 60.0
"""Metres of height that few woods and towns pass, unless their heights are really in feet."""
_AGREE = 0.5
_ASK = "Set terrain.height_unit to the unit of the heights (m, ft, us-ft, dm, cm or mm)"


def check_layer(layer: ElevationLayer, heights: Heights, spec: TerrainSpec) -> None:
    tile, key = layer.tiles[0], f"terrain.{layer.name}"
    low, high = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
    if np.isnan(low):
        raise InputError(f"{key}: {tile.path} has no data on this site.")
    if not (tile.unit or spec.height_unit) and (low < _ON_EARTH[0] or high > _ON_EARTH[1]):
        raise InputError(
            f"{key}: {tile.path} has heights from {low:g} to {high:g}, which are not metres of "
            f"land. {_ASK}, or terrain.nodata if such a value marks holes."
        )
    if layer.name == "canopy" and low > spec.obstacle_height:
        raise InputError(
            f"{key}: {tile.path} is nowhere below {low:g} m. If it holds elevations and not "
            "heights above the ground, give it as terrain.surface."
        )


def check_pair(surface: Heights, ground: Heights, unit_known: bool) -> None:
    """Check that the two layers agree on open ground, and that the surface is higher elsewhere."""
    surface, ground = _sample(surface), _sample(ground)
    both = ~np.isnan(surface) & ~np.isnan(ground)
    if not both.any():
        raise InputError("terrain.surface and terrain.ground have no cell with data in common.")
    surface, ground = surface[both], ground[both]
    above = surface - ground
    is_all_wooded = abs(above.min()) < _AGREE and np.ptp(above) > np.median(above)
    if np.mean(np.abs(above) < _AGREE) < 0.005 and not is_all_wooded:
        raise InputError(
            f"terrain.surface and terrain.ground agree nowhere: {_why(surface, ground)}"
        )
    higher, lower = np.mean(above > _AGREE), np.mean(above < -_AGREE)
    if lower > 3 * higher and (above < -4 * _AGREE).any() and (higher == 0 or lower > 0.005):
        raise InputError(
            f"terrain.surface lies below terrain.ground on {lower:.1%} of the site: the two seem "
            "to be swapped. The surface is the one with trees and buildings."
        )
    if lower > 0.1:
        warn(f"On {lower:.0%} of the site the surface is below the ground, which counts there.")
    if not unit_known and higher and np.quantile(above[above > _AGREE], 0.75) > _TALLEST_USUAL:
        raise InputError(
            f"terrain.surface states no unit, and much of what stands on it would be over "
            f"{_TALLEST_USUAL:g} m tall. Is it in feet? {_ASK}."
        )


def check_detail(pixel: float) -> None:
    """Warn of too little detail. `pixel` is the coarser of the data and the grid, in metres."""
    if pixel > COARSE:
        warn(
            f"Cells of {pixel:.3g} m are coarser than a robot. Ditches, walls, trees and gaps "
            "smaller than that are missing, so routes may be blocked or in plain view, and slopes "
            "are steeper than they seem. Drive only with obstacle sensing."
        )


def _sample(heights: Heights) -> Heights:
    step = max(1, round((heights.size / 250_000) ** 0.5))
    return heights[::step, ::step].ravel()


def _why(surface: Heights, ground: Heights) -> str:
    top, bottom = np.quantile(surface, 0.1), np.quantile(ground, 0.1)
    if abs(top) < 3 < abs(bottom):
        return "if the surface holds heights above the ground, give it as terrain.canopy."
    for name, high, low in (("surface", top, bottom), ("ground", bottom, top)):
        if abs(high * METRES_IN["ft"] - low) < 0.1 * abs(low):
            return (
                f"the {name} seems to be in feet and the other in metres. terrain.height_unit "
                "holds for both, so state the unit in that file, or convert it."
            )
    return f"they are about {abs(top - bottom):.1f} m apart. Check their vertical datums and units."
