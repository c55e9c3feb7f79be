"""Layers that several models share."""

import math
from collections.abc import Callable, Iterable

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.layout import Blocks
from measures.trajectories import Floats


class Head(nn.Sequential):
    """Turns a pre-trained encoder's output into a unit vector."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(nn.Linear(inputs, inputs), nn.ReLU(), nn.Linear(inputs, outputs))

    def forward(self, vectors: Tensor) -> Tensor:
        return functional.normalize(super().forward(vectors))


class SelfAttention(nn.Module):
    """Multi-head attention among the points of each trajectory."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        inner = heads * math.ceil(width / heads)
        self.project, self.merge = nn.Linear(width, 3 * inner), nn.Linear(inner, width)
        self.attend = _Attend(heads)

    def forward(
        self, values: Tensor, blocks: Blocks, biases: Iterable[Tensor] | None = None
    ) -> Tensor:
        """`biases` are added to every head's scores, and must be -inf for padding."""
        biases = biases or (mask[:, None] for mask in blocks.masks)
        return self.merge(blocks.unpad(map(self.attend, blocks.pad(self.project(values)), biases)))


class _Attend(nn.Module):
    """A layer of its own, so that a monitor is asked before each block."""

    def __init__(self, heads: int) -> None:
        super().__init__()
        self.heads = heads

    def forward(self, block: Tensor, bias: Tensor) -> Tensor:
        query, key, value = block.unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        mixed = functional.scaled_dot_product_attention(query, key, value, bias[:, None])
        return mixed.transpose(1, 2).flatten(2)


class TransformerLayer(nn.Module):
    """A post-norm transformer layer."""

    def __init__(self, width: int, heads: int, hidden: int) -> None:
        super().__init__()
        self.attention = SelfAttention(width, heads)
        self.feed = nn.Sequential(
            nn.Linear(width, hidden), nn.ReLU(True), nn.Dropout(0.1), nn.Linear(hidden, width)
        )
        self.first_norm, self.second_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.dropout = nn.Dropout(0.1)

    def forward(self, x: Tensor, blocks: Blocks, biases: list[Tensor] | None = None) -> Tensor:
        x = self.first_norm(x + self.dropout(self.attention(x, blocks, biases)))
        return self.second_norm(x + self.dropout(in_pieces(self.feed, x, 1024)))


def positions(rank: Tensor, width: int, longest: int, *, bare: bool = False) -> Tensor:
    """The transformer's sinusoids for each position. Older models learned on the `bare` angles."""
    column = torch.arange(width, device=rank.device)
    steps = torch.arange(longest, device=rank.device)[:, None]
    angles = steps * 10_000 ** (-2 * (column // 2) / width) + column % 2 * (math.pi / 2)
    return (angles if bare else angles.sin()).index_select(0, rank)


def waves(places: Floats, width: int) -> Tensor:
    """A vector for each place on a plane: random waves, so places under 1 apart are alike."""
    phases = torch.tensor(places).float() @ torch.randn(2, width) + 2 * torch.pi * torch.rand(width)
    return phases.cos() + 0.01 * torch.randn_like(phases)


def lstm(inputs: int, width: int) -> nn.LSTM:
    """An LSTM that responds to its input and remembers from the first step of training."""
    layer = nn.LSTM(inputs, width, batch_first=True)
    prime_gates(layer.get_parameter("weight_ih_l0"), layer.get_parameter("bias_ih_l0"), width)
    return layer


@torch.no_grad()
def prime_gates(input_weights: Tensor, bias: Tensor, width: int) -> None:
    """Unit-variance inputs, and memories of 1 to 100 steps (Tallec and Ollivier, 2018).

    The first two gates must be the input gate and the forget gate.
    """
    input_weights.normal_(std=input_weights.shape[1] ** -0.5)
    bias[width : 2 * width].uniform_(0, math.log(100))
    bias[:width] = -bias[width : 2 * width] / 2


def in_pieces(layer: Callable[[Tensor], Tensor], values: Tensor, rows: int) -> Tensor:
    """A layer that treats rows apart. A CPU takes a few at a time, to be quick and stoppable."""
    if values.device.type != "cpu" or len(values) <= rows:
        return layer(values)
    return torch.cat([layer(piece) for piece in values.split(rows)])
