"""The distances under which embeddings are compared."""

import math
from typing import Literal

import torch
from torch import Tensor

from encoders import simd

Metric = Literal["l1", "l2", "linf"]

ORDERS = {"l1": 1.0, "l2": 2.0, "linf": math.inf}
VALUES_AT_ONCE = 1 << 24  # in one temporary tensor on a GPU


def rowwise(xs: Tensor, ys: Tensor, metric: Metric) -> Tensor:
    """`xs[i]` against `ys[i]`."""
    return torch.linalg.vector_norm(xs - ys, ORDERS[metric], dim=-1)


def crosswise(xs: Tensor, ys: Tensor, metric: Metric) -> Tensor:
    """Each of `xs` against each of `ys`."""
    if xs.device.type != "cpu":
        return by_differences(xs, ys, metric)
    if not (xs.requires_grad or ys.requires_grad):
        threads = torch.get_num_threads()
        return torch.from_numpy(simd.distances(xs.numpy(), ys.numpy(), ORDERS[metric], threads))
    # The matrix-product form of L2 cancels away the small distances, which matter most.
    return torch.cdist(xs, ys, ORDERS[metric], compute_mode="donot_use_mm_for_euclid_dist")


def by_differences(xs: Tensor, ys: Tensor, metric: Metric) -> Tensor:
    """`crosswise` in tiles of two calls. On CUDA, torch.cdist spends a block on every pair."""
    pairs = max(1, VALUES_AT_ONCE // xs.shape[1])
    strips = [
        torch.cat([rowwise(rows[:, None], columns, metric) for columns in ys.split(pairs)], dim=1)
        for rows in xs.split(max(1, pairs // max(1, len(ys))))
    ]
    return torch.cat(strips)
