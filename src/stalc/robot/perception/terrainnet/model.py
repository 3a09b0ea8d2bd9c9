"""The network: encode the image, complete its depth, lift it onto the ground, fill the gaps."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from stalc.robot.perception.classes import GROUND_LABELS, Label
from stalc.robot.perception.prediction import CELL, CELLS, HEADROOM, OPEN_SKY
from stalc.robot.perception.terrainnet.backbone import WIDTHS, Backbone
from stalc.robot.perception.terrainnet.inputs import EYE, IMAGE_CHANNELS, MAP_CHANNELS

DEPTH_BINS = torch.linspace(-1, 1, 15).pow(3) + 0.15 * torch.linspace(-1, 1, 15)
"""Logarithms of the true depth over the first guess. They are finest near that guess."""
_FEATURES = 4
"""Lifted for each pixel besides the chances of its classes."""


class Layout(NamedTuple):
    """What sets one make of the network apart from another."""

    labels: int = len(Label)
    """It knows the labels under this number."""
    widths: tuple[int, ...] = (24, 40, 64, 96)
    """Of the image's U-Net."""
    backbone: bool = True


LAYOUTS = Layout(), Layout(Label.PERSON.value, (16, 32, 48, 80), backbone=False)
"""The one that new networks get, and that of weights which were trained with release 0.1.0."""


class Batch(NamedTuple):
    """The `Inputs` of several frames, stacked into tensors."""

    color: Tensor
    photo: Tensor
    geometry: Tensor
    depth: Tensor
    measured: Tensor
    rays: Tensor
    ground: Tensor
    geometric: Tensor


class Outputs(NamedTuple):
    """What the network answers for a batch.

    Classes and bins are logits; `classes` are in the order of `GROUND_LABELS`. Heights count from
    the camera, and the ceiling from the ground.
    """

    pixel_classes: Tensor
    depth_bins: Tensor
    classes: Tensor
    ceiling_classes: Tensor
    lowest: Tensor
    highest: Tensor
    ceiling: Tensor
    support: Tensor


class TerrainNet(nn.Module):
    """The network: it encodes an image, lifts its pixels onto a grid, and fills the grid in."""

    def __init__(self, layout: Layout = LAYOUTS[0]) -> None:
        super().__init__()
        self._labels, widths = layout.labels, layout.widths
        self._ground = GROUND_LABELS[: layout.labels - 1].tolist()
        self.backbone = Backbone() if layout.backbone else None
        adapted = zip(WIDTHS, widths, strict=True) if layout.backbone else ()
        self.adapters = nn.ModuleList(_block(*channels, size=1) for channels in adapted)
        self.encoder = nn.ModuleList(
            [_block(IMAGE_CHANNELS, widths[0], stride=2), UNet(widths, 24)]
        )
        self.pixel_head = nn.Conv2d(24, self._labels + _FEATURES, 1)
        self.depth_head = nn.Conv2d(24, len(DEPTH_BINS), 1)
        lifted = len(self._ground) + _FEATURES + 1
        self.inpainter = nn.Sequential(
            _block(2 * lifted + MAP_CHANNELS, 24, size=1), UNet((24, 32, 48, 64), 24)
        )
        self.map_head = nn.Conv2d(24, len(self._ground) + self._labels + 3, 1)

    def forward(self, batch: Batch) -> Outputs:
        encoded = self._encode(batch)
        pixel_classes, features = self.pixel_head(encoded).split([self._labels, _FEATURES], dim=1)
        depth_bins = self.depth_head(functional.avg_pool2d(encoded, 2))
        lifted = torch.cat([pixel_classes.softmax(1)[:, self._ground], features], dim=1)
        with torch.no_grad():
            depth = complete(batch, depth_bins)
        splatted, counts = splat(lifted, depth, batch)
        layers = torch.cat([splatted, batch.geometric], dim=1)
        filled = self.inpainter(layers.contiguous(memory_format=torch.channels_last))
        classes, overhead, heights = self.map_head(filled).split(
            [len(self._ground), self._labels, 3], dim=1
        )
        lowest = batch.ground + 0.2 * heights[:, 0]
        highest = batch.ground + batch.geometric[:, 1] + 0.5 * heights[:, 1]
        ceiling = OPEN_SKY - (OPEN_SKY - HEADROOM) * heights[:, 2].sigmoid()
        support = functional.max_pool2d(counts, (3, 5), 1, (1, 2)) + batch.geometric[:, 0]
        return Outputs(
            pixel_classes, depth_bins, classes, overhead, lowest, highest, ceiling, support
        )

    def _encode(self, batch: Batch) -> Tensor:
        """The features of each pixel, at half the size of the depth image."""
        learnt = self.backbone(batch.photo) if self.backbone else []
        hints = [adapter(level) for adapter, level in zip(self.adapters, learnt, strict=True)]
        image = torch.cat([batch.color / 32 - 4, batch.geometry], dim=-1)
        stem, unet = self.encoder
        return unet(stem(image.permute(0, 3, 1, 2)), hints)


