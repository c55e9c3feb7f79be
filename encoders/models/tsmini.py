"""TSMini (Chang et al., 2025): attention on local sub-views, taught the order of neighbours."""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.frame import Frame
from encoders.features.grid import keeping, run_starts
from encoders.features.layout import Blocks, Layout, counting
from encoders.parts.layers import in_pieces, positions
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.objectives import rescaled
from encoders.training.uniform import UniformLesson
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_VIEW = 7  # points that a token sees, after three convolutions of kernel 3
_HEADS = 4
_LISTED = 10  # neighbours whose order is taught
_ROWS = 128  # in the authors' batch, over which they sum the order's loss


class Views(Layout):
    """A layout with the rows that each convolution reads, and the `tokens` that they leave."""

    def __init__(self, lengths: Ints, device: torch.device) -> None:
        super().__init__(lengths, device)
        self.windows = [torch.as_tensor(_windows(lengths - n), device=device) for n in (0, 2, 4)]
        self.tokens = Blocks(lengths - _VIEW + 1, device)


class SubViews(nn.Module):
    """Unpadded convolutions, as linear maps of windows, so that no padding reaches the norms."""

    def __init__(self, dim: int) -> None:
        super().__init__()
        self.lift = nn.Linear(7, 16)
        self.convolutions = nn.ModuleList(
            nn.Sequential(
                nn.Linear(3 * inputs, outputs, bias=False),
                nn.BatchNorm1d(outputs),
                nn.LeakyReLU(inplace=True),
            )
            for inputs, outputs in ((16, 32), (32, 64), (64, dim))
        )
        self.extra = nn.Sequential(nn.Linear(dim, dim), nn.ReLU(True), nn.Dropout(0.1))

    def forward(self, features: Tensor, windows: list[Tensor]) -> Tensor:
        x = self.lift(features)
        for convolution, rows in zip(self.convolutions, windows, strict=True):
            x = convolution(x.index_select(0, rows).view(-1, 3 * x.shape[1]))
        return x + self.extra(x)


class RotaryAttention(nn.Module):
    """Attention in one padded block. Queries and keys are turned by their positions' angles."""

    def forward(self, block: Tensor, real: Tensor) -> Tensor:
        query, key, value = block.unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        steps, width = query.shape[2:]
        waves = positions(torch.arange(steps, device=block.device), width, steps)
        turns = torch.complex(waves[:, 1::2], waves[:, ::2])
        query, key = (
            torch.view_as_real(torch.view_as_complex(x.unflatten(3, (-1, 2))) * turns).flatten(3)
            for x in (query, key)
        )
        mixed = functional.scaled_dot_product_attention(query, key, value, real[:, None, None])
        return mixed.transpose(1, 2).flatten(2)


class PreNormLayer(nn.Module):
    def __init__(self, dim: int) -> None:
        super().__init__()
        inner = 2 * _HEADS * math.ceil(dim / (2 * _HEADS))  # a head's values turn in pairs
        self.project = nn.Sequential(nn.RMSNorm(dim), nn.Linear(dim, 3 * inner, bias=False))
        self.attend, self.merge = RotaryAttention(), nn.Linear(inner, dim, bias=False)
        self.norm, self.dropout = nn.RMSNorm(dim), nn.Dropout(0.1)
        self.gate, self.up = (nn.Linear(dim, 4 * dim, bias=False) for _ in range(2))
        self.down = nn.Linear(4 * dim, dim, bias=False)

    def forward(self, x: Tensor, blocks: Blocks) -> Tensor:
        mixed = blocks.unpad(map(self.attend, blocks.pad(self.project(x)), blocks.masks))
        x = x + self.dropout(self.merge(mixed))
        return x + self.dropout(in_pieces(self._swiglu, self.norm(x), 1024))

    def _swiglu(self, x: Tensor) -> Tensor:
        return self.down(functional.silu(self.gate(x)) * self.up(x))


