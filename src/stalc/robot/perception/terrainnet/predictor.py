"""Running the trained network on frames."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from stalc.robot.perception.classes import GROUND_LABELS
from stalc.robot.perception.frames import Frame
from stalc.robot.perception.prediction import CELLS, Prediction, grid_origin
from stalc.robot.perception.terrainnet.inputs import prepare
from stalc.robot.perception.terrainnet.model import Batch, TerrainNet


class Network:
    """A trained TerrainNet, ready to predict. It keeps no state, so cameras may share one."""

    def __init__(self, model: TerrainNet) -> None:
        self._model = model.eval()

    @torch.inference_mode()
    def predict(self, frame: Frame) -> Prediction:
        out = self._model(Batch(*stacked([prepare(frame)], self._model)))
        camera_height = float(frame.sensor[2, 3])
        chances = np.zeros((len(GROUND_LABELS), CELLS, CELLS), np.float32)
        chances[: out.classes.shape[1]] = _first(out.classes.softmax(1))
        return Prediction(
            origin=grid_origin(frame),
            classes=chances,
            ceiling_classes=_first(out.ceiling_classes).argmax(0).astype(np.uint8),
            lowest=_first(out.lowest) + camera_height,
            highest=_first(out.highest.maximum(out.lowest)) + camera_height,
            ceiling=_first(out.ceiling),
            support=_first(out.support),
            pixel_classes=_first(out.pixel_classes).argmax(0).astype(np.uint8),
        )


def stacked(items: Sequence[Sequence[np.ndarray]], model: TerrainNet) -> list[Tensor]:
    """Each field of the items as one tensor, on the model's device."""
    device = next(model.parameters()).device
    return [torch.from_numpy(np.stack(field)).to(device) for field in zip(*items, strict=True)]


def _first(tensor: Tensor) -> np.ndarray:
    return tensor[0].contiguous().cpu().numpy()
