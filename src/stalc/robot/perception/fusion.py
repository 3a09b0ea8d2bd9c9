"""Folding one view into the cells of the rolling map."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Points
from stalc.mission.perception import CostSettings
from stalc.robot.perception.costmap import UNKNOWN
from stalc.robot.perception.costs import shape_costs
from stalc.robot.perception.geometric_layer import GeometricLayer, Mask
from stalc.robot.perception.prediction import CELL, CELLS, Prediction

Cells = NDArray[np.void]

_MOST_EVIDENCE = 3
_MEMORY = 0.6
"""The share of its weight that an earlier view of a class keeps at each new one."""


def height_drift(cells: Cells, geometric: GeometricLayer) -> float:
    """How far odometry's height has moved since the cells were seen. Many filters hold it at 0."""
    change = (geometric.ground - cells["ground"])[geometric.seen]
    change = change[np.isfinite(change)]
    return float(np.median(change)) if change.size >= 20 else 0.0


def fuse_geometry(
    cells: Cells, geometric: GeometricLayer, believed: Mask, limits: CostSettings
) -> None:
    """One sighting marks an obstacle. It goes once the ground under it has been seen instead."""
    seen, drop = geometric.seen & believed, geometric.drop & believed
    solid = seen & (geometric.step > limits.max_step)
    top, evidence = geometric.ground + geometric.step, cells["evidence"]
    # At the rim of the view a cell is seen in part, and a flat top can pass for ground.
    whole = ndimage.minimum_filter(geometric.seen, 3, mode="constant")
    lower = cells["drop"] | (top < cells["top"] - limits.max_step / 2)
    gone = seen & ~solid & whole & lower & (evidence > 0)
    evidence[gone] -= 1
    evidence[solid | drop] = np.minimum(evidence[solid | drop] + 2, _MOST_EVIDENCE)
    cells["drop"] = ((cells["drop"] & ~solid) | drop) & (evidence > 0)
    update = solid | (seen & (evidence == 0))
    cells["ground"][update], cells["top"][update] = geometric.ground[update], top[update]
    # The slope of a plane that is fitted at the rim, or to the foot of a wall, means little.
    slope = np.where(whole & ~solid, geometric.slope, 0.0)
    update = seen & (whole | (cells["shape_cost"] == UNKNOWN))
    cells["shape_cost"][update] = shape_costs(slope[update], geometric.step[update], limits)


def fuse_prediction(cells: Cells, centres: Points, prediction: Prediction, believed: Mask) -> None:
    """Average the chances of the classes over views. Recent and near ones count for most."""
    x, y = np.moveaxis(prediction.origin.inverse().apply(centres) / CELL, -1, 0)
    within = believed & (x >= 0) & (x < CELLS) & (y >= 0) & (y < CELLS)
    within[within] = prediction.support[y[within].astype(int), x[within].astype(int)] > 0
    x, y = x[within], y[within]
    at = np.stack([y, x]) - 0.5
    chances = [ndimage.map_coordinates(c, at, order=1, mode="nearest") for c in prediction.classes]
    weight = 1 / (4 + (x**2 + (y - CELLS / 2) ** 2) * CELL**2)
    total = _MEMORY * cells["weight"][within] + weight
    before = cells["chances"][within]
    cells["chances"][within] = before + (weight / total)[:, None] * (np.stack(chances, 1) - before)
    cells["weight"][within] = total
