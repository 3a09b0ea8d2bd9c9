"""The returns of one view that stand above the ground, gathered into things."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stalc.core.geometry import Floats, Points
from stalc.robot.perception.fusion import ENOUGH, would_block
from stalc.robot.perception.geometric_layer import GeometricLayer
from stalc.robot.perception.kernels import Indices, Mask
from stalc.robot.perception.rolling import Cells

_JOIN = 0.2
"""Metres by which returns are grown to make patches, so that two legs are one person."""
_LARGEST = 3.5
"""Metres from its middle beyond which a patch is no vehicle."""


class Patch(NamedTuple):
    """Returns that lie together, in one view."""

    stamp: float
    centre: Floats
    radius: float
    low: float
    high: float
    """The heights in `odom` of its returns."""
    height: float
    """Above the ground."""
    is_new: bool
    """Most of it is in space that was seen empty."""
    is_apart: bool
    """It touches no scenery, of which it could be a newly seen part."""


class View(NamedTuple):
    """One view's geometry, and the same window of the map."""

    stamp: float
    layer: GeometricLayer
    cells: Cells
    centres: Points
    cell: float
    evidence: Floats
    """What the view's returns add up to in each cell."""

    def patches(self, hit: Mask, scenery: Mask) -> tuple[Indices, dict[int, Patch]]:
        """A label for each cell that was hit, and the patch of each label that could be a mover."""
        hit = hit & ~scenery
        grown = ndimage.maximum_filter(hit, 2 * round(_JOIN / self.cell) + 1)
        labels = ndimage.label(grown, np.ones((3, 3)))[0]
        touching, labels = set(labels[scenery].tolist()), labels * hit
        (_, low, high), patches = self.layer.standing, {}
        for label, at in ndimage.value_indices(labels, ignore_value=0).items():
            if self.evidence[at].sum() >= ENOUGH:
                centre = (places := self.centres[at]).mean(axis=0)
                radius = float(np.hypot(*(places - centre).T).max()) + self.cell / 2
                heights = low[at].min(), high[at].max(), (high[at] - self.layer.ground[at]).max()
                is_new = 2 * self.cells["newcomer"][at].sum() >= len(places)
                if radius < _LARGEST:
                    patches[int(label)] = Patch(
                        self.stamp, centre, radius, *heights, is_new, label not in touching
                    )
        return labels, patches

    def paint(self, mask: Mask, centre: Floats, radius: float) -> None:
        """Set the cells of a disc, and those that touch it."""
        radius += self.cell
        low, high = ((centre + side * radius - self.centres[0, 0]) / self.cell for side in (-1, 1))
        (left, bottom), (right, top) = low.clip(0).astype(int), (high + 1).clip(0).astype(int)
        cut = slice(bottom, top), slice(left, right)
        mask[cut] |= np.linalg.norm(self.centres[cut] - centre, axis=-1) < radius

    def shows_gone(self, patch: Patch) -> bool:
        col, row = np.rint((patch.centre - self.centres[0, 0]) / self.cell).astype(int)
        if not (0 <= row < self.centres.shape[0] and 0 <= col < self.centres.shape[1]):
            return False
        ray = self.cells["empty_above"][row, col]
        return bool(would_block(ray, np.array(patch.low), np.array(patch.high)))
