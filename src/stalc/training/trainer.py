"""Training, which can be stopped and taken up again."""

from pathlib import Path

import torch

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.robot.perception.terrainnet.model import Batch, TerrainNet
from stalc.robot.perception.terrainnet.predictor import stacked
from stalc.robot.perception.terrainnet.weights import (
    on_best_device,
    read_model,
    read_tensors,
    write_tensors,
)
from stalc.training.examples import Examples
from stalc.training.labelled_frames import find_recordings
from stalc.training.losses import loss
from stalc.training.optimizer import Optimizer

WEIGHTS = "weights.safetensors"
_SAVE_EVERY = 200
_FINE_TUNING_RATE = 0.3


def train(
    data: Path, out: Path, steps: int, *, start: Path | None = None, seed: int = 0
) -> list[float]:
    """Train until `steps` are done in all, and give the losses of those done now.

    `out` gets `weights.safetensors` and a checkpoint, from which a later call goes on.
    `start` names weights to fine-tune.
    """
    examples, checkpoint = Examples(find_recordings(data), seed), out / "checkpoint.safetensors"
    torch.manual_seed(seed)
    model = on_best_device(TerrainNet() if start is None else read_model(start))
    optimizer = Optimizer(model)
    state = model.state_dict() | optimizer.state
    done = _restore(state, checkpoint) if checkpoint.exists() else 0
    peak, losses = 1.0 if start is None else _FINE_TUNING_RATE, []
    for step in progress.track(range(done + 1, steps + 1), "Training"):
        inputs, targets = zip(*examples.batch(step), strict=True)
        batch = Batch(*stacked(inputs, model))
        total = loss(model(batch), batch, stacked(targets, model))
        if not total.isfinite():
            raise InputError(f"the loss is not finite at step {step}: check the heights in {data}.")
        total.backward()
        optimizer.step(step, peak * min(step / 20, 1.0, (steps + 1 - step) / (0.7 * steps)))
        losses.append(total.item())
        if step % _SAVE_EVERY == 0 or step == steps:
            write_tensors(model.state_dict(), out / WEIGHTS, steps=str(step))
            write_tensors(state, checkpoint, steps=str(step))
    return losses


def _restore(state: dict[str, torch.Tensor], checkpoint: Path) -> int:
    tensors, notes = read_tensors(checkpoint)
    if {n: t.shape for n, t in tensors.items()} != {n: t.shape for n, t in state.items()}:
        raise InputError(f"{checkpoint} is not a checkpoint of this network.")
    for name, tensor in tensors.items():
        state[name].copy_(tensor)
    return int(notes["steps"])
