"""A learned vector field over the map, summed along a route.

Between two routes DTW is roughly the area that they enclose, and by Stokes's theorem the
difference of such sums measures just that. It also gives the model a memory for each district,
which a small perceptron lacks.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from measures.compiling.jit import kernel
from measures.trajectories import Floats, Ints

_CELL, _SIDE = 0.2, 32  # in spreads, and in cells; beyond that the field repeats


def crossings(stops: Tensor) -> tuple[Tensor, Tensor]:
    """The rows of the field that routes touch, and how much. `stops` is [route, axis, stop]."""
    places = stops / _CELL
    corners = places.floor()
    low, beyond = corners.long(), places - corners
    x, y = (torch.stack([low, low + 1], dim=2) % _SIDE).unbind(1)
    across, up = torch.stack([1 - beyond, beyond], dim=2).unbind(1)
    cells = (x[:, :, None] * _SIDE + y[:, None]).flatten(1)
    padded = torch.cat([places[..., :1], places, places[..., -1:]], dim=2)
    steps = padded[..., 2:] - padded[..., :-2]
    weights = (across[:, :, None] * up[:, None])[:, None] * steps[:, :, None, None]
    return torch.cat([cells, cells + _SIDE**2], dim=1), weights.flatten(1)


class Field(nn.Module):
    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.table = nn.Parameter(0.03 * torch.randn(2 * _SIDE**2, outputs))

    def forward(self, rows: Tensor, weights: Tensor) -> Tensor:
        if rows.device.type == "cpu":
            return _Summed.apply(self.table, rows, weights)
        return _summed(self.table, rows, weights)


def compile_kernel() -> None:
    zero = np.zeros((1, 1), np.float32)
    _spread(np.zeros((1, 1), np.int64), zero, zero)


def _summed(table: Tensor, rows: Tensor, weights: Tensor) -> Tensor:
    return functional.embedding_bag(rows, table, per_sample_weights=weights, mode="sum")


class _Summed(torch.autograd.Function):
    """On a CPU, torch's own gradient first sorts the rows."""

    @staticmethod
    def forward(context: Any, table: Tensor, rows: Tensor, weights: Tensor) -> Tensor:
        context.touched = rows.numpy(), weights.numpy()
        return _summed(table.detach(), rows, weights)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        rows, weights = context.touched
        return (
            torch.from_numpy(_spread(rows, weights, gradients[0].contiguous().numpy())),
            None,
            None,
        )


@kernel
def _spread(rows: Ints, weights: Floats, gradients: Floats) -> Floats:
    table = np.zeros((2 * _SIDE**2, gradients.shape[1]), np.float32)
    for route in range(len(rows)):
        gradient = gradients[route]
        for touch in range(rows.shape[1]):
            row, weight = table[rows[route, touch]], weights[route, touch]
            for axis in range(len(gradient)):
                row[axis] += weight * gradient[axis]
    return table
