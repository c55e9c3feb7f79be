"""ConvTraj (Chang et al., PVLDB 2024): convolutions over the points' order and over an image."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.layout import Layout
from encoders.storage import Arrays
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.objectives import rescaled
from measures.trajectories import Ints, Trajectories, offsets_of

_CHANNELS, _IMAGE_CHANNELS = 32, 4
_PIXEL = 200.0  # metres
_SHRINK = 16  # four poolings of the image
_SIDES = (2, 8)  # the least and the most that they leave of a side
_NEAREST = 8  # in a batch, of which every two form a triangle with the anchor
_WEIGHTS = ((0, 10), (10, 10), (10, 1), (5, 0.1), (1, 0.01))  # of order and of error, by fifths


class Level(NamedTuple):
    """The rows that one convolution and its pooling read, in a batch without padding."""

    windows: Tensor  # three for each step, counted from 1; 0 is the zero beyond either end
    left: Tensor
    right: Tensor  # an odd last step is pooled with itself


class Pyramid(Layout):
    """A layout with a level for each halving. In the last, every trajectory is one step."""

    def __init__(self, lengths: Ints, device: torch.device) -> None:
        super().__init__(lengths, device)
        self.levels = []
        for halvings in range(_halvings(lengths) + 1):
            counts = ((lengths - 1) >> halvings) + 1
            offsets = offsets_of(counts)
            steps = np.arange(offsets[-1])
            windows = steps[:, None] + np.arange(3)
            windows[offsets[:-1], 0] = windows[offsets[1:] - 1, 2] = 0
            left = np.flatnonzero((steps - np.repeat(offsets[:-1], counts)) % 2 == 0)
            rows = windows.ravel(), left, left + (windows[left, 2] > 0)
            self.levels.append(Level(*(torch.as_tensor(part, device=device) for part in rows)))


class SequenceBranch(nn.Module):
    """Halves every trajectory until one vector remains. A convolution is a map of windows."""

    def __init__(self, depth: int) -> None:
        super().__init__()
        self.lift = nn.Sequential(nn.Linear(2, 16), nn.ReLU(True), nn.Linear(16, 16))
        self.convolutions = nn.ModuleList(
            nn.Linear(3 * inputs, _CHANNELS, bias=False)
            for inputs in [16] + [_CHANNELS] * (depth - 1)
        )

    def forward(self, points: Tensor, pyramid: Pyramid) -> Tensor:
        x = self.lift(points)
        for depth, convolution in enumerate(self.convolutions):
            level = pyramid.levels[min(depth, len(pyramid.levels) - 1)]
            windows = functional.pad(x, (0, 0, 1, 0)).index_select(0, level.windows)
            found = convolution(windows.view(len(x), -1)).relu()
            x = x + found if depth else found
            x = torch.maximum(x.index_select(0, level.left), x.index_select(0, level.right))
        return x


class ImageBranch(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.convolutions = nn.ModuleList(
            nn.Conv2d(inputs, _IMAGE_CHANNELS, 3, padding=1, bias=False)
            for inputs in [1] + [_IMAGE_CHANNELS] * 3
        )

    def forward(self, images: Tensor) -> Tensor:
        x = images.float().permute(0, 3, 1, 2)  # channels stay last in memory, which is quicker
        for depth, convolution in enumerate(self.convolutions):
            found = convolution(x).relu()
            x = functional.avg_pool2d(x + found if depth else found, 2)
        return x.flatten(1)


class Model(Encoder):
    metric = "l2"
    keeps_inputs = True

    def survey(self, train: Trajectories) -> Arrays:
        return {"depth": np.array([max(1, _halvings(train.lengths))])}

    def build(self) -> None:
        self.depth = int(self.tables["depth"][0])
        sides = np.array([self.frame.width, self.frame.height]) / (_PIXEL * _SHRINK)
        columns, rows = map(int, sides.round().clip(*_SIDES))
        self.columns, self.rows = _SHRINK * columns, _SHRINK * rows
        self.sequence, self.image = SequenceBranch(self.depth), ImageBranch()
        width = _CHANNELS + _IMAGE_CHANNELS * columns * rows
        self.join = nn.Sequential(
            nn.Linear(width, width), nn.ReLU(True), nn.Linear(width, self.dim)
        )

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Pyramid, Tensor]:
        images = self._images(batch)
        lengths = np.minimum(batch.lengths, 1 << self.depth)
        if (lengths < batch.lengths).any():
            batch = batch.resampled(lengths)
        points = self.tensor(self.frame.standardised(batch.points))
        return points, Pyramid(lengths, self.device), images

    def forward(self, points: Tensor, pyramid: Pyramid, images: Tensor) -> Tensor:
        return self.join(torch.cat([self.sequence(points, pyramid), self.image(images)], dim=1))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        def objective(predicted: Tensor, truth: Tensor) -> Tensor:
            fifth = int(5 * lesson.budget.elapsed() / lesson.budget.seconds)
            return triangle_loss(rescaled(predicted, truth), truth, *_WEIGHTS[min(fifth, 4)])

        yield self.supervised(lesson, rate=5e-3, batch_sizes=(32, 384), objective=objective)

    def footprint(self, lengths: Ints) -> int:
        steps = int(np.minimum(lengths, 1 << self.depth).sum())
        return 64 * int(lengths.sum()) + 900 * steps + 52 * len(lengths) * self.columns * self.rows

    def _images(self, batch: Trajectories) -> Tensor:
        column, row = self.frame.bins(batch.points, self.columns, self.rows).T
        images = np.zeros((len(batch), self.rows, self.columns, 1), np.bool_)
        images[np.repeat(np.arange(len(batch)), batch.lengths), row, column] = 1
        return self.tensor(images)


def _halvings(lengths: Ints) -> int:
    """How many leave one step of the longest."""
    return int(lengths.max() - 1).bit_length()


def triangle_loss(predicted: Tensor, truth: Tensor, order: float, error: float) -> Tensor:
    """A hinge on the order, and the error of all three sides, for an anchor and two neighbours."""
    errors, count = predicted - truth, min(_NEAREST, len(truth) - 1)
    near = truth.clone().fill_diagonal_(torch.inf).topk(count, largest=False).indices
    first, second = torch.triu_indices(count, count, int(count > 1), device=truth.device)
    positive, negative = near[:, first], near[:, second]
    to_positive, to_negative = errors.gather(1, positive), errors.gather(1, negative)
    squares = to_positive.square() + to_negative.square() + errors[positive, negative].square()
    return (order * (to_positive - to_negative).relu() + error * (squares + 1e-12).sqrt()).mean()
