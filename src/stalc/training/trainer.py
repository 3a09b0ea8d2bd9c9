"""Training, which can be stopped and taken up again."""

from pathlib import Path

import torch

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.core.files import ADVICE, require_writable, staged
from stalc.robot.perception.terrainnet.model import Batch, TerrainNet
from stalc.robot.perception.terrainnet.predictor import stacked
from stalc.robot.perception.terrainnet.weights import (
    checksum,
    on_best_device,
    read_model,
    read_tensors,
    shapes,
    untrained_model,
    write_tensors,
)
from stalc.training.examples import Examples
from stalc.training.labelled_frames import find_recordings
from stalc.training.losses import loss
from stalc.training.optimizer import Optimizer

WEIGHTS = "weights.safetensors"
_CHECKPOINT = "checkpoint.safetensors"
_SAVE_EVERY = 200
"""Steps between checkpoints: a few minutes on a CPU."""
_FINE_TUNING_RATE = 0.3
"""Share of the full learning rate, so that trained weights keep what they know."""
_WARM_UP = 20
"""Steps over which the learning rate rises, while the optimizer's running means settle."""
_COOL_DOWN = 0.7
"""The last share of the steps, over which the learning rate falls to nothing."""


def train(
    data: Path, out: Path, steps: int, *, start: Path | None = None, seed: int = 0
) -> list[float]:
    """Train until `steps` are done in all, and give the losses of those done now.

    `out` gets `weights.safetensors` and a checkpoint, from which a later call goes on.
    `start` names weights to fine-tune; a checkpoint must then have started from the same.
    """
    examples = Examples(find_recordings(data), seed)
    require_writable(out)
    torch.manual_seed(seed)
    model, resumes = read_model(start) if start else untrained_model(), (out / _CHECKPOINT).exists()
    done, origin = 0, checksum(model.state_dict()) if start else ""
    model = on_best_device(read_model(out / _CHECKPOINT) if resumes else model)
    optimizer = Optimizer(model)
    state = model.state_dict() | optimizer.state
    if resumes:
        done, earlier = _restore(state, out / _CHECKPOINT)
        if start and origin != earlier:
            raise InputError(
                f"{out} holds a training run that did not start from {start}, or does not say. "
                "To fine-tune, choose another --out. To go on with that run, leave out --weights "
                "and --fine-tune."
            )
        origin = earlier
    if (out / WEIGHTS).exists() and not (done and _holds(out / WEIGHTS, model)):
        raise InputError(f"{out / WEIGHTS} holds weights that training would replace. {ADVICE}")
    peak, losses = _FINE_TUNING_RATE if origin else 1.0, []
    for step in progress.track(range(done + 1, steps + 1), "Training"):
        inputs, targets = zip(*examples.batch(step), strict=True)
        batch = Batch(*stacked(inputs, model))
        total = loss(model(batch), batch, stacked(targets, model))
        if not total.isfinite():
            raise InputError(f"the loss is not finite at step {step}: check the heights in {data}.")
        total.backward()
        rate = min(step / _WARM_UP, 1.0, (steps + 1 - step) / (_COOL_DOWN * steps))
        optimizer.step(step, peak * rate)
        losses.append(total.item())
        if step % _SAVE_EVERY == 0 or step == steps:
            with staged(out) as scratch:
                write_tensors(model.state_dict(), scratch / WEIGHTS, steps=str(step))
                write_tensors(state, scratch / _CHECKPOINT, steps=str(step), origin=origin)
    return losses


def _restore(state: dict[str, torch.Tensor], checkpoint: Path) -> tuple[int, str]:
    """Fill `state`, and give the steps done and the checksum of any weights they started from."""
    tensors, notes = read_tensors(checkpoint)
    if shapes(tensors) != shapes(state):
        raise InputError(f"{checkpoint} is not a checkpoint of this network.")
    for name, tensor in tensors.items():
        state[name].copy_(tensor)
    return int(notes["steps"]), notes.get("origin", "")


def _holds(weights: Path, model: TerrainNet) -> bool:
    return checksum(read_tensors(weights)[0]) == checksum(model.state_dict())
