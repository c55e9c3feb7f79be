"""node2vec with p = q = 1: nodes that meet on uniform random walks get similar vectors."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.training.labels import Practice
from encoders.training.loop import Stage
from measures.trajectories import Ints

WAVE_NORM = 3.0  # the typical length of a vector from `grid_waves`
_WINDOW = 10


def node2vec(
    table: Tensor, neighbours: Ints, steps: int, practice: Practice, share: float
) -> Stage:
    """Train `table` in place. Row i of `neighbours` lists node i's, followed by any -1s."""
    vectors, degrees, rng = nn.Parameter(table), (neighbours >= 0).sum(axis=1), practice.rng

    def loss(size: int) -> Tensor:
        walks = np.empty((steps, size), np.int64)
        walks[0] = rng.integers(len(table), size=size)
        for step, turn in enumerate(rng.random((steps - 1, size))):
            here = walks[step]
            walks[step + 1] = neighbours[here, (turn * degrees[here]).astype(np.int64)]
        nodes = np.concatenate([walks.T, rng.integers(len(table), size=(size, steps))])
        nodes_here = torch.as_tensor(nodes, device=table.device)
        walked, strangers = functional.embedding(nodes_here, vectors, sparse=True).chunk(2)
        window = table.new_ones(steps, steps).triu(1).tril(_WINDOW - 1)
        together = (functional.softplus(-walked @ walked.mT) * window).mean() / window.mean()
        return together + functional.softplus(walked @ strangers.mT).mean()

    return Stage("node2vec", loss, [vectors], 1e-3, (32, 320), share, sparse=True)


def grid_waves(columns: int, rows: int, dim: int) -> Tensor:
    """A start for a grid's vectors: its slowest cosines, which are its walks' eigenvectors.

    node2vec implicitly factorises a power series of the walk matrix (Qiu et al., WSDM 2018),
    so it would spend hours approaching them from noise.
    """
    across, up = torch.cartesian_prod(torch.arange(dim + 1), torch.arange(dim + 1)).T
    frequency = torch.hypot(across / columns, up / rows)
    slowest = frequency.argsort(stable=True)[1 : dim + 1]
    x = torch.cos(torch.pi * across[slowest] * (torch.arange(columns)[:, None] + 0.5) / columns)
    y = torch.cos(torch.pi * up[slowest] * (torch.arange(rows)[:, None] + 0.5) / rows)
    weights = functional.normalize(1 / frequency[slowest], dim=0) * 2 * WAVE_NORM
    return (y[:, None] * (x * weights)).flatten(0, 1)
