"""Losses that pull a batch's embedding distances towards the true ones.

Each takes two square matrices, predicted and true. The predictions are first scaled to the true
mean: that changes no ranking, and spares the network its first thousands of steps, which would
go on shrinking its output.
"""

from collections.abc import Callable

import torch
from torch import Tensor

Objective = Callable[[Tensor, Tensor], Tensor]

_SAMPLED = 10  # near items for each anchor, and as many far ones
_NEAR = 0.05  # true distances have a median of 0.25
_STEEPNESS = 4.0  # closeness falls as this power of the distance


def rescaled(predicted: Tensor, truth: Tensor) -> Tensor:
    return predicted * (truth.mean() / predicted.mean().clamp(min=1e-12))


def pair_regression(predicted: Tensor, truth: Tensor) -> Tensor:
    """Squared error over all pairs, relative to both distances.

    So a pair counts if it is near or only seems so, and those are what a search gets wrong.
    """
    return (1 / (rescaled(predicted, truth) + _NEAR) - 1 / (truth + _NEAR)).square().mean()


def listwise(predicted: Tensor, truth: Tensor) -> Tensor:
    """The ranking loss that all models share, with every row as a query of the others."""
    return rows_ranking(_off_diagonal(predicted), _off_diagonal(truth))


def rows_ranking(predicted: Tensor, truth: Tensor) -> Tensor:
    """The divergence of each row's predicted softmax of closeness from the true one."""
    found, wanted = (
        (-_STEEPNESS * (distances + _NEAR).log()).log_softmax(dim=1)
        for distances in (rescaled(predicted, truth), truth)
    )
    return (wanted.exp() * (wanted - found)).sum(dim=1).mean()


def sampled_ranking(predicted: Tensor, truth: Tensor, alpha: float) -> Tensor:
    """NEUTRAJ's loss: every row is an anchor, with near and far items drawn by similarity."""
    items = near_and_far(truth, alpha, _SAMPLED)
    return ranking_loss(rescaled(predicted, truth).gather(1, items), truth.gather(1, items), alpha)


def near_and_far(truth: Tensor, alpha: float, count: int) -> Tensor:
    """For each row, `count` columns drawn by similarity and as many by its complement."""
    count, closeness = min(count, len(truth) - 1), -alpha * truth
    near = _draw(closeness, count)
    far = _draw(torch.log1p(-closeness.exp().clamp(max=0.999)), count)
    near = near.gather(1, truth.gather(1, near).argsort())
    far = far.gather(1, truth.gather(1, far).argsort(descending=True))
    return torch.cat([near, far], dim=1)


def ranking_loss(predicted: Tensor, truth: Tensor, alpha: float) -> Tensor:
    """Rows hold an anchor's near items, closest first, then as many far ones, farthest first.

    Near items must have the right similarity. Far ones are wrong only when too close.
    """
    near, far = (torch.exp(-alpha * predicted) - torch.exp(-alpha * truth)).chunk(2, dim=1)
    weights = torch.arange(near.shape[1], 0, -1, device=truth.device)
    return ((near.square() + far.relu().square()) * weights).sum(dim=1).mean() / weights.sum()


def extremes_ranking(predicted: Tensor, truth: Tensor) -> Tensor:
    """TrajGAT's loss, on each anchor's nearest (itself first) and farthest items."""
    count = min(_SAMPLED, len(truth) // 2)
    order = truth.argsort()
    items = torch.cat([order[:, :count], order[:, -count:]], dim=1)
    rising = torch.arange(1, count + 1, device=truth.device)
    weights = torch.cat([rising.flip(0).roll(1), rising])
    errors = torch.exp(-16 * rescaled(predicted, truth)) - torch.exp(-16 * truth)
    return (errors.gather(1, items).square() * weights).sum(dim=1).mean() / weights.sum()


def _off_diagonal(square: Tensor) -> Tensor:
    """Each row without its own column. Indexing by a mask would make the host wait for a GPU."""
    count = len(square)
    return square.flatten()[1:].view(count - 1, count + 1)[:, :-1].reshape(count, count - 1)


def _draw(log_odds: Tensor, count: int) -> Tensor:
    """For each row, other rows drawn without replacement (Gumbel top-k)."""
    keys = log_odds - torch.empty_like(log_odds).exponential_().log()
    return keys.fill_diagonal_(-torch.inf).topk(count).indices
