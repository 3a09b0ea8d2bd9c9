"""Scoring single frames against their labels, for the network and for the geometric layer."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Points
from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.classes import GROUND_CLASSES, GROUND_LABELS, UNLABELLED, Label
from stalc.robot.perception.costmap import LETHAL, Costmap
from stalc.robot.perception.costs import class_costs
from stalc.robot.perception.kernels import Mask
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.prediction import CELL, CELLS, Prediction, Predictor, grid_origin
from stalc.robot.perception.terrainnet.inputs import shrink
from stalc.training.labelled_frames import Recording, TopDown

RANGE = 10.0
"""Metres from the camera within which cells are scored."""
_CLASSES = len(Label)
_LETHAL_CLASSES = GROUND_LABELS[Label.BUSH :]
_SOLID_CLASSES = _LETHAL_CLASSES[_LETHAL_CLASSES != Label.WATER]
_SQUARE = np.ones((3, 3), bool)


@dataclass
class Score:
    """One method's running totals, over the cells that are in sight and within `RANGE`."""

    confusion: NDArray = field(default_factory=lambda: np.zeros((_CLASSES, _CLASSES)))
    """True class by given class. Empty for what gives no classes."""
    pixels: NDArray = field(default_factory=lambda: np.zeros((_CLASSES, _CLASSES)))
    """The same for the labelled pixels of the images, at any range."""
    marked: NDArray = field(default_factory=lambda: np.zeros((3, _CLASSES)))
    """For each true class: cells, those marked lethal, those with a mark within one cell."""
    clear: NDArray = field(default_factory=lambda: np.zeros(2))
    """Cells of dirt or grass that touch no other class, and those of them marked lethal."""
    heights: NDArray = field(default_factory=lambda: np.zeros(2))
    """Cells with a height, and the sum of the errors."""

    @property
    def class_iou(self) -> dict[str, float]:
        return {
            name: float(iou)
            for name, iou in zip(GROUND_CLASSES, _iou(self.confusion)[GROUND_LABELS], strict=True)
            if np.isfinite(iou)
        }

    def figures(self) -> dict[str, float]:
        """The scores by name; NaN where there is nothing to count."""
        cells, exact, near = self.marked[:, _LETHAL_CLASSES].sum(axis=1)
        solid, water = self.marked[:, _SOLID_CLASSES].sum(axis=1), self.marked[:, Label.WATER]
        everything, all_marked = self.marked[:2].sum(axis=1)
        alarms = all_marked - exact
        binary = np.array([[everything - cells - alarms, alarms], [cells - exact, exact]])
        ious, in_image = list(self.class_iou.values()), _iou(self.pixels)
        return {
            "mean IoU": _share(sum(ious), len(ious)),
            "mean IoU, lethal or not": float(_iou(binary).mean()),
            "mean IoU in the image": _share(np.nansum(in_image), np.isfinite(in_image).sum()),
            "height error (m)": _share(self.heights[1], self.heights[0]),
            "recall": _share(near, cells),
            "recall, solids": _share(solid[2], solid[0]),
            "recall, water": _share(water[2], water[0]),
            "recall, exact cell": _share(exact, cells),
            "false alarms": _share(self.clear[1], self.clear[0]),
        }

    def add(self, truth: TopDown, counted: Mask, lethal: Mask, top: NDArray) -> None:
        classes, near = truth.classes[counted], ndimage.binary_dilation(lethal, _SQUARE)
        for row, marks in enumerate((counted, lethal, near)):
            self.marked[row] += np.bincount(classes, marks[counted], _CLASSES)
        clear = counted & ~ndimage.binary_dilation(truth.classes > Label.GRASS, _SQUARE)
        self.clear += clear.sum(), (clear & lethal).sum()
        errors = np.abs(top - truth.highest)[counted]
        self.heights += np.isfinite(errors).sum(), np.nansum(errors)