class Model(Encoder):
    keeps_inputs = True

    def build(self) -> None:
        self.sub_views, self.layer = SubViews(self.dim), PreNormLayer(self.dim)
        self.output = nn.Linear(self.dim, self.dim)
        with torch.no_grad():
            self.sub_views.lift.weight[:, 2:] *= 0.1  # motion is noise until place is learnt
            self.output.bias.normal_()  # or unit length would erase how far out a trip lies

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Views]:
        batch = keeping(batch, run_starts(batch, *batch.points[:, :2].T))
        lengths = np.maximum(batch.lengths, _VIEW)
        last = np.repeat(batch.offsets[1:] - 1, lengths)
        rows = np.minimum(counting(batch.offsets[:-1], lengths), last)
        return self.tensor(motion(batch, self.frame)[rows]), Views(lengths, self.device)

    def forward(self, features: Tensor, views: Views) -> Tensor:
        tokens = self.layer(self.sub_views(features, views.windows), views.tokens)
        return functional.normalize(self.output(views.tokens.mean(tokens)))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        lesson = UniformLesson(lesson) if self.loss == "own" else lesson
        yield self.supervised(lesson, rate=2e-3, batch_sizes=(32, _ROWS), objective=objective)

    def footprint(self, lengths: Ints) -> int:
        lengths = np.maximum(lengths, _VIEW)
        return super().footprint(lengths) + 1024 * int(lengths.sum())  # the fixed-width windows


def motion(batch: Trajectories, frame: Frame) -> Floats:
    """For each point: x, y, its two segments' lengths and headings, and the turn between them."""
    xy = frame.standardised(batch.points)
    leaving = np.diff(xy, axis=0, append=xy[-1:])
    leaving[batch.offsets[1:] - 1] = 0
    length = np.hypot(*leaving.T)
    heading = np.arctan2(leaving[:, 1], leaving[:, 0]) / (2 * np.pi) % 1
    came, came_heading = np.roll(length, 1), np.roll(heading, 1)
    turn = ((2 * (heading - came_heading) + 1) % 2 - 1) * ((came > 0) & (length > 0))
    return np.column_stack([xy, came, length, came_heading, heading, turn])


def objective(predicted: Tensor, truth: Tensor) -> Tensor:
    capped = truth.clamp(max=1)  # beyond it the weights would turn negative
    errors = (1 - capped) * (rescaled(predicted, truth) - truth).square()
    return 20 * errors.mean() + 0.8 * _ROWS * lambda_loss(predicted, capped)


def lambda_loss(predicted: Tensor, truth: Tensor) -> Tensor:
    """LambdaLoss (Wang et al., 2018) on the items that each row predicts nearest, per row."""
    count = min(_LISTED, len(truth) - 1)
    itself = torch.eye(len(truth), dtype=torch.bool, device=truth.device)
    gains = (torch.exp2(truth.amax(dim=1, keepdim=True) - truth) - 1).masked_fill(itself, 0)
    ranks = torch.arange(count, device=truth.device)
    ideal = (gains.topk(count).values / torch.log2(ranks + 2)).sum(dim=1, keepdim=True)
    near, items = predicted.masked_fill(itself, torch.inf).topk(count, largest=False)
    gains = gains.gather(1, items) / ideal.clamp(min=1e-9)
    apart = (ranks[:, None] - ranks).abs().clamp(min=1)
    discounts = 1 / torch.log2(1 + apart) - 1 / torch.log2(2 + apart)
    weights = (gains[:, :, None] - gains[:, None]).relu() * discounts
    costs = functional.softplus(near[:, :, None] - near[:, None]) / math.log(2)
    return (weights * costs).sum() / len(truth)


def _windows(lengths: Ints) -> Ints:
    """The rows of every three successive steps within a trajectory."""
    firsts = counting(offsets_of(lengths)[:-1], lengths - 2)
    return (firsts[:, None] + np.arange(3)).ravel()
