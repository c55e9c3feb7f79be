"""SOAP (Vyas et al., 2024): Adam along the principal axes of each weight matrix's gradients."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn

_MOMENTUM, _SQUARES, _COVARIANCES = 0.9, 0.99, 0.97  # how much of each an update keeps
_EARLY_TURNS, _STEPS_PER_TURN = (1, 4, 10, 20), 40  # when the axes are found again
_WIDEST = 512  # a larger matrix gets plain Adam, since its axes would cost too much


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[nn.Parameter]) -> None:
        super().__init__(parameters, {"lr": 1e-3})
        self._steps = 0
        every = self.param_groups[0]["params"]
        self._turned = [weights for weights in every if _turnable(weights)]
        plain = [{"params": [weights for weights in every if not _turnable(weights)]}]
        self._adam = torch.optim.Adam(plain, betas=(_MOMENTUM, _SQUARES), fused=True)

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        self._steps += 1
        rate = self._adam.param_groups[0]["lr"] = self.param_groups[0]["lr"]
        self._adam.step()
        rate *= (1 - _SQUARES**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        for weights in self._turned:
            if (gradient := weights.grad) is None:
                continue
            state = self.state[weights]
            if not state:
                state.update(mean=torch.zeros_like(weights), square=torch.zeros_like(weights))
            self._follow(gradient, state)
            gradient = state["left"].T @ gradient @ state["right"]
            state["mean"].lerp_(gradient, 1 - _MOMENTUM)
            state["square"].mul_(_SQUARES).addcmul_(gradient, gradient, value=1 - _SQUARES)
            update = state["mean"] / state["square"].sqrt().add_(1e-10)
            weights.addmm_(state["left"] @ update, state["right"].T, alpha=-rate)

    def _follow(self, gradient: Tensor, state: dict[str, Any]) -> None:
        """Track the covariances of rows and of columns, and now and then turn to their axes."""
        if first := "rows" not in state:
            state.update(rows=gradient @ gradient.T, columns=gradient.T @ gradient)
            for side, size in zip(("left", "right"), gradient.shape, strict=True):
                state[side] = torch.eye(size, device=gradient.device)
        elif self._steps % 2 == 0:
            for name, lines in (("rows", gradient), ("columns", gradient.T)):
                state[name].addmm_(lines, lines.T, beta=_COVARIANCES, alpha=1 - _COVARIANCES)
        if first or self._steps in _EARLY_TURNS or self._steps % _STEPS_PER_TURN == 0:
            left, right = _axes(state["rows"]), _axes(state["columns"])
            before, after = left.T @ state["left"], state["right"].T @ right
            state.update(left=left, right=right, mean=before @ state["mean"] @ after)
            state["square"] = before.square() @ state["square"] @ after.square()


def _turnable(weights: Tensor) -> bool:
    return weights.ndim == 2 and max(weights.shape) <= _WIDEST


def _axes(covariance: Tensor) -> Tensor:
    """In float64, in which the solver does not fail on a matrix of low rank."""
    return torch.linalg.eigh(covariance.double())[1].float()