def evaluate(recordings: Iterable[Recording], network: Predictor) -> dict[str, Score]:
    """Score geometry, the network and both, on each frame alone and with the default costs."""
    scores = {name: Score() for name in ("geometry", "network", "both")}
    settings = PerceptionSettings(cell=CELL)
    for recording in recordings:
        frame, origin = recording.frame, grid_origin(recording.frame)
        truth = recording.truth.resampled(origin, CELL, CELLS)
        centres = Costmap(0.0, origin, CELL, truth.classes).centres(*np.indices((CELLS, CELLS)))
        counted = in_sight(recording, truth, centres) & (truth.classes != UNLABELLED)
        prediction = network.predict(frame)
        lethal = class_costs(prediction.classes, settings.costs) >= LETHAL
        scores["network"].add(truth, counted, lethal, prediction.highest)
        pairs = truth.classes[counted], GROUND_LABELS[prediction.classes.argmax(axis=0)[counted]]
        np.add.at(scores["network"].confusion, pairs, 1)
        if recording.pixel_classes is not None:
            true = shrink(recording.pixel_classes, prediction.pixel_classes.shape)
            pairs = true[true != UNLABELLED], prediction.pixel_classes[true != UNLABELLED]
            np.add.at(scores["network"].pixels, pairs, 1)
        for name, predictor in (("geometry", None), ("both", _Repeated(prediction))):
            mapper = Mapper(settings, VehicleSettings(), predictor)
            mapper.add_frame(frame)
            scores[name].add(truth, counted, *_under(mapper, centres))
    return scores


def in_sight(recording: Recording, truth: TopDown, centres: Points) -> Mask:
    """Cells within `RANGE` of which the camera sees the foot, the middle or the top."""
    frame = recording.frame
    depth = frame.depth if recording.true_depth is None else recording.true_depth
    (fx, fy, cx, cy), (rows, cols) = frame.intrinsics, depth.shape
    under_base = frame.base[2, 3]  # Stands in where the labels give no heights.
    lowest = np.nan_to_num(truth.lowest, nan=under_base)
    heights = np.linspace(lowest, np.fmax(truth.highest, lowest), 3)
    points = np.stack(np.broadcast_arrays(centres[..., 0], centres[..., 1], heights), axis=-1)
    offsets = points - frame.sensor[:3, 3]
    x, y, z = np.moveaxis(offsets @ frame.sensor[:3, :3], -1, 0)
    col, row = np.rint(fx * x / z.clip(0.01) + cx), np.rint(fy * y / z.clip(0.01) + cy)
    inside = (col >= 0) & (col < cols) & (row >= 0) & (row < rows)
    met = depth[row.clip(0, rows - 1).astype(int), col.clip(0, cols - 1).astype(int)]
    shown = (inside & (z > 0) & ~(met < z - CELL)).any(axis=0)
    return np.asarray(shown & (np.hypot(*(centres - frame.sensor[:2, 3]).T).T < RANGE))


@dataclass(frozen=True)
class _Repeated:
    """Stands in for the network with a prediction already made, so that it runs only once."""

    prediction: Prediction

    def predict(self, frame: object) -> Prediction:
        return self.prediction


def _under(mapper: Mapper, centres: Points) -> tuple[Mask, NDArray]:
    """Whether the mapper holds those places lethal, and how high."""
    costmap = mapper.costmap()
    if costmap is None:
        return np.zeros(centres.shape[:2], bool), np.full(centres.shape[:2], np.nan)
    cells = costmap.origin.inverse().apply(centres) / costmap.cell
    cols, rows = np.moveaxis(cells.clip(0, len(costmap.costs) - 1).astype(int), -1, 0)
    return costmap.lethal[rows, cols], mapper.elevation()[rows, cols]


def _iou(confusion: NDArray) -> NDArray:
    """Intersection over union of each class that truly occurs."""
    hits, true = np.diag(confusion), confusion.sum(axis=1)
    return np.where(true > 0, hits / np.maximum(true + confusion.sum(axis=0) - hits, 1), np.nan)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")
