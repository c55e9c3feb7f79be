"""The distances under which embeddings are compared."""

import math
from typing import Literal

import torch
from torch import Tensor

Metric = Literal["l1", "l2", "linf"]

_ORDERS = {"l1": 1.0, "l2": 2.0, "linf": math.inf}


def rowwise(xs: Tensor, ys: Tensor, metric: Metric) -> Tensor:
    """`xs[i]` against `ys[i]`."""
    return torch.linalg.vector_norm(xs - ys, _ORDERS[metric], dim=-1)


def crosswise(xs: Tensor, ys: Tensor, metric: Metric) -> Tensor:
    """Each of `xs` against each of `ys`."""
    # The matrix-product form of L2 cancels away the small distances, which matter most.
    return torch.cdist(xs, ys, _ORDERS[metric], compute_mode="donot_use_mm_for_euclid_dist")
