"""Skip-gram (Mikolov et al., 2013): tokens that occur near each other get similar vectors."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.training.labels import Practice
from encoders.training.loop import Stage
from measures.trajectories import Ints, Trajectories

_WINDOW = 5  # tokens on each side
_PAIRS = 32  # for each trajectory in a batch


def skip_gram(
    table: Tensor,
    sentences: Callable[[Trajectories], tuple[Ints, Ints]],
    negatives: int,
    practice: Practice,
    share: float,
) -> Stage:
    """Train `table` in place. `sentences` gives a batch's tokens, and how many each trip has.

    The table may start from meaningful vectors of any one scale, which it roughly keeps.
    """
    vectors, contexts, rng = nn.Parameter(table), nn.Parameter(table.clone()), practice.rng
    power = table.square().sum(dim=1).mean().clamp(min=1e-12)

    def rows(source: Tensor, tokens: Ints) -> Tensor:
        chosen = torch.as_tensor(tokens, device=table.device)
        return functional.embedding(chosen, source, sparse=True)

    def loss(size: int) -> Tensor:
        tokens, lengths = sentences(practice.sample(size))
        centres, around = _pairs(lengths, _PAIRS * size, rng)
        words = rows(vectors, tokens[centres]) * (8 / power)  # like vectors start at a logit of 4
        together = (words * rows(contexts, tokens[around])).sum(dim=1) - 4
        apart = words @ rows(contexts, rng.choice(tokens, negatives)).T - 4
        return (functional.softplus(-together) + functional.softplus(apart).sum(dim=1)).mean()

    return Stage("skip-gram", loss, [vectors, contexts], 2e-3, (16, 128), share, sparse=True)


def _pairs(lengths: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Random positions, each with another within its window. A lone token pairs with itself."""
    stops = lengths.cumsum()
    centres = rng.integers(stops[-1], size=count)
    owner = np.searchsorted(stops, centres, side="right")
    low = np.maximum(centres - _WINDOW, (stops - lengths)[owner])
    high = np.minimum(centres + _WINDOW, stops[owner] - 1)
    around = rng.integers(low, np.maximum(high, low + 1))
    return centres, np.minimum(around + (around >= centres), high)
