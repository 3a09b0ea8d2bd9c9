"""Detection models: the chance that an observer notices a robot to which it has a line of sight."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.geometry import Points
from stalc.core.plugins import ExtensionPoint, checked_array
from stalc.mission.plugins import PluginChoice
from stalc.scenario.model import Observer
from stalc.terrain.model import Terrain


@dataclass(frozen=True, eq=False)
class SightLines:
    """N places that are in one observer's line of sight and within its range."""

    observer: Observer
    points: Points
    """The places, as N rows of x and y in the metres of the terrain's grid."""
    distance: NDArray[np.floating[Any]]
    """Metres to each place from the observer's 2-sigma ellipse, area or nearest sample.

    In a forecast, from each position at which the observer may be.
    """
    target_height: float
    """Metres from the ground to the top of the robot."""
    observers: tuple[Observer, ...]
    """All the observers that are there, this one included."""
    terrain: Terrain

    @property
    def bearing(self) -> NDArray[np.float64]:
        """Radians, counter-clockwise from east, from the observer's centre to each place."""
        east, north = (self.points - self.observer.centre).T
        return np.asarray(np.arctan2(north, east))


@runtime_checkable
class DetectionModel(Protocol):
    """Says how likely a robot in plain view is to be noticed."""

    def chance(self, lines: SightLines) -> ArrayLike:
        """N chances from 0 to 1. Each may depend on its own place, but not on the others."""


class LinearFalloff:
    """The built-in model `linear`: certain at the observer, falling evenly to 0 at its range."""

    def chance(self, lines: SightLines) -> ArrayLike:
        return np.clip(1 - lines.distance / lines.observer.range, 0, 1)


DETECTION_MODELS: ExtensionPoint[DetectionModel] = ExtensionPoint(
    "detection model", "stalc.detection_models", DetectionModel, {"linear": LinearFalloff}
)


class Detector:
    """A chosen detection model, whose answers are checked. By default it is the built-in one."""

    def __init__(self, choice: PluginChoice | None = None) -> None:
        choice = choice or PluginChoice(name="linear")
        self._name, self._model = choice.name, DETECTION_MODELS.load(choice)

    def chance(self, lines: SightLines) -> NDArray[Any]:
        with DETECTION_MODELS.blaming(self._name):
            return checked_array(self._model.chance(lines), (len(lines.points),), "the chance", 1)
