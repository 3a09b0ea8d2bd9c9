"""What the simulators make of a point cloud's woods.

An airborne survey misses trunks, so they are put under the treetops and between those. No robot
has them on its map.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from stalc.base.allocation.parking import parking_room
from stalc.core.geometry import Floats, Points
from stalc.core.raster import Raster
from stalc.scenario.model import Scenario
from stalc.terrain.model import Terrain

LOWEST_TREE = 4.0
"""Metres. What is lower is a shrub, and the map shows it."""
NEAREST_TOPS = 2.0
"""Metres within which a lesser peak of the canopy is a bough of the same tree."""
SPACING = 5.0
"""Metres between the other trunks, which makes some 280 stems a hectare in all."""
SLENDERNESS = 120.0
"""A tree's height over its trunk's radius: 20 m of it are a third of a metre thick."""
BARE_SHARE, LOWEST_BOUGH = 0.45, 2.5
"""A crown begins at this share of the tree's height, and no lower than so many metres."""
SHRUB_HEIGHT = 1.5
"""Metres to which undergrowth is drawn, where the cloud has a return at a robot's height."""


class Trees(NamedTuple):
    """A site's trees. Lengths are metres, and heights count from the ground."""

    places: Points
    heights: Floats
    spreads: Floats
    """The radius of each crown."""

    @property
    def radii(self) -> Floats:
        """Of the trunks."""
        return self.heights / SLENDERNESS

    @property
    def bare(self) -> Floats:
        """The height at which each crown begins."""
        return np.maximum(BARE_SHARE * self.heights, LOWEST_BOUGH)

    def where(self, kept: NDArray[np.bool_]) -> "Trees":
        return Trees._make(column[kept] for column in self)


def trees_of(scenario: Scenario) -> Trees:
    """None without a point cloud, and none where the team may stand at the start."""
    terrain = scenario.terrain
    if not terrain.woods:
        return Trees(np.empty((0, 2)), np.empty(0), np.empty(0))
    canopy, cell = terrain.surface - terrain.ground, terrain.grid.cell
    rounded = ndimage.gaussian_filter(ndimage.grey_closing(canopy, 3), 0.7 / cell)
    peaks = rounded == ndimage.maximum_filter(rounded, 2 * math.ceil(NEAREST_TOPS / cell) + 1)
    wooded = (canopy > LOWEST_TREE) & (terrain.solid < terrain.surface - LOWEST_BOUGH)
    patches = ndimage.label(peaks & wooded, np.ones((3, 3)))[0]  # A level top is one tree.
    firsts = np.unique(patches, return_index=True)[1][1:]
    tops = terrain.grid.centres(*np.unravel_index(firsts, canopy.shape))
    places = np.vstack([tops, _between(tops, Raster(terrain.grid, wooded))])
    heights = canopy[terrain.grid.index(places)].astype(float)
    gaps = KDTree(places).query(places, [2, 3, 4])[0].mean(axis=1)
    trees = Trees(places, heights, np.minimum(0.6 * gaps, 0.3 * heights))
    settings, team = scenario.mission.robot, len(scenario.robots)
    for robot in scenario.robots:
        room = 1.5 * settings.least_clearance + (
            0 if robot.placed else parking_room(settings, team)
        )
        trees = trees.where(np.hypot(*(trees.places - robot.start).T) > room + trees.radii)
    return trees


def _between(tops: Points, wooded: Raster) -> Points:
    """Places for the trees that do not top the canopy. They are the same in every run."""
    west, south, east, north = wooded.grid.bounds
    lattice = np.mgrid[west:east:SPACING, south:north:SPACING].reshape(2, -1).T
    places = lattice + np.random.default_rng(0).uniform(0, 0.7 * SPACING, lattice.shape)
    places = places[wooded.grid.contains(places) & wooded.at(places)]
    return np.asarray(places[KDTree(tops).query(places)[0] > SPACING / 2])


def block_heights(terrain: Terrain) -> NDArray[np.float32]:
    """Metres to which each cell is filled from the ground up, if it is an obstacle."""
    above = terrain.surface - terrain.ground
    if not terrain.woods:
        return above
    undergrowth = terrain.woods.standing * np.minimum(above, SHRUB_HEIGHT)
    return np.maximum(terrain.solid - terrain.ground, undergrowth)
