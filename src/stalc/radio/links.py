"""A mission's radio on its terrain: the margin of any link."""

import numpy as np
from numpy.typing import ArrayLike

from stalc.core.geometry import Floats, Point
from stalc.mission.radio import RadioSettings
from stalc.radio.path_loss import clutter_loss, path_losses
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate

SURE = 6.0
"""The margin in dB from which a link is counted on, whatever its fading."""


class Links:
    """Margins are in dB: how much more loss a link could take. Below 0 it does not carry."""

    def __init__(self, scenario: Scenario) -> None:
        mission, terrain = scenario.mission, scenario.terrain
        self._settings = settings = mission.known_radio or RadioSettings()
        self._terrain, self._height = terrain, mission.team.height
        where = settings.base or mission.team.start or mission.team.robots[0].start
        assert where is not None
        self.base: Point = locate(terrain, where, "radio.base")
        cell = terrain.grid.index(self.base)
        roof = float(terrain.solid[cell] - terrain.ground[cell]) if terrain.obstacles[cell] else 0
        self._mast = roof + settings.base_height

    def to_base(self, places: ArrayLike) -> Floats:
        """For a robot at each place."""
        return self._margins(self.base, self._mast, places)

    def between(self, ones: ArrayLike, others: ArrayLike) -> Floats:
        """For robots at those places, which broadcast against each other."""
        return self._margins(ones, self._height, others)

    def _margins(self, ones: ArrayLike, height: float, others: ArrayLike) -> Floats:
        terrain, grid, settings = self._terrain, self._terrain.grid, self._settings
        points = np.stack(np.broadcast_arrays(ones, others), axis=-2)
        rows = np.clip((grid.north - points[..., 1]) / grid.cell, 0, grid.rows - 1e-6)
        cols = np.clip((points[..., 0] - grid.west) / grid.cell, 0, grid.cols - 1e-6)
        heights = np.broadcast_to([height, self._height], rows.shape)
        losses = path_losses(
            terrain.ground,
            terrain.solid,
            terrain.surface,
            np.stack([rows, cols, heights], axis=-1).reshape(-1, 2, 3),
            float(grid.cell),
            settings.frequency,
            clutter_loss(settings.frequency),
        )
        return settings.budget - losses.reshape(rows.shape[:-1])
