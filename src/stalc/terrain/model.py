"""Terrain, as every later stage sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stalc.raster import Grid


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights in metres, finite everywhere, with the surface never below the ground."""

    grid: Grid
    surface: NDArray[np.float32]
    """What blocks sight."""
    ground: NDArray[np.float32]
    """What robots and observers stand on."""
    obstacles: NDArray[np.bool_]
    """Cells that no part of a robot may touch; not yet grown by its footprint."""
    holes: NDArray[np.bool_]
    """Cells without data. They are obstacles, and are filled low so that they hide nothing."""
    source_crs: str = ""
    """WKT of the CRS in which the user gives `[x, y]`, where it is not the grid's."""
