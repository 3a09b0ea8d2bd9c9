"""Finds a robot on the mission's map by what it sees: correlative scan matching, from above.

Every shift and turn within reach is scored, so a map that lies metres off is found, and a view
that fits in several places, as of a straight wall, says only what it can.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from stalc.core.geometry import Floats, Points, Pose
from stalc.core.raster import Raster
from stalc.robot.perception.costmap import UNKNOWN, Costmap

_CELL, _TURN_STEP = 0.25, math.radians(1.5)
"""Metres and radians between the poses that are tried."""
_ARM = 8.0
"""Metres from the robot to a typical landmark, by which a turn is compared with a shift."""
_MAP_ERROR, _LEAST_TURN, _MOST_TURN = 1.2, math.radians(2.5), math.radians(10.0)
"""The search allows for the robot's own doubt and for so many metres more, and for these turns."""
_SEARCHED, _FURTHEST = 2.75, 7.0
"""It reaches so many standard deviations, and at most so many metres."""
_OUTLINE_STEP, _OPEN_STEP = 0.4, 0.7
"""Metres between the points that stand for what was seen, and for the open ground."""
_ON_EDGE, _THROUGH_SOLID = 3.0, 2.0
"""The log odds for each metre of outline on a mapped edge, and against each m² seen through one."""
_EDGE_DEPTH, _EDGE_BLUR, _CELL_BLUR = 0.1, 0.15, 0.25
"""Metres inside an edge at which it is seen; give or take so many, and this share of a map cell."""
_LEAST_OUTLINE, _LEAST_SHARE, _MOST_THROUGH = 3.0, 0.4, 0.35
"""A fit needs so many metres on edges, that share of all, and under so many m² through for each."""
_SHARP = 0.4
"""Metres within which the view must place the robot in a direction for that to count."""


class Bearing(NamedTuple):
    """What a view says about one mix of x, y and yaw."""

    axis: Floats
    """Its weights, for metres and radians."""
    miss: float
    """What must be added to it."""
    error: float
    """The standard deviation of that, the map's own coarseness included."""


def match(
    landmarks: Raster, costmap: Costmap, pose: Pose, position_error: float, heading_error: float
) -> list[Bearing]:
    """What a costmap, placed on the grid as if the robot were at `pose`, says about that pose."""
    outline = _outline(costmap, pose)
    if len(outline) * _OUTLINE_STEP < _LEAST_OUTLINE:
        return []
    spread = math.hypot(position_error, _MAP_ERROR)
    swing = math.hypot(min(heading_error, _MOST_TURN), _LEAST_TURN)
    shifts = math.ceil(min(_SEARCHED * spread, _FURTHEST) / _CELL)
    turns = math.ceil(_SEARCHED * swing / _TURN_STEP)
    sight = float(np.hypot(*outline.T).max())
    outside = _signed_distances(landmarks, pose, math.ceil(sight / _CELL) + shifts + 2)
    if outside is None:
        return []
    blur = math.hypot(_EDGE_BLUR, _CELL_BLUR * landmarks.grid.cell)
    edges = np.exp(-0.5 * ((outside + _EDGE_DEPTH) / blur) ** 2) * _OUTLINE_STEP
    solid = (-outside / (2 * blur)).clip(0, 1) * _OPEN_STEP**2
    open_ground = _open_ground(costmap, pose, sight)
    cols, rows = (open_ground / _CELL + len(outside) // 2).astype(int).T
    open_ground = open_ground[outside[rows, cols] < shifts * _CELL]

    yaws = np.arange(-turns, turns + 1, dtype=float) * _TURN_STEP
    on_edges, through = _sums(edges, outline, yaws, shifts), _sums(solid, open_ground, yaws, shifts)
    offsets = np.arange(-shifts, shifts + 1) * _CELL
    yaw, y, x = np.meshgrid(yaws, offsets, offsets, indexing="ij")
    odds = _ON_EDGE * on_edges - _THROUGH_SOLID * through
    odds = odds - 0.5 * ((x * x + y * y) / spread**2 + (yaw / swing) ** 2)
    best = np.unravel_index(odds.argmax(), odds.shape)
    wanted = max(_LEAST_OUTLINE, _LEAST_SHARE * len(outline) * _OUTLINE_STEP)
    at_rim = any(index in (0, size - 1) for index, size in zip(best, odds.shape, strict=True))
    if at_rim or on_edges[best] < wanted or through[best] > _MOST_THROUGH * on_edges[best]:
        return []
    poses = np.stack([x.ravel(), y.ravel(), _ARM * yaw.ravel()])
    return _sharp_directions(poses, np.exp(odds - odds[best]).ravel(), blur, _ARM * swing)


def _sharp_directions(poses: Floats, chances: Floats, blur: float, swing: float) -> list[Bearing]:
    """The axes of the tried poses along which the likely ones lie far closer than was allowed."""
    mean = np.average(poses, axis=1, weights=chances)
    variances, axes = np.linalg.eigh(np.cov(poses, aweights=chances, bias=True))
    return [
        Bearing(axis * (1, 1, _ARM), float(axis @ mean), math.sqrt(max(variance, 0) + blur**2))
        for variance, axis in zip(variances, axes.T, strict=True)
        if variance < (_SHARP**2 * (1 - axis[2] ** 2) + (min(_SHARP, swing / 2) * axis[2]) ** 2)
    ]


def _outline(costmap: Costmap, pose: Pose) -> Points:
    """The nearest obstacle in each direction, evenly spaced, and relative to the robot."""
    points = costmap.centres(*np.nonzero(costmap.lethal)) - pose.position
    points = points[np.hypot(*points.T).argsort()]
    bearings = np.floor(np.degrees(np.arctan2(points[:, 1], points[:, 0])) / 2)
    ranges, (_, first, which) = np.hypot(*points.T), np.unique(bearings, True, True)
    points = points[ranges <= ranges[first][which] + costmap.cell / 2]
    squares = np.floor(points / _OUTLINE_STEP) @ (1, 1j)
    return points[np.unique(squares, return_index=True)[1]]


def _open_ground(costmap: Costmap, pose: Pose, sight: float) -> Points:
    """A lattice of places within `sight` that were seen to be free, relative to the robot."""
    stride = max(round(_OPEN_STEP / costmap.cell), 1)
    free = (~costmap.lethal & (costmap.costs != UNKNOWN))[::stride, ::stride]
    rows, cols = np.nonzero(free)
    points = costmap.centres(rows * stride, cols * stride) - pose.position
    return points[np.hypot(*points.T) < sight]


def _signed_distances(landmarks: Raster, pose: Pose, cells: int) -> Floats | None:
    """Metres outside the landmarks, on a square round the robot whose rows run north."""
    diagonal = np.arange(-cells, cells + 1)[:, None] * _CELL + pose.position
    solid = landmarks.values[np.ix_(*landmarks.grid.index(diagonal))] > 0
    if solid.all() or not solid.any():
        return None
    outside, inside = (ndimage.distance_transform_edt(each) for each in (~solid, solid))
    return (np.where(solid, 0.5 - inside, outside - 0.5) * _CELL).astype(np.float32)


def _sums(field: Floats, points: Points, yaws: Floats, shifts: int) -> Floats:
    """The sum of a field under the points, for each turn and each shift north and east."""
    windows, corner = sliding_window_view(field, (2 * shifts + 1,) * 2), len(field) // 2 - shifts
    sums = []
    for yaw in yaws:
        cols, rows = np.rint(Pose(0.0, 0.0, yaw).apply(points) / _CELL + corner).astype(int).T
        sums.append(windows[rows, cols].sum(axis=0))
    return np.array(sums, float)
