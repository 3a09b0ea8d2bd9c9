"""Muon for the convolutions and Adam for the rest, with a state that is only tensors.

Muon steps along the orthogonalised momentum, and learns from few steps, which is all that a CPU
affords. Torch's own takes no convolutions.
"""

import torch
from torch import Tensor, nn

_MUON_RATE, _ADAM_RATE = 0.02, 0.006
"""Peak learning rates, with which the shipped weights were trained."""
_MUON_DECAY = 0.01
"""Weight decay, as a share of the learning rate."""
_MOMENTUM, _SQUARE_MOMENTUM = 0.9, 0.99
"""The share of each running mean that a step keeps. Runs are short, so Adam forgets quickly."""


class Optimizer:
    """Updates a model's parameters, each by the method that suits its shape."""

    def __init__(self, model: nn.Module) -> None:
        parameters = {name: p for name, p in model.named_parameters() if p.requires_grad}
        self.state = {
            f"{moment}/{name}": torch.zeros_like(parameter)
            for name, parameter in parameters.items()
            for moment in ("mean", "square")
        }
        """The running means of the gradients and their squares, as a checkpoint holds them."""
        self._kernels = {n: p for n, p in parameters.items() if p.ndim == 4 and "head" not in n}
        others = {name: p for name, p in parameters.items() if name not in self._kernels}
        self._adam = torch.optim.Adam(others.values(), betas=(_MOMENTUM, _SQUARE_MOMENTUM))
        for name, parameter in others.items():
            self._adam.state[parameter] = {
                "step": torch.zeros(()),
                "exp_avg": self.state[f"mean/{name}"],
                "exp_avg_sq": self.state[f"square/{name}"],
            }

    @torch.no_grad()
    def step(self, number: int, rate: float) -> None:
        """Apply and clear the gradients. Steps count from 1; `rate` is a share of the full one."""
        self._adam.param_groups[0]["lr"] = rate * _ADAM_RATE
        for state in self._adam.state.values():
            state["step"].fill_(number - 1)
        self._adam.step()
        self._adam.zero_grad()
        for name, kernel in self._kernels.items():
            gradient, kernel.grad = kernel.grad, None
            assert gradient is not None
            mean = self.state[f"mean/{name}"].lerp_(gradient, 1 - _MOMENTUM)
            direction = _orthogonalised(mean.lerp(gradient, 1 - _MOMENTUM).flatten(1))
            kernel.mul_(1 - rate * _MUON_RATE * _MUON_DECAY)
            kernel.sub_(direction.reshape(kernel.shape), alpha=rate * _MUON_RATE)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values brought near 1, by Muon's Newton-Schulz iteration."""
    x = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x
