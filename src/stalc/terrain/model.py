"""Terrain, as every later stage sees it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from stalc.core.raster import Bounds, Grid, Raster

FOLIAGE_LEVELS = np.array(
    [0, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 24, 28, 34, 42, 52, 64]
)
"""Metres above the ground between which foliage is kept in layers: thin ones where robots are."""
FOLIAGE_POOL = 3
"""Columns to a side whose returns are taken together. Foliage has no finer detail than that."""
DENSITY_STEP = 1 / 128
"""The unit of stored density. A metre of density d lets a share exp(-d) of the light through."""


@dataclass(frozen=True, eq=False)
class Woods:
    """What a point cloud shows beneath the surface."""

    solid: NDArray[np.float32]
    """The height up to which nothing is seen through: the ground, a roof or a thicket."""
    standing: NDArray[np.bool_]
    """The cells that have something at a robot's height."""
    foliage: Raster
    """For columns of a few cells, the density in each layer of `FOLIAGE_LEVELS`."""
    layers: NDArray[np.uint8]
    """For each of those columns, how many layers reach up to the last that has any foliage."""


@dataclass(frozen=True, eq=False)
class Terrain:
    """A site on one grid. Heights are finite metres, with the surface never below the ground."""

    grid: Grid
    surface: NDArray[np.float32]
    """The top of what stands there."""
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
    woods: Woods | None = None
    """None without a point cloud. All under the surface is then solid."""
    marked: NDArray[np.bool_] | None = None
    """Those of the obstacles that the mission's own `terrain.obstacles` gives, if it has any."""

    @property
    def solid(self) -> NDArray[np.float32]:
        """The height up to which sight is blocked outright."""
        return self.woods.solid if self.woods else self.surface

    @property
    def contents(self) -> tuple[NDArray, ...]:
        """The arrays that tell it from another terrain on the same grid, its holes apart."""
        woods = (self.woods.solid, self.woods.foliage.values) if self.woods else ()
        return self.surface, self.ground, self.obstacles, *woods

    def bare(self) -> "Terrain":
        """With nothing on the ground that hides."""
        return replace(self, surface=self.ground, woods=None)

    def crop(self, bounds: Bounds) -> "Terrain":
        grid, cut = self.grid.window(bounds)

        def part(layer: NDArray) -> NDArray:
            return np.ascontiguousarray(layer[cut])

        woods = self.woods
        return replace(
            self,
            grid=grid,
            surface=part(self.surface),
            ground=part(self.ground),
            obstacles=self.obstacles[cut],
            holes=self.holes[cut],
            marked=None if self.marked is None else self.marked[cut],
            woods=woods and replace(woods, solid=part(woods.solid), standing=woods.standing[cut]),
        )
