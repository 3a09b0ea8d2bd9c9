"""Terrain, as every later stage sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from stalc.core.raster import Bounds, Grid


@dataclass(frozen=True, eq=False)
class Terrain:
    """A site on one grid. Heights are finite metres, with the surface never below the ground."""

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
    extent: Bounds | None = None
    """The bounds of the data, where the grid may be only a part of them."""
    limits: BaseGeometry | None = None
    """The mission's bounds and boundary. Cells outside are obstacles, kept for the sight lines."""
    notes: tuple[tuple[str, str], ...] = ()
    """How the files were understood, as topics and remarks for a person to check."""
