"""A simulated GPS receiver: one that is off as the mission says, or an ordinary one."""

import math

import numpy as np

from stalc.core.geometry import Floats, Point
from stalc.mission.simulation import SimulationSettings
from stalc.terrain.model import Terrain

ANTENNA = (-0.5, 0.0, 1.0)
"""Metres forward, left and up from the centre of a robot in the field."""
OPEN_SKY_ERROR = 1.0
"""An ordinary receiver's standard deviation along each axis, in metres."""
WORST = 3.0
"""Times that, with little sky."""
WANDER_TIMES = (40.0, 150.0)
"""Seconds over which its error changes; each receiver has its own."""
JITTER = 0.05
"""The share of the error that is new in each fix."""
SKY_FOR_A_FIX = (0.25, 0.7)
"""The shares of the sky with which there is never a fix, and always one."""
LOCK_LASTS = 4.0
"""Seconds for which it keeps a fix, or goes without, before that is drawn again."""
ECHO_CHANCE, ECHO_SIZE = 0.25, 3.0
"""The chance of a jump by multipath in that time, were the sky all hidden; and its metres."""

_MASK = math.radians(10.0)
"""The elevation below which satellites are not used."""
_DISTANCES = np.array([1.5, 3.0, 5.0, 8.0, 12.0, 18.0, 26.0])
_AROUND = np.exp(2j * np.pi * np.arange(12) / 12)[:, None] * _DISTANCES


class Receiver:
    """White noise of `gps_noise`, and the mission's jumps."""

    antenna = (0.0, 0.0, 0.0)

    def __init__(self, settings: SimulationSettings, random: np.random.Generator) -> None:
        self._settings, self._random = settings, random

    def fix(self, now: float, place: Point) -> tuple[Floats, float]:
        """Where it puts an antenna at `place`, and its stated error: infinite for no fix."""
        error, stated = self._error(now, place)
        for jump in self._settings.gps_jumps:
            if jump.at <= now < jump.at + jump.duration:
                error = error + jump.offset
        return error + place, stated

    def _error(self, now: float, place: Point) -> tuple[Floats, float]:
        return self._random.normal(0, self._settings.gps_noise, 2), self._settings.gps_noise


class FieldReceiver(Receiver):
    """Its error wanders. Trees, walls and banks make it worse, make it jump, and take the fix."""

    antenna = ANTENNA

    def __init__(
        self,
        settings: SimulationSettings,
        random: np.random.Generator,
        terrain: Terrain,
        shift: Floats,
    ) -> None:
        """`shift` is how far its datum lies off the map's."""
        super().__init__(settings, random)
        self._terrain, self._shift = terrain, shift
        self._wander, self._wander_time = random.normal(size=2), random.uniform(*WANDER_TIMES)
        self._locked, self._echo = True, np.zeros(2)
        self._last = self._drawn_at = math.nan

    def _error(self, now: float, place: Point) -> tuple[Floats, float]:
        random, sky = self._random, open_sky(self._terrain, place)
        if math.isnan(self._last):  # The crew has waited for a first fix.
            self._last = self._drawn_at = now
        kept, self._last = math.exp((self._last - now) / self._wander_time), now
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * random.normal(size=2)
        if now - self._drawn_at >= LOCK_LASTS:
            self._drawn_at, self._locked = now, random.uniform(*SKY_FOR_A_FIX) < sky
            self._echo = random.normal(0, ECHO_SIZE, 2) * (
                random.random() < ECHO_CHANCE * (1 - sky)
            )
        size = (self._settings.gps_noise or OPEN_SKY_ERROR) / max(sky, 1 / WORST)
        error = size * random.normal(self._wander, JITTER) + self._echo + self._shift
        return error, size if self._locked else math.inf


def open_sky(terrain: Terrain, place: Point) -> float:
    """The share of the usable sky that an antenna there sees."""
    around, grid = (complex(*place) + _AROUND).ravel(), terrain.grid
    tops = terrain.surface[grid.index(np.column_stack([around.real, around.imag]))]
    rises = (
        tops.reshape(_AROUND.shape) - terrain.ground[grid.index(place)] - ANTENNA[2]
    ) / _DISTANCES
    horizons = np.maximum(np.arctan(rises.max(axis=1)), _MASK)
    return float(np.mean(1 - np.sin(horizons)) / (1 - math.sin(_MASK)))
