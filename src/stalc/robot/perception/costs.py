"""What slope, step and class cost."""

import numpy as np
from numpy.typing import NDArray

from stalc.mission.perception import CostSettings
from stalc.robot.perception.classes import GROUND_CLASSES
from stalc.robot.perception.costmap import LETHAL, OBSTACLE
from stalc.robot.perception.frames import Bytes

LETHAL_CHANCE = 0.3
"""A cell is lethal once the lethal classes together are this likely: a miss is the worse error."""
SURE = 0.8
"""How likely a class must be to overrule depth, or to make a person of an obstacle."""


def shape_costs(slope: NDArray, step: NDArray, settings: CostSettings) -> Bytes:
    """Of ground that is no obstacle in itself. Slopes are rise over run."""
    steepness = np.degrees(np.arctan(slope)) / settings.max_slope
    costs = np.maximum(
        settings.slope_cost * (2 * steepness - 1).clip(0, 1),
        settings.step_cost * (2 * step / settings.max_step - 1).clip(0, 1),
    )
    return np.where(steepness > 1, OBSTACLE, costs).astype(np.uint8)


def class_costs(chances: NDArray, settings: CostSettings) -> Bytes:
    """From the chance of each class, along the first axis.

    Doubt between two lethal classes must not make a cell passable, so their chances add up.
    """
    table = np.array([getattr(settings.classes, name) for name in GROUND_CLASSES], np.float32)
    lethal = table >= LETHAL
    danger = chances[lethal].sum(axis=0)
    deadly = np.einsum("c,c...->...", table[lethal], chances[lethal]) / np.maximum(danger, 1e-6)
    expected = np.einsum("c,c...->...", table.clip(max=LETHAL - 1), chances)
    return np.rint(np.where(danger >= LETHAL_CHANCE, deadly, expected)).astype(np.uint8)


def yielding(chances: NDArray, settings: CostSettings) -> NDArray[np.bool_]:
    """Where the user lets the network overrule an obstacle that depth shows."""
    allowed = [name in settings.drive_through for name in GROUND_CLASSES]
    return np.asarray(chances[allowed].sum(axis=0) >= SURE)
