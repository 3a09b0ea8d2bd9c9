"""A frame as the network takes it: one size, in a level frame, whatever the camera."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from stalc.mission.perception import CostSettings
from stalc.robot.perception.depth import despeckled
from stalc.robot.perception.frames import Bytes, Frame, Intrinsics, Singles, from_angles
from stalc.robot.perception.geometric_layer import GeometricLayer, geometric_layer
from stalc.robot.perception.prediction import CELL, CELLS, HEADROOM, OPEN_SKY, grid_origin

ROWS, COLS = 128, 160
IMAGE_CHANNELS, MAP_CHANNELS = 8, 7
EYE = np.array([0.0, CELL * CELLS / 2, 0.0])
"""The camera, on the network's grid. Heights there count from the camera."""
FARTHEST = 40.0

LIMITS = CostSettings(max_step=0.2, max_slope=32.0, clearance=HEADROOM)
"""The weights were trained with these, so the user's own limits do not reach the network."""


class Inputs(NamedTuple):
    """One frame, prepared for the network."""

    color: Bytes
    photo: Bytes
    """The colour image at twice the size, for the backbone."""
    geometry: Singles
    """What depth says of each pixel, in rows by columns by channels."""
    depth: Singles
    """Measured where `measured`; elsewhere a first guess."""
    measured: NDArray[np.bool_]
    rays: Singles
    ground: Singles
    """The geometric layer's estimate, which the network corrects."""
    geometric: Singles
    """Seen cells, steps, more of the geometric layer, and last each cell's range and bearing."""


def prepare(frame: Frame) -> Inputs:
    assert frame.color is not None
    color = cv2.resize(frame.color, (COLS, ROWS), interpolation=cv2.INTER_AREA)
    enlarged = len(frame.color) < 2 * ROWS
    method = cv2.INTER_LINEAR if enlarged else cv2.INTER_AREA
    photo = cv2.resize(frame.color, (2 * COLS, 2 * ROWS), interpolation=method)
    frame = _shrunk(frame)
    level = from_angles((0, 0, 0), yaw=-grid_origin(frame).yaw)
    rays, measured = frame.rays(level @ frame.sensor), np.isfinite(frame.depth)
    depth = _first_guess(frame)
    points = rays * depth + EYE[:, None, None].astype(np.float32)
    known = points.reshape(3, -1).compress(measured.ravel(), axis=1)
    geometric = geometric_layer(known, EYE, (CELLS, CELLS), CELL, LIMITS)
    ground = geometric.ground.astype(np.float32)
    if not geometric.seen.any():
        ground[:] = frame.base[2, 3] - frame.sensor[2, 3]
    cols, rows = (points[:2] / CELL).clip(0, CELLS - 1).astype(np.intp)
    height = points[2] - ground.take(rows * CELLS + cols)
    climb = np.gradient(points, axis=1)
    upright = -climb[2] / np.sqrt((climb**2).sum(axis=0) + 1e-9)
    channels = [measured, np.log(depth) / 2 - 1, np.tanh(1.5 * height) * 2, upright, 2 * rays[2]]
    geometry = np.stack(channels, axis=-1, dtype=np.float32)
    images = np.asarray(color, np.uint8), np.asarray(photo, np.uint8), geometry, depth, measured
    return Inputs(*images, rays, ground, _geometric_channels(geometric))


def mirrored(inputs: Inputs) -> Inputs:
    """The same view of a world that is reflected from left to right."""
    rays, geometric = inputs.rays[..., ::-1].copy(), inputs.geometric[:, ::-1].copy()
    rays[1] *= -1
    geometric[-1] *= -1
    images = (image[:, ::-1] for image in inputs[:5])
    return Inputs._make([*images, rays, inputs.ground[::-1], geometric])


def shrink(image: NDArray, shape: tuple[int, ...] = (ROWS, COLS)) -> NDArray:
    """Resize for the network without blending: a mean of two depths lies on neither surface."""
    rows, cols = _picks(len(image), shape[0]), _picks(image.shape[1], shape[1])
    return image.take(rows, axis=0).take(cols, axis=1)


def _picks(size: int, wanted: int) -> NDArray[np.intp]:
    return ((np.arange(wanted) + 0.5) * size / wanted).astype(np.intp)


def _shrunk(frame: Frame) -> Frame:
    (rows, cols), (fx, fy, cx, cy) = frame.depth.shape, frame.intrinsics
    x, y = COLS / cols, ROWS / rows
    intrinsics = Intrinsics(fx * x, fy * y, (cx + 0.5) * x - 0.5, (cy + 0.5) * y - 0.5)
    depth = despeckled(shrink(frame.depth)).clip(0.1, FARTHEST)
    return replace(frame, depth=depth, intrinsics=intrinsics)


def _first_guess(frame: Frame) -> Singles:
    """Bridge each column's holes in inverse depth, in which a plane is a straight line."""
    inverse, row = 1 / frame.depth, np.arange(ROWS, dtype=np.int16)[:, None]
    measured = np.isfinite(inverse)
    above = np.maximum.accumulate(np.where(measured, row, 0))
    below = np.minimum.accumulate(np.where(measured, row, ROWS - 1)[::-1])[::-1]
    upper, lower = np.take_along_axis(inverse, above, 0), np.take_along_axis(inverse, below, 0)
    bridged = upper + (lower - upper) * ((row - above) / np.maximum(below - above, 1))
    floor = -frame.rays(frame.mount)[2] / max(frame.mount[2, 3], 0.2)
    open_ended = np.fmax(np.fmin(floor, lower), upper)
    guess = np.where(np.isnan(bridged), open_ended, bridged)
    return (1 / guess.clip(1 / FARTHEST, 10)).astype(np.float32)


def _geometric_channels(geometric: GeometricLayer) -> Singles:
    y, x = (np.indices((CELLS, CELLS)) + 0.5 - [[[CELLS / 2]], [[0]]]) / CELLS
    headroom = 1 - geometric.ceiling.clip(max=OPEN_SKY) / OPEN_SKY
    layers = [
        geometric.seen,
        geometric.step,
        np.tanh(4 * geometric.step),
        geometric.slope.clip(max=1),
    ]
    return np.stack([*layers, 2 * headroom, 2 * np.hypot(x, y) - 1, np.arctan2(y, x)], dtype="f4")
