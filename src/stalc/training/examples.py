"""Recordings as training examples, varied afresh each time that they are used."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from stalc.robot.perception.classes import UNLABELLED
from stalc.robot.perception.frames import Singles
from stalc.robot.perception.prediction import CELL, CELLS, OPEN_SKY, grid_origin
from stalc.robot.perception.terrainnet.inputs import FARTHEST, Inputs, mirrored, prepare, shrink
from stalc.training.labelled_frames import Recording, read_recording

BATCH = 6
_WINDOW = 600


class Targets(NamedTuple):
    """What the network should answer for one frame.

    What is not known is `UNLABELLED` or NaN. Heights are as in `Outputs`.
    """

    pixel_classes: NDArray
    depth: NDArray
    classes: NDArray
    ceiling_classes: NDArray
    lowest: NDArray
    highest: NDArray
    ceiling: NDArray


Example = tuple[Inputs, Targets]


class Examples:
    """Batches of varied examples. A batch depends only on the seed and on its number.

    Preparing a frame takes half as long as learning from it, so each serves about three times:
    batches draw from a window that slides along an endless shuffled sequence.
    """

    def __init__(self, paths: Sequence[Path], seed: int) -> None:
        self._paths, self._seed = paths, seed
        self._order = np.random.default_rng(seed).permutation(len(paths))
        self._ready: dict[int, Example] = {}

    def batch(self, number: int) -> list[Example]:
        rng, first = np.random.default_rng([self._seed, 0, number]), number * BATCH // 3
        self._ready = {index: ready for index, ready in self._ready.items() if index >= first}
        chosen = (first + rng.integers(_WINDOW, size=BATCH)).tolist()
        for index in set(chosen) - set(self._ready):
            recording = read_recording(self._paths[self._order[index % len(self._paths)]])
            self._ready[index] = example(recording, np.random.default_rng([self._seed, 1, index]))
        return [_varied(*self._ready[index], rng) for index in chosen]


def example(recording: Recording, rng: Generator) -> Example:
    frame, pixels, depth = recording.frame, recording.pixel_classes, recording.true_depth
    truth = recording.truth.resampled(grid_origin(frame), CELL, CELLS)
    height = np.float32(frame.sensor[2, 3])
    targets = Targets(
        shrink(np.full(frame.depth.shape, UNLABELLED, np.uint8) if pixels is None else pixels),
        shrink(frame.depth if depth is None else depth).clip(max=FARTHEST),
        truth.classes,
        truth.ceiling_classes,
        truth.lowest - height,
        truth.highest - height,
        truth.ceiling.clip(max=OPEN_SKY),
    )
    return prepare(replace(frame, depth=_with_hole(frame.depth, rng))), targets


def _varied(inputs: Inputs, targets: Targets, rng: Generator) -> Example:
    seed = rng.bit_generator.state  # Both sizes of the image are varied alike.
    photo = _recolored(inputs.photo, rng)
    rng.bit_generator.state = seed
    inputs = inputs._replace(color=_recolored(inputs.color, rng), photo=photo)
    if rng.random() < 0.5:
        return inputs, targets
    images, maps = (image[:, ::-1] for image in targets[:2]), (grid[::-1] for grid in targets[2:])
    return mirrored(inputs), Targets(*images, *maps)


def _recolored(color: np.ndarray, rng: Generator) -> np.ndarray:
    """The image with another camera's exposure, white balance, haze, focus and noise."""
    saturation = rng.uniform(0.55, 1.3)
    mix = saturation * np.eye(3) + (1 - saturation) / 3 + rng.normal(0, 0.02, (3, 3))
    gain = np.exp(rng.normal(0, 0.2) + rng.normal(0, 0.04, (3, 1)))
    haze = rng.uniform(-0.05, 0.25) * rng.random()
    color = cv2.transform(color, np.hstack([mix * gain * (1 - haze), np.full((3, 1), 255 * haze)]))
    curve = 255 * np.linspace(0, 1, 256) ** np.exp(rng.normal(-0.1, 0.25))
    color = cv2.LUT(color, curve.astype(np.uint8))
    if rng.random() < 0.4:
        color = cv2.GaussianBlur(color, (3, 3), rng.uniform(0.4, 1.0))
    if rng.random() < 0.4:
        grain = rng.integers(0, rng.integers(2, 16), color.shape, np.uint8)
        color = cv2.add(color, grain)
    return color


def _with_hole(depth: Singles, rng: Generator) -> Singles:
    """Cut a hole in the depth. Its known answer teaches completion even with no true depth."""
    depth = depth.copy()
    if rng.random() < 0.25:
        top, left = rng.integers(depth.shape)
        rows, cols = (rng.uniform(0.03, 0.25, 2) * depth.shape).astype(int)
        depth[top : top + rows, left : left + cols] = np.nan
    return depth
