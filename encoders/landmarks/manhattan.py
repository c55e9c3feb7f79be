"""L1 distances within a batch, with a gradient many times quicker than torch.cdist's on a CPU."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from encoders import simd
from encoders.metrics import crosswise
from measures.compiling.jit import kernel
from measures.trajectories import Floats


def within(vectors: Tensor) -> Tensor:
    """Every row against every row."""
    if vectors.device.type != "cpu":
        return crosswise(vectors, vectors, "l1")
    return _Within.apply(vectors.contiguous())


def compile_kernel() -> None:
    _pulls(np.zeros((1, 1), np.float32), np.zeros((1, 1), np.float32))


class _Within(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, vectors: Tensor) -> Tensor:
        context.rows = vectors.detach().numpy()
        return torch.from_numpy(simd.distances(context.rows, context.rows, 1))

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> Tensor:
        both_ways = (gradients[0] + gradients[0].T).contiguous()
        return torch.from_numpy(_pulls(context.rows, both_ways.numpy()))


@kernel
def _pulls(rows: Floats, weights: Floats) -> Floats:
    """For each row, the weighted sum of the signs of its differences from the others."""
    pulls, zero = np.zeros_like(rows), np.float32(0)
    for i in range(len(rows)):
        pull, own = pulls[i], rows[i]
        for j in range(len(rows)):
            weight, other = weights[i, j], rows[j]
            for axis in range(len(own)):
                gap = own[axis] - other[axis]
                pull[axis] += (weight if gap > 0 else zero) - (weight if gap < 0 else zero)
    return pulls
