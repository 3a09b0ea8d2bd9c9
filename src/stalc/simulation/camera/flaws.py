"""What a stereo camera gets wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, Singles
from stalc.simulation.camera.scene import noise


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

    @classmethod
    def random(cls, rng: Generator) -> "Flaws":
        if rng.random() < 0.15:
            return cls(0.0, 0.0, False, rng.uniform(12, 40))
        holes = rng.choice([0.0, 0.02, 0.08, 0.2])
        return cls(rng.uniform(0, 0.003), holes, rng.random() < 0.3, rng.uniform(12, 40))

    def spoil(self, depth: Singles, labels: Bytes, rng: Generator) -> Singles:
        rows, cols = np.indices(depth.shape, np.float32) * np.float32(240 / len(depth))
        rows, cols = rows + rng.integers(512), cols + rng.integers(512)
        error = 0.8 * noise(rows, cols, 1.0) + 0.6 * rng.standard_normal(depth.shape, np.float32)
        spoiled = depth + np.float32(self.noise) * depth * depth * error
        patches = noise(cols, rows, 2.0)
        lost = depth > self.reach
        if self.holes:
            lost |= patches > np.quantile(patches[::4, ::4], 1 - self.holes)
        if self.blind_to_water:
            lost |= (labels == Label.WATER) & (patches > -1)
        spoiled[lost] = np.nan
        return spoiled
