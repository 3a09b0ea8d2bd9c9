"""The loss of a radio link over terrain, in dB.

It is that of free space (ITU-R P.525) and of the best of three ways past what lies between: over
everything, through the foliage, or round whatever stands on the ground. It is never less than
that of two rays over a plane earth.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import compiled
from stalc.core.geometry import Floats

Heights = NDArray[np.float32]
LIGHT = 299.792458
"""Metres times megahertz."""
EARTH_RADIUS = 8_500_000.0
"""Metres: four thirds of the true one, as air bends radio waves."""


def clutter_loss(frequency: float) -> float:
    """The most that buildings and trees take, as waves also go round and between them.

    It is the long-path term of ITU-R P.2108-1, 3.2, and one of its standard deviations.
    """
    return -2 * math.log10(10 ** (-5 * math.log10(frequency / 1000) - 12.5) + 10**-16.5) + 4.0


@compiled()
def path_losses(
    ground: Heights,
    solid: Heights,
    surface: Heights,
    ends: Floats,
    cell: float,
    frequency: float,
    clutter: float,
) -> Floats:
    """For each link. `ends` has its two antennas, each a row, a column and metres above ground."""
    losses = np.empty(len(ends))
    for link in range(len(ends)):
        (row, col, height), (far_row, far_col, far_height) = ends[link, 0], ends[link, 1]
        cells = math.hypot(far_row - row, far_col - col)
        near = ground[int(row), int(col)] + height
        far = ground[int(far_row), int(far_col)] + far_height
        distance, steps = cells * cell, max(int(cells), 1)
        profiles, depth = np.empty((3, steps - 1)), 0.0
        for step in range(1, steps):
            share = step / steps
            at = int(row + share * (far_row - row)), int(col + share * (far_col - col))
            bulge = distance**2 * share * (1 - share) / (2 * EARTH_RADIUS)
            profiles[0, step - 1] = ground[at] + bulge
            profiles[1, step - 1] = solid[at] + bulge
            profiles[2, step - 1] = surface[at] + bulge
            if solid[at] < near + share * (far - near) - bulge < surface[at]:
                depth += distance / steps
        wave = LIGHT / frequency
        past = min(
            _bullington(profiles[0], near, far, distance, wave) + clutter,
            _bullington(profiles[1], near, far, distance, wave) + _weissberger(depth, frequency),
            _bullington(profiles[2], near, far, distance, wave),
        )
        two_rays = 20 * math.log10(max(distance, 1.0) ** 2 / (height * far_height))
        free_space = 20 * math.log10(4 * math.pi * max(distance, 1.0) / wave)
        losses[link] = max(free_space + past, two_rays)
    return losses


@compiled()
def _bullington(profile: Floats, near: float, far: float, distance: float, wave: float) -> float:
    """Diffraction as in ITU-R P.526 and P.452. The profile is evenly spaced between the ends."""
    rise, fall, worst = -math.inf, -math.inf, -math.inf
    for index in range(len(profile)):
        along = distance * (index + 1) / (len(profile) + 1)
        rise = max(rise, (profile[index] - near) / along)
        fall = max(fall, (profile[index] - far) / (distance - along))
        worst = max(worst, _fresnel(profile[index], along, near, far, distance, wave))
    if worst > 0:  # One edge stands for all: where the two horizons meet.
        along = (far - near + fall * distance) / (rise + fall)
        worst = _fresnel(near + rise * along, along, near, far, distance, wave)
    if worst <= -0.78:
        return 0.0
    edge = 6.9 + 20 * math.log10(math.hypot(worst - 0.1, 1.0) + worst - 0.1)
    return edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * distance / 1000)


@compiled()
def _fresnel(
    top: float, along: float, near: float, far: float, distance: float, wave: float
) -> float:
    """The diffraction parameter of an edge: above 0 if it rises over the line of sight."""
    over = top - near - (far - near) * along / distance
    return over * math.sqrt(2 * distance / (wave * along * (distance - along)))


@compiled()
def _weissberger(depth: float, frequency: float) -> float:
    """The loss through so many metres of trees, by Weissberger's modified exponential decay."""
    return float(
        (frequency / 1000) ** 0.284 * (0.45 * depth if depth <= 14 else 1.33 * depth**0.588)
    )
