"""MobileNetV3-Large (Howard et al., 2019), as far as its first block at a stride of 32.

Its weights were learnt from photographs, and are never trained here: on rendered scenes they
would forget what real things look like. So each batch norm is folded into its convolution.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn


class _Shape(NamedTuple):
    """Of one block: its kernel, and its channels within, at its gate (0 for none) and after it."""

    kernel: int
    inner: int
    gate: int
    outputs: int


_STAGES = (
    (_Shape(3, 64, 0, 24), _Shape(3, 72, 0, 24)),
    (_Shape(5, 72, 24, 40), _Shape(5, 120, 32, 40), _Shape(5, 120, 32, 40)),
    (
        _Shape(3, 240, 0, 80),
        _Shape(3, 200, 0, 80),
        _Shape(3, 184, 0, 80),
        _Shape(3, 184, 0, 80),
        _Shape(3, 480, 120, 112),
        _Shape(3, 672, 168, 112),
    ),
    (_Shape(5, 672, 168, 160),),
)
"""Each begins by halving the size."""
WIDTHS = tuple(stage[-1].outputs for stage in _STAGES)
"""The channels at strides of 4, 8, 16 and 32."""
_STEM = 16
_MEAN, _DEVIATION = (123.675, 116.28, 103.53), (58.395, 57.12, 57.375)
"""Of red, green and blue in ImageNet."""


class Backbone(nn.Module):
    """Gives the features of RGB images, in rows by columns by 3, at each stride."""

    def __init__(self) -> None:
        super().__init__()
        first = _Block(_STEM, _Shape(3, _STEM, 0, _STEM), 1, nn.ReLU)
        self.stem = nn.Sequential(nn.Conv2d(3, _STEM, 3, 2, 1), nn.Hardswish(inplace=True), first)
        self.stages, inputs = nn.ModuleList(), _STEM
        for level, shapes in enumerate(_STAGES):
            stage, activation = nn.Sequential(), nn.ReLU if level < 2 else nn.Hardswish
            for shape in shapes:
                stage.append(_Block(inputs, shape, 1 if len(stage) else 2, activation))
                inputs = shape.outputs
            self.stages.append(stage)
        self.requires_grad_(False)

    def forward(self, images: Tensor) -> list[Tensor]:
        mean, deviation = torch.tensor([_MEAN, _DEVIATION], device=images.device)
        x, features = self.stem(((images - mean) / deviation).permute(0, 3, 1, 2)), []
        for stage in self.stages:
            features.append(x := stage(x))
        return features


class _Block(nn.Sequential):
    """An inverted residual: widen, filter each channel, gate, and narrow again."""

    def __init__(
        self, inputs: int, shape: _Shape, stride: int, activation: type[nn.ReLU | nn.Hardswish]
    ) -> None:
        kernel, inner, gate, outputs = shape
        widen = [nn.Conv2d(inputs, inner, 1), activation(inplace=True)] if inner > inputs else []
        super().__init__(
            *widen,
            nn.Conv2d(inner, inner, kernel, stride, kernel // 2, groups=inner),
            activation(inplace=True),
            *([_Gate(inner, gate)] if gate else []),
            nn.Conv2d(inner, outputs, 1),
        )
        self._residual = stride == 1 and inputs == outputs

    def forward(self, x: Tensor) -> Tensor:
        return super().forward(x).add_(x) if self._residual else super().forward(x)


class _Gate(nn.Sequential):
    """Squeeze and excitation: scales each channel by what the whole image shows."""

    def __init__(self, channels: int, inner: int) -> None:
        narrow, widen = nn.Conv2d(channels, inner, 1), nn.Conv2d(inner, channels, 1)
        super().__init__(narrow, nn.ReLU(), widen, nn.Hardsigmoid())

    def forward(self, x: Tensor) -> Tensor:
        return x * super().forward(x.mean((2, 3), keepdim=True))
