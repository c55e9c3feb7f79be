"""TrajCL (Chang et al., ICDE 2023): attention between cells, steered by the path's geometry."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.features.grid import Grid
from encoders.features.layout import Blocks
from encoders.parts.layers import Head, TransformerLayer, positions
from encoders.storage import SINUSOIDS
from encoders.training.contrast import Contrast
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from encoders.training.node2vec import WAVE_NORM, grid_waves, node2vec
from measures.trajectories import Floats, Ints, Trajectories

_SEGMENT = 778.0  # metres; the authors' divisor for segment lengths
_LONGEST_SEGMENT = 100.0  # in those units, so that a GPS jump cannot overflow


class Backbone(nn.Module):
    def __init__(self, dim: int, bare: bool) -> None:
        super().__init__()
        self.positions = partial(positions, bare=bare)
        self.spatial = nn.ModuleList(TransformerLayer(4, heads=1, hidden=32) for _ in range(2))
        self.spatial_scores = nn.Linear(4, 8)  # all that is used of the third spatial layer
        self.gamma = nn.Parameter(torch.tensor(0.5))
        self.layers = nn.ModuleList(TransformerLayer(dim, heads=4, hidden=2048) for _ in range(2))
        self.dropout = nn.Dropout(0.1)

    def forward(self, cells: Tensor, features: Tensor, blocks: Blocks) -> Tensor:
        biases = self._biases(features, blocks)
        x = self.dropout(cells + self.positions(blocks.rank, cells.shape[1], blocks.longest))
        for layer in self.layers:
            x = layer(x, blocks, biases)
        return blocks.mean(x)

    def _biases(self, features: Tensor, blocks: Blocks) -> list[Tensor]:
        x = self.dropout(features + self.positions(blocks.rank, 4, blocks.longest))
        for layer in self.spatial:
            x = layer(x, blocks)
        biases = []
        for block, real in zip(blocks.pad(self.spatial_scores(x)), blocks.masks, strict=True):
            query, key = block.chunk(2, dim=2)
            padding = torch.where(real[:, None], 0.0, -torch.inf)
            attention = torch.baddbmm(padding, query, key.mT, alpha=0.5).softmax(dim=2)
            biases.append(10 * self.gamma.sigmoid() * attention + padding)
        return biases


class Model(Encoder):
    keeps_inputs = True

    def build(self) -> None:
        self.grid = Grid(self.frame, float(self.settings["cell_size"]), margin=500.0)
        self.cell_vectors = nn.Buffer(grid_waves(self.grid.columns, self.grid.rows, self.dim))
        self.backbone = Backbone(self.dim, bare=self.version < SINUSOIDS)
        self.head = Head(self.dim, self.dim) if self.target else nn.Identity()

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Blocks]:
        batch, cells = self.grid.collapse(batch)
        features = np.column_stack([self.frame.unit(batch.points), bends(batch)])
        return self.tensor(cells), self.tensor(features), Blocks(batch.lengths, self.device)

    def forward(self, cells: Tensor, features: Tensor, blocks: Blocks) -> Tensor:
        gain = self.dim**0.5 / WAVE_NORM  # as loud as the positions that are added to them
        return self.head(self.backbone(gain * self.cell_vectors[cells], features, blocks))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING)
        yield self.supervised(lesson, rate=1.5e-3, batch_sizes=(32, 256))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        yield node2vec(self.cell_vectors, self.grid.neighbours(), 50, practice, share=0.02)
        head, self.head = self.head, Head(self.dim, 64).to(self.device)  # MoCo's projector
        try:
            loss = Contrast(self, self.prepare, practice)
            weights = list(self.parameters())
            yield Stage("contrastive", loss, weights, 1e-3, (32, 128), share, weight_decay=1e-4)
        finally:
            self.head = head

    def footprint(self, lengths: Ints) -> int:
        return super().footprint(lengths) + 4 * int(lengths @ lengths + 8 * lengths.max() ** 2)


def bends(batch: Trajectories) -> Floats:
    """For each point, the mean length of its two segments and how straight they run."""
    steps = np.diff(batch.points[:, :2], axis=0)
    length, heading = np.hypot(*steps.T), np.arctan2(steps[:, 1], steps[:, 0])
    features = np.zeros((len(batch.points), 2))
    features[1:-1, 0] = np.minimum((length[1:] + length[:-1]) / (2 * _SEGMENT), _LONGEST_SEGMENT)
    features[1:-1, 1] = np.abs(1 - np.abs(np.diff(heading)) / np.pi)  # wraps turns beyond pi
    features[batch.offsets[:-1]] = features[batch.offsets[1:] - 1] = 0
    return features