class UNet(nn.Module):
    """An encoder and decoder that halves the size at each further width, then restores it."""

    def __init__(self, widths: Sequence[int], out: int) -> None:
        super().__init__()
        steps = list(pairwise(widths))
        self.down = nn.ModuleList(
            nn.Sequential(_block(fine, coarse, stride=2), _block(coarse, coarse))
            for fine, coarse in steps
        )
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in steps)
        self.up = nn.ModuleList(
            _block(fine, fine if level else out) for level, (fine, _) in enumerate(steps)
        )

    def forward(self, x: Tensor, hints: Sequence[Tensor] = ()) -> Tensor:
        """`hints` are added to the features at each size, from the finest on."""
        skips = []
        for level, down in enumerate([nn.Identity(), *self.down]):
            x = down(x) + hints[level] if hints else down(x)
            skips.append(x)
        skips.pop()
        for narrow, up in reversed(list(zip(self.narrow, self.up, strict=True))):
            x = up(skips.pop() + functional.interpolate(narrow(x), scale_factor=2.0))
        return x


def _block(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def complete(batch: Batch, depth_bins: Tensor) -> Tensor:
    """Measured depth, with its holes filled from the likely bins."""
    chances = (3 * depth_bins).softmax(1)  # Sharpened, or two surfaces would average to neither.
    correction = (chances * DEPTH_BINS.to(chances.device)[:, None, None]).sum(1, keepdim=True)
    correction = functional.interpolate(correction, batch.depth.shape[1:], mode="bilinear")[:, 0]
    return torch.where(batch.measured, batch.depth, batch.depth * correction.exp())


def splat(features: Tensor, depth: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Share each pixel among its four nearest cells, in a ground or a ceiling layer.

    Gives the mean features and the density of both layers, and the pixels in the ground layer.
    Every row of the image is used, since it is rows that resolve distance on the ground.
    """
    count, channels, rows, cols = features.shape
    offsets = (batch.rays * depth[:, None])[..., ::2]
    x, y = offsets[:, 0] / CELL, (offsets[:, 1] + EYE[1]) / CELL
    item, row, col = ((x > 0) & (x < CELLS) & (y > 0) & (y < CELLS)).nonzero(as_tuple=True)
    x, y, z = x[item, row, col], y[item, row, col], offsets[item, 2, row, col]
    overhead = z - batch.ground[item, y.long(), x.long()] > HEADROOM
    flat = functional.pad(features.permute(0, 2, 3, 1), (0, 1), value=1.0).flatten(0, 2)
    values = flat.index_select(0, (item * rows + row // 2) * cols + col)
    x, y, side = x + 0.5, y + 0.5, CELLS + 2  # A border takes what spills over the edge.
    first = ((item * side + y.long()) * side + x.long()) * 2 + overhead
    right, up = x.frac()[:, None], y.frac()[:, None]
    sums = values.new_zeros(count * side * side * 2, channels + 1)
    for down, share in ((0, 1 - up), (1, up)):
        for across, part in ((0, 1 - right), (1, right)):
            index = (first + 2 * (down * side + across))[:, None].expand_as(values)
            sums.scatter_add_(0, index, values * (share * part))
    sums = sums.view(count, side, side, 2, channels + 1)[:, 1:-1, 1:-1]
    mass = sums[..., -1:].detach()
    layers = torch.cat([sums[..., :-1] / (mass + 0.05), mass.log1p() / 2], dim=-1)
    return layers.flatten(3).permute(0, 3, 1, 2), mass[..., 0, 0]
