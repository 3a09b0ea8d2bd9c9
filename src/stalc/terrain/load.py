"""From the `terrain` section to a `Terrain`."""

import numpy as np
import rasterio
from rasterio.windows import Window

from stalc.errors import InputError
from stalc.mission.terrain import TerrainSpec
from stalc.raster import Grid
from stalc.terrain.model import Terrain


def load_terrain(spec: TerrainSpec) -> Terrain:
    layers = []
    for path in ((spec.surface or spec.ground)[0], (spec.ground or spec.surface)[0]):
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        with rasterio.open(path) as data:
            t = data.transform
            grid = Grid(t.c, t.f, t.a, *data.shape, data.crs.to_wkt() if data.crs else "")
            west, south, east, north = spec.bounds or grid.bounds
            grid, cut = grid.window((west, south + 1e-6, east - 1e-6, north))
            values = data.read(1, window=Window.from_slices(*cut), masked=True)
            layers.append(values.astype(np.float32).filled(np.nan))
    surface, ground = layers
    holes = np.isnan(surface) | np.isnan(ground)
    rise = np.hypot(*np.gradient(ground, grid.cell))
    ground[holes] = np.nanmin(ground)
    surface = np.where(holes, ground, np.maximum(surface, ground))
    steep = rise > np.tan(np.radians(spec.max_slope))
    return Terrain(
        grid, surface, ground, holes | steep | (surface - ground > spec.obstacle_height), holes
    )
