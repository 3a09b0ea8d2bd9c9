"""What training minimises."""

import torch
from torch import Tensor
from torch.nn import functional

from stalc.robot.perception.classes import GROUND_LABELS, Label
from stalc.robot.perception.terrainnet.model import DEPTH_BINS, Batch, Outputs

_GUESSED = 0.1
"""The weight of cells that are in the field of view but hidden."""
_RARE = 2.5
"""The weight of a cell or pixel of any class but dirt and grass."""


def loss(out: Outputs, batch: Batch, targets: list[Tensor]) -> Tensor:
    """The training loss of a batch, whose `targets` are stacked `Targets`."""
    pixels, depth, classes, overhead, lowest, highest, ceiling = targets
    weight = _cell_weights(out, batch)
    heights = 4 * _error(out.lowest, lowest, weight) + 2 * _error(out.highest, highest, weight)
    overhead_loss = _cross_entropy(out.ceiling_classes, overhead, weight)
    channels = torch.bucketize(classes, torch.from_numpy(GROUND_LABELS).to(classes.device))
    return (
        _cross_entropy(out.classes, channels, weight * _rarity(classes))
        + _dice(out.classes, channels, weight)
        + heights
        + 0.3 * (overhead_loss + _error(out.ceiling, ceiling, weight))
        + _cross_entropy(out.pixel_classes, pixels[:, ::2, ::2], _rarity(pixels[:, ::2, ::2]))
        + 0.2 * _depth_loss(out, batch, depth)
    )


def _cell_weights(out: Outputs, batch: Batch) -> Tensor:
    """Each cell's weight: full if seen within about 11 m, less if far or hidden, 0 out of view."""
    distance, bearing = batch.geometric[:, -2], batch.geometric[:, -1]
    widest = torch.atan2(batch.rays[:, 1], batch.rays[:, 0]).abs().amax((1, 2), keepdim=True)
    weight = torch.where(out.support > 0, 1.0, _GUESSED * (bearing.abs() < widest))
    return weight * torch.where(distance < 0.4, 1.0, 0.3)


def _rarity(classes: Tensor) -> Tensor:
    return torch.where((classes > Label.GRASS) & (classes != Label.SKY), _RARE, 1.0)


def _mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values * weight).sum() / (weight.sum() + 1)


def _cross_entropy(logits: Tensor, classes: Tensor, weight: Tensor) -> Tensor:
    """Over what is labelled with a class that the network knows."""
    known = classes < logits.shape[1]
    losses = functional.cross_entropy(logits, classes.long() * known, reduction="none")
    return _mean(losses, weight * known)


def _dice(logits: Tensor, classes: Tensor, weight: Tensor) -> Tensor:
    """The Dice loss, which counts every class alike however few its cells, as mean IoU does."""
    keep = (weight > _GUESSED) & (classes < logits.shape[1])
    chances = logits.permute(0, 2, 3, 1)[keep].softmax(1)
    truth = functional.one_hot(classes[keep].long(), logits.shape[1])
    return 1 - ((2 * (chances * truth).sum(0) + 10) / ((chances + truth).sum(0) + 10)).mean()


def _error(height: Tensor, truth: Tensor, weight: Tensor) -> Tensor:
    errors = functional.smooth_l1_loss(height, truth.nan_to_num(), beta=0.03, reduction="none")
    return _mean(errors, weight * truth.isfinite())


def _depth_loss(out: Outputs, batch: Batch, depth: Tensor) -> Tensor:
    centres = DEPTH_BINS.to(depth.device)
    ratio = (depth / batch.depth)[:, 2::4, 2::4].log()
    bins = torch.bucketize(ratio.nan_to_num(), (centres[1:] + centres[:-1]) / 2)
    return _cross_entropy(out.depth_bins, bins, ratio.isfinite() & ~batch.measured[:, 2::4, 2::4])
