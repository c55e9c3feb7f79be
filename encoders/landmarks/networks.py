"""The perceptrons that turn an outline into an embedding."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.frame import Frame
from encoders.landmarks import manhattan
from encoders.landmarks.flows import Field, crossings
from encoders.landmarks.outline import ROUTE
from encoders.metrics import Metric
from encoders.storage import Arrays
from measures.trajectories import Ints, Trajectories

_BLOCKS = 2
TICKETS = 2**15
_HEIGHTS = {"l1": 10.0, "l2": 3.0}  # so that one output can keep up with a distance over many
_CELLS = 50  # in a spread
_MIXERS = np.array([0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F, 0x165667B1])


class Perceptron(nn.Module):
    """A residual perceptron beside a linear shortcut, on whitened inputs."""

    mean: Tensor
    whitening: Tensor

    def __init__(self, tables: Arrays, width: int, outputs: int) -> None:
        super().__init__()
        for name in ("mean", "whitening"):
            self.register_buffer(name, torch.tensor(tables[name]), persistent=False)
        inputs = self.whitening.shape[1]
        self.first, self.last = nn.Linear(inputs, width), nn.Linear(width, outputs)
        self.blocks = nn.ModuleList(nn.Linear(width, width) for _ in range(_BLOCKS))
        self.shortcut = nn.Linear(inputs, outputs, bias=False)

    def whitened(self, inputs: Tensor) -> Tensor:
        return (inputs - self.mean) @ self.whitening

    def outputs(self, whitened: Tensor) -> Tensor:
        hidden = functional.silu(self.first(whitened))
        for block in self.blocks:
            hidden = hidden + functional.silu(block(hidden))
        return self.last(hidden) + self.shortcut(whitened)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.outputs(self.whitened(inputs))


class Raised(nn.Module):
    """Gives each trip a place, and perhaps a height that adds to its distance from any other.

    Under a measure that sums over points, a long trip is far from everything, even from other
    long ones, and no place can say that. So some coordinates are slots, all zero but the one that
    a trip's ticket picks, which holds plus or minus its height.
    """

    def __init__(
        self, tables: Arrays, width: int, dim: int, metric: Metric, slots: int, field: bool
    ) -> None:
        super().__init__()
        self.metric, self.slots = metric, slots
        self._height = _HEIGHTS[metric] if slots else 0.0
        self.perceptron = Perceptron(tables, width, dim - slots + 1)
        self.field = Field(dim - slots + 1) if field else None

    def digested(self, inputs: Tensor) -> list[Tensor]:
        """The part of the work that training does not change."""
        route = crossings(inputs[:, ROUTE].unflatten(1, (2, -1))) if self.field else ()
        return [self.perceptron.whitened(inputs), *route]

    def places_and_heights(self, digested: list[Tensor]) -> tuple[Tensor, Tensor]:
        outputs = self.perceptron.outputs(digested[0])
        if self.field:
            outputs = outputs + self.field(*digested[1:])
        return outputs[:, :-1], functional.softplus(outputs[:, -1]) * self._height

    def squared_within(self, digested: list[Tensor], tickets: Tensor) -> Tensor:
        """The squared distance of every pair in a batch."""
        vectors = self._vectors(digested, tickets)
        if self.metric == "l1":
            return manhattan.within(vectors).square()
        vectors = vectors - vectors.detach().mean(dim=0)  # or the products below would cancel
        norms = vectors.square().sum(dim=1)
        return torch.addmm(norms[:, None] + norms, vectors, vectors.T, alpha=-2).clamp(min=0)

    def forward(self, inputs: Tensor, tickets: Tensor) -> Tensor:
        return self._vectors(self.digested(inputs), tickets)

    def _vectors(self, digested: list[Tensor], tickets: Tensor) -> Tensor:
        places, heights = self.places_and_heights(digested)
        if not self.slots:
            return places
        signed = (heights * (tickets % 2 * 2 - 1))[:, None]
        slots = places.new_zeros(len(places), self.slots)
        return torch.cat([places, slots.scatter(1, tickets[:, None] // 2 % self.slots, signed)], 1)


def tickets_of(xs: Trajectories, frame: Frame) -> Ints:
    """A hash of each trip's length and of its ends' cells, so that rounding seldom changes it."""
    ends = np.hstack(
        [frame.standardised(xs.points[i]) for i in (xs.offsets[:-1], xs.offsets[1:] - 1)]
    )
    keys = np.column_stack([np.rint(ends * _CELLS).astype(np.int64), xs.lengths])
    mixed = (keys @ _MIXERS) % 2**31
    return ((mixed ^ mixed >> 15) * _MIXERS[0] >> 16) % TICKETS
