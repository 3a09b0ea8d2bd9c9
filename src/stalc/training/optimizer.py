"""Muon for the convolutions and Adam for the rest, with a state that is only tensors.

Muon steps along the orthogonalised momentum, and learns from few steps, which is all that a CPU
affords. Torch's own takes no convolutions.
"""

import torch
from torch import Tensor, nn

_MUON_RATE, _ADAM_RATE, _DECAY = 0.02, 0.006, 0.01


class Optimizer:
    def __init__(self, model: nn.Module) -> None:
        self._parameters = dict(model.named_parameters())
        self.state = {
            f"{moment}/{name}": torch.zeros_like(parameter)
            for name, parameter in self._parameters.items()
            for moment in ("mean", "square")
        }

    @torch.no_grad()
    def step(self, number: int, rate: float) -> None:
        """Apply and clear the gradients. Steps count from 1; `rate` is a share of the full one."""
        for name, parameter in self._parameters.items():
            gradient, parameter.grad = parameter.grad, None
            assert gradient is not None
            mean = self.state[f"mean/{name}"].lerp_(gradient, 0.1)
            if parameter.ndim == 4 and "head" not in name:
                direction = _orthogonalised(mean.lerp(gradient, 0.1).flatten(1))
                parameter.mul_(1 - rate * _MUON_RATE * _DECAY)
                parameter.sub_(direction.reshape(parameter.shape), alpha=rate * _MUON_RATE)
            else:
                square = self.state[f"square/{name}"].lerp_(gradient.square(), 0.01)
                spread = (square / (1 - 0.99**number)).sqrt() + 1e-8
                parameter.addcdiv_(mean, spread, value=-rate * _ADAM_RATE / (1 - 0.9**number))


def _orthogonalised(matrix: Tensor) -> Tensor:
    """With its singular values brought near 1, by Newton-Schulz iteration."""
    x = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x
