"""The optimiser Muon (Jordan et al., 2024), which learns in fewer steps than AdamW.

PyTorch's own works in bfloat16, which most processors can only emulate.
"""

from collections.abc import Callable

import torch
from torch import Tensor, nn

MOMENTUM = 0.95
POLYNOMIAL = (3.4445, -4.775, 2.0315)  # of the Newton-Schulz iteration,
ROUNDS = 5  # which takes all singular values near 1
ADAM_SIZE = 0.2  # the usual root mean square of AdamW's update, so that both take one rate


class Muon:
    """For a network's matrices and kernels. AdamW takes the biases and scales."""

    def __init__(self, network: nn.Module, weight_decay: float, share: Callable[[str], float] = lambda name: 1) -> None:
        """`share` gives a parameter's share of the rate, by its name."""
        named = list(network.named_parameters())
        self._matrices = [(weight, share(name)) for name, weight in named if weight.ndim > 1]
        self._momenta = [torch.zeros_like(weight) for weight, _ in self._matrices]
        others = [{"params": [weight], "share": share(name)} for name, weight in named if weight.ndim <= 1]
        self._adam = torch.optim.AdamW(others, weight_decay=0)
        self._weight_decay = weight_decay

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for (weight, share), momentum in zip(self._matrices, self._momenta, strict=True):
            own_rate = rate * share
            momentum.lerp_(weight.grad, 1 - MOMENTUM)
            update = _orthogonal(weight.grad.lerp(momentum, MOMENTUM).flatten(1))
            weight *= 1 - own_rate * self._weight_decay
            weight -= own_rate * ADAM_SIZE * max(update.shape) ** 0.5 * update.reshape(weight.shape)
        for group in self._adam.param_groups:
            group["lr"] = rate * group["share"]
        self._adam.step()

    def state_dict(self) -> dict:
        return {"momenta": self._momenta, "adam": self._adam.state_dict()}

    def load_state_dict(self, state: dict) -> None:
        self._momenta = state["momenta"]
        self._adam.load_state_dict(state["adam"])


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    a, b, c = POLYNOMIAL
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(ROUNDS):
        square = matrix @ matrix.T
        matrix = a * matrix + (b * square + c * square @ square) @ matrix
    return matrix
