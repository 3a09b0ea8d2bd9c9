"""What a stereo camera gets wrong, or a lidar whose points are filled in to make an image."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, Singles
from stalc.simulation.camera.scene import noise

_EDGE = 1.2
"""The factor by which depth changes at the edge of a thing."""


@dataclass(frozen=True)
class Flaws:
    """The errors of one depth camera: noise, holes, blindness to water and a limited range."""

    noise: float = 0.001
    """The standard deviation of depth at one metre, in metres. It grows with the square."""
    holes: float = 0.02
    """Roughly the share of the image that lies in patches without depth."""
    blind_to_water: bool = False
    reach: float = 25.0
    """Metres beyond which there is no reading."""
    blind_above: float = 0.0
    """The share of the image, from its top, that has no readings."""
    blind_to_leaves: bool = False
    smear: int = 1
    """Pixels over which things spread onto what is behind them, the sky included."""
    false_sky: float = np.nan
    """Metres at which patches of the sky seem to be."""
    slip: int = 0
    """Pixels by which depth lies beside colour."""

    @classmethod
    def random(cls, rng: Generator) -> "Flaws":
        if rng.random() < 0.15:
            return cls(0.0, 0.0, False, rng.uniform(12, 40))
        holes = rng.choice([0.0, 0.02, 0.08, 0.2])
        return cls(
            rng.uniform(0, 0.003) * rng.random(),
            holes,
            blind_to_water=rng.random() < 0.3,
            reach=rng.uniform(10, 70),
            blind_above=rng.uniform(0, 0.4) * (rng.random() < 0.35),
            blind_to_leaves=rng.random() < 0.2,
            smear=int(rng.choice([1, 1, 3, 5, 7])),
            false_sky=rng.uniform(8, 60) if rng.random() < 0.35 else np.nan,
            slip=round(rng.normal(0, 3) * (rng.random() < 0.4)),
        )

    def spoil(self, depth: Singles, labels: Bytes, rng: Generator) -> Singles:
        rows, cols = np.indices(depth.shape, np.float32) * np.float32(240 / len(depth))
        rows, cols = rows + rng.integers(512), cols + rng.integers(512)
        depth = depth.take(np.arange(depth.shape[1]) + self.slip, axis=1, mode="clip")
        if self.smear > 1:
            depth = self._smeared(depth)
        error = 0.8 * noise(rows, cols, 1.0) + 0.6 * rng.standard_normal(depth.shape, np.float32)
        spoiled = depth + np.float32(self.noise) * depth * depth * error
        patches = noise(cols, rows, 2.0)
        lost = depth > self.reach
        if self.holes:
            lost |= patches > np.quantile(patches[::4, ::4], 1 - self.holes)
        if self.blind_to_water:
            lost |= (labels == Label.WATER) & (patches > -1)
        if self.blind_to_leaves:
            lost |= np.isin(labels, (Label.BUSH, Label.TREE)) & (patches > -0.5)
        spoiled[lost] = np.nan
        sky = (labels == Label.SKY) & np.isnan(spoiled) & (patches < 1.5)
        spoiled[sky] = self.false_sky * (1 + 0.05 * patches[sky])
        spoiled[: int(self.blind_above * len(depth))] = np.nan
        return spoiled

    def _smeared(self, depth: Singles) -> Singles:
        """Edges spread and blur. A plane stays where it is, since its inverse depth is linear."""
        inverse = np.nan_to_num(1 / depth)
        nearest = ndimage.maximum_filter(inverse, (1, self.smear))
        spread = np.where(nearest > _EDGE * inverse, nearest, inverse)
        blurred = ndimage.uniform_filter(spread, self.smear)
        return np.reciprocal(np.where(spread > 0, blurred, np.nan), dtype=np.float32)
