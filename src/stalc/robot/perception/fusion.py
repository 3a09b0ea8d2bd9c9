"""Folding one view into the cells of the rolling map."""

import numpy as np
from scipy import ndimage

from stalc.core.geometry import Floats, Points
from stalc.mission.perception import CostSettings
from stalc.robot.perception.costmap import UNKNOWN
from stalc.robot.perception.costs import shape_costs
from stalc.robot.perception.geometric_layer import GeometricLayer, Remembered
from stalc.robot.perception.kernels import Mask
from stalc.robot.perception.prediction import CELL, CELLS, Prediction
from stalc.robot.perception.rays import pass_through
from stalc.robot.perception.rolling import Cells

ENOUGH, _MOST_EVIDENCE, _MISS = 3.0, 6.0, 2.0
"""Evidence that makes an obstacle, the most that is kept, and what a ray through it takes off."""
_FADES = 0.5
"""Seconds without another return after which evidence that was not enough is forgotten."""
_STAYS_EMPTY = 1.0
"""Seconds for which space counts as seen empty. Later, odometry may have drifted a wall into it."""
_HANGING = 0.6
"""Metres of space under its lowest return from which a thing does not stand on the ground."""
_UNDER_TOP = 0.12
"""Metres under a thing's top that a ray must pass, since the robot's attitude is not exact."""
_FLAT_TOP = 0.8
"""Metres from an obstacle within which a return that is as high is taken to be on it."""
_BEAM = 0.05
"""Metres by which a ray may miss what hangs in the air, and still show that it has gone."""
_HEIGHTS = ("ground", "bottom", "top")
_MEMORY = 0.6
"""The share of its weight that an earlier view of a class keeps at each new one."""


def height_drift(cells: Cells, geometric: GeometricLayer) -> float:
    """How far odometry's height has moved since the cells were seen. Many filters hold it at 0."""
    change = (geometric.ground - cells["ground"])[geometric.seen]
    change = change[np.isfinite(change)]
    return float(np.median(change)) if change.size >= 20 else 0.0


def remembered(cells: Cells, cell: float) -> Remembered:
    """What the map can tell the next view."""
    ground = np.where(cells["landed"] & ~cells["solid"], cells["ground"], np.nan)
    tops, side = np.where(cells["solid"], cells["top"], np.inf), 2 * round(_FLAT_TOP / cell) + 1
    return Remembered(ground, ndimage.minimum_filter(tops, side))


def note_arrivals(cells: Cells, geometric: GeometricLayer, stamp: float) -> None:
    """Keep track of empty space, and of since when each cell has had something standing in it."""
    count, low, high = geometric.standing
    hit, empty_above = count > 0, cells["empty_above"]
    empty_above[stamp - cells["empty_at"] > _STAYS_EMPTY] = np.inf
    lapsed = ~cells["solid"] & (stamp - cells["last_hit"] > _FADES)
    cells["evidence"][lapsed] = 0
    first = hit & lapsed
    cells["first_hit"][first], cells["last_hit"][hit] = stamp, stamp
    cells["newcomer"][first] = would_block(empty_above[first], low[first], high[first])
    # A ray can graze a wall within its cell, but not within the cells all round it.
    floor = ndimage.maximum_filter(np.where(hit, np.inf, geometric.floor), 3, mode="nearest")
    update = np.isfinite(floor) | hit
    empty_above[update], cells["empty_at"][update] = floor[update], stamp


def would_block(ray: Floats, low: Floats, high: Floats) -> Mask:
    """Whether a thing whose returns span two heights is in the way of a ray at a third."""
    return (low - _HANGING < ray) & (ray < high - _UNDER_TOP)


def fuse_ground(
    cells: Cells, geometric: GeometricLayer, believed: Mask, limits: CostSettings
) -> None:
    """What the ground costs, and its drops: where no ray has landed, though one should have."""
    clear = geometric.standing.number == 0
    seen = geometric.seen & believed & (clear | cells["solid"])  # A speck shows no ground.
    cells["landed"] |= geometric.landed & believed
    cells["drop"][:] = (cells["drop"] | (geometric.drop & believed)) & ~cells["landed"]
    bare = seen & (cells["evidence"] == 0)
    cells["ground"][bare] = geometric.ground[bare]
    cells["top"][bare] = (geometric.ground + geometric.step)[bare]
    # The slope of a plane that is fitted at the rim, or to the foot of a wall, means little.
    whole = ndimage.minimum_filter(geometric.seen, 3, mode="constant")
    slope = np.where(whole & clear, geometric.slope, 0.0)
    update = seen & (whole | (cells["shape_cost"] == UNKNOWN))
    cells["shape_cost"][update] = shape_costs(slope[update], geometric.step[update], limits)


def fuse_obstacles(
    cells: Cells, geometric: GeometricLayer, believed: Mask, gained: Floats, cell: float
) -> None:
    """A cell's evidence grows by what its returns have `gained`. A ray through it takes some."""
    count, low, high = geometric.standing
    hit, evidence = (count > 0) & believed, cells["evidence"]
    evidence[hit] = np.minimum(evidence + np.minimum(gained, ENOUGH), _MOST_EVIDENCE)[hit]
    cells["ground"][hit], cells["top"][hit] = geometric.ground[hit], high[hit]
    hanging = low > geometric.ground + _HANGING
    cells["bottom"][hit] = np.where(hanging, low, geometric.ground)[hit]
    missed = _seen_through(cells, geometric, believed & (count == 0) & (evidence > 0), cell)
    evidence[missed] = np.maximum(evidence[missed] - _MISS, 0)
    cells["solid"][:] = (cells["solid"] | (evidence >= ENOUGH)) & (evidence > 0)


def _seen_through(cells: Cells, geometric: GeometricLayer, wanted: Mask, cell: float) -> Mask:
    """Where a ray has passed through what stood there. One that passes over it shows nothing."""
    ground, bottom, top = (cells[layer][wanted].astype(float) for layer in _HEIGHTS)
    under_top = top - np.maximum((top - ground) / 4, np.minimum(_UNDER_TOP, (top - ground) / 2))
    low = np.where(bottom > ground, bottom - _BEAM, -np.inf)
    high = np.where(bottom > ground, top + _BEAM, under_top)
    places = (np.column_stack(wanted.nonzero()[::-1]) + 0.5) * cell
    # The foot of an obstacle, or its flat top, can pass for ground.
    lower = ~geometric.landed[wanted] | ((geometric.ground + geometric.step)[wanted] < high)
    through = wanted.copy()
    through[wanted] = lower & pass_through(geometric.rays, places, low, high, 1.5 * cell)
    return through


def fuse_prediction(
    cells: Cells, centres: Points, prediction: Prediction, believed: Mask, stamp: float
) -> None:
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
    cells["weight"][within], cells["judged_at"][within] = total, stamp
