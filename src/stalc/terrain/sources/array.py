"""An array of the user's, as a tile."""

from pathlib import Path

import numpy as np
from rasterio.transform import Affine, from_bounds

from stalc.core.errors import InputError
from stalc.mission.arrays import ArrayLayer
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.sources.tile import Tile


def array_tile(layer: ArrayLayer, spec: TerrainSpec, key: str) -> Tile:
    """It fills `terrain.bounds`, or has cells of `terrain.cell` and its south-west at (0, 0)."""
    rows, cols = layer.values.shape
    if min(rows, cols) < 3:
        raise InputError(f"{key} is an array of {rows} by {cols}; it needs 3 by 3 or more.")
    if spec.bounds:
        transform = from_bounds(*spec.bounds, cols, rows)
    elif spec.cell:
        transform = Affine(spec.cell, 0, 0, 0, -spec.cell, rows * spec.cell)
    else:
        raise InputError(
            f"{key} is an array: give terrain.cell, the metres across each of its cells, or "
            "terrain.bounds, which it then fills."
        )
    return Tile(
        Path("the array"),
        (rows, cols),
        transform,
        None if spec.crs else "",
        lambda window: layer.values[window.toslices()].copy(),
        white=int(np.iinfo(np.int32).max) if layer.is_whole else None,
    )
