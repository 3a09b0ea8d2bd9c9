"""Made-up woods: their true trunks and crowns, an airborne survey of them, and true sight lines.

None of it uses the product's own code. Crowns and shrubs are ellipsoids full of leaves, which stop
a share of the light in each metre; trunks and a hut stop it all.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from stalc.core.compiling import compiled

WEST, SOUTH = 500_000.0, 4_400_000.0
KINDS = {
    # Stems a hectare, share of a tree that is bare, shrubs a hectare, density of leaves a metre.
    "open pines": (200, 0.6, 10, 0.25),
    "broadleaf": (300, 0.4, 150, 0.35),
    "thick spruce": (600, 0.08, 20, 0.9),
    "scrub": (30, 0.3, 700, 0.6),
}


@dataclass
class Woodland:
    size: float
    relief: float
    trunks: np.ndarray
    """Rows of x, y, radius and the level of the top, from the south-west corner."""
    leaves: np.ndarray
    """Rows of x, y, level, radius, half the height, and density."""
    hut: tuple[float, float, float, float, float]
    """West, south, east, north and the level of the roof."""

    @classmethod
    def grow(cls, kind: str, seed: int, size: float = 200.0, relief: float = 4.0) -> "Woodland":
        """With glades, a ride across the middle, and a hut in a clearing."""
        stems, bare, shrubs, density = KINDS[kind]
        rng, hut = np.random.default_rng(seed), np.array([0.3, 0.7]) * size

        def scatter(per_hectare: float) -> np.ndarray:
            places = rng.uniform(0, size, (int(per_hectare * size**2 / 1e4), 2))
            x, y = places.T
            glade = np.sin(x / 23 + seed) * np.sin(y / 31 + 2 * seed) > 0.6
            return places[~glade & (abs(y - size / 2) > 7) & (np.hypot(*(places - hut).T) > 14)]

        (x, y), (u, v) = scatter(stems).T, scatter(shrubs).T
        tall, low = rng.uniform(12, 24, len(x)), rng.uniform(0.8, 3.0, len(u))
        feet, spread = ground(x, y, relief), tall * rng.uniform(0.12, 0.2, len(x))
        half, thick = tall * (1 - bare) / 2, density * rng.uniform(0.6, 1.4, len(x))
        crowns = np.column_stack([x, y, feet + tall - half, spread, half, thick])
        middles, leafy = ground(u, v, relief) + 0.35 * low, rng.uniform(0.8, 2.5, len(u))
        bushes = np.column_stack([u, v, middles, 0.7 * low, 0.65 * low, leafy])
        trunks = np.column_stack([x, y, tall / 110, feet + 0.8 * tall])
        roof = float(ground(*hut, relief)) + 5
        return cls(size, relief, trunks, np.vstack([crowns, bushes]), (*hut - 5, *hut + 5, roof))

    def survey(self, path: Path, pulses: float, seed: int = 0, *, classified: bool = True) -> Path:
        """Write what so many pulses a square metre return from above, each once."""
        rng = np.random.default_rng(seed)
        x, y = rng.uniform(0, self.size, (2, int(pulses * self.size**2)))
        floor, (west, south, east, north, roof) = ground(x, y, self.relief), self.hut
        z = np.where((west < x) & (x < east) & (south < y) & (y < north), roof, floor)
        under = KDTree(np.column_stack([x, y])).query_ball_point
        for east, north, level, radius, half, density in self.leaves:
            hit = np.array(under((east, north), radius), int)
            depth = half * np.sqrt(1 - ((x[hit] - east) ** 2 + (y[hit] - north) ** 2) / radius**2)
            stop = level + depth - rng.exponential(1 / density, len(hit))
            z[hit] = np.where(stop > level - depth, np.maximum(z[hit], stop), z[hit])
        header = laspy.LasHeader(point_format=6, version="1.4")
        header.scales, header.offsets = [0.01] * 3, [WEST, SOUTH, 0]
        header.add_crs(CRS.from_epsg(32614))
        cloud = laspy.LasData(header)
        cloud.x, cloud.y, cloud.z = x + WEST, y + SOUTH, z + rng.normal(0, 0.03, len(z))
        cloud.classification = np.where((z == floor) & classified, 2, 1)
        cloud.write(path)
        return path

    def light(self, eye, eye_height: float, targets: np.ndarray, height: float) -> np.ndarray:
        """The share that gets from each target to the eye. Places are in the survey's CRS."""
        (x, y), (xs, ys) = np.subtract(eye, (WEST, SOUTH)), (targets - (WEST, SOUTH)).T
        start = np.array([x, y, ground(x, y, self.relief) + eye_height])
        ends = np.column_stack([xs, ys, ground(xs, ys, self.relief) + height])
        light, (west, south, east, north, roof) = (
            _through(start, ends, self.trunks, self.leaves),
            self.hut,
        )
        for share in np.linspace(0, 1, math.ceil(self.size))[1:-1]:
            x, y, z = (start + share * (ends - start)).T
            inside = (west < x) & (x < east) & (south < y) & (y < north) & (z < roof)
            light[inside | (z < ground(x, y, self.relief))] = 0
        return light


def ground(x, y, relief: float):
    return 300 + relief * (np.sin(x / 45) + np.cos(y / 60 + x / 110)) / 2


@compiled()
def _through(eye, ends, trunks, leaves):
    light = np.ones(len(ends))
    for i in range(len(ends)):
        dx, dy, dz = ends[i, 0] - eye[0], ends[i, 1] - eye[1], ends[i, 2] - eye[2]
        level, depth = dx * dx + dy * dy + 1e-9, 0.0
        for t in range(len(trunks)):
            x, y = trunks[t, 0] - eye[0], trunks[t, 1] - eye[1]
            share = (x * dx + y * dy) / level
            touches = (x * dy - y * dx) ** 2 < trunks[t, 2] ** 2 * level
            if touches and 0 < share < 1 and eye[2] + share * dz < trunks[t, 3]:
                depth = np.inf
        for c in range(len(leaves) if depth == 0 else 0):
            radius, half = leaves[c, 3], leaves[c, 4]
            x, y = (eye[0] - leaves[c, 0]) / radius, (eye[1] - leaves[c, 1]) / radius
            z = (eye[2] - leaves[c, 2]) / half
            a, b = level / radius**2 + (dz / half) ** 2, (x * dx + y * dy) / radius + z * dz / half
            spare = b * b - a * (x * x + y * y + z * z - 1)
            if spare > 0:
                inside = min((-b + spare**0.5) / a, 1.0) - max((-b - spare**0.5) / a, 0.0)
                depth += max(inside, 0.0) * (level + dz * dz) ** 0.5 * leaves[c, 5]
        light[i] = np.exp(-depth)
    return light
