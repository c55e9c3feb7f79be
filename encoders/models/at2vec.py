"""At2vec (Liu et al., TKDE 2022) without activities: attention over place and time, and points."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.augment import thinned
from encoders.features.daytime import on_dial, slots_of_day
from encoders.features.grid import Grid
from encoders.features.layout import Blocks
from encoders.features.tokens import Vocabulary, frequent
from encoders.parts.layers import waves
from encoders.storage import Arrays
from encoders.training.denoising import soft_divergence
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from encoders.training.skipgram import skip_gram
from measures.trajectories import Trajectories

_ACROSS = 200  # cells along the region's longer side
_SLOTS = 144  # of ten minutes
_DROPPED = 0.2  # the share of the points that a copy lacks
_SKIP_GRAM = 0.02  # its share of the budget
_FAINT = 0.2  # how loud the time of day starts, beside the place


class Model(Encoder):
    metric = "l2"
    keeps_inputs = True
    activations = 7

    def survey(self, train: Trajectories) -> Arrays:
        return {"vocabulary": frequent(self._grid().cells(train.points), 20)}

    def build(self) -> None:
        grid = self._grid()
        self.vocabulary = Vocabulary(self.tables["vocabulary"], grid, timed=False)
        places = self.vocabulary.places * (grid.size / self.frame.spread)
        self.cell_vectors = nn.Buffer(waves(places, self.dim))
        self.slot_vectors = nn.Buffer(_FAINT * waves(on_dial(np.arange(_SLOTS), _SLOTS), self.dim))
        self.kind_scores = nn.Linear(2 * self.dim, 2)
        self.gru = nn.GRU(self.dim, self.dim, batch_first=True)
        self.point_scores = nn.Sequential(
            nn.Linear(self.dim, self.dim), nn.Tanh(), nn.Linear(self.dim, 1, bias=False)
        )

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Blocks]:
        cells, slots = self.vocabulary.tokens(batch.points), slots_of_day(batch.points, _SLOTS)
        return self.tensor(cells), self.tensor(slots), Blocks(batch.lengths, self.device)

    def forward(self, cells: Tensor, slots: Tensor, blocks: Blocks) -> Tensor:
        states = blocks.recur(self.gru, self.blend(cells, slots))
        return blocks.sum(self.point_weights(states, blocks) * states)

    def blend(self, cells: Tensor, slots: Tensor) -> Tensor:
        """Each point's place and time, by weights that sum to one."""
        kinds = torch.stack([self.cell_vectors[cells], self.slot_vectors[slots]], dim=1)
        return (self.kind_scores(kinds.flatten(1)).softmax(dim=1)[:, :, None] * kinds).sum(dim=1)

    def point_weights(self, states: Tensor, blocks: Blocks) -> Tensor:
        """They sum to one over each trajectory."""
        return blocks.unpad(
            scores.masked_fill(~real[:, :, None], -torch.inf).softmax(dim=1)
            for scores, real in zip(
                blocks.pad(self.point_scores(states)), blocks.masks, strict=True
            )
        )

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING - _SKIP_GRAM)
        yield self.supervised(lesson, rate=8e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        yield skip_gram(self.cell_vectors, self.vocabulary.sentences, 20, practice, _SKIP_GRAM)
        loss = Rebuilding(self, practice)
        yield Stage("denoising", loss, list(loss.parameters()), 3e-3, (8, 128), share)

    def _grid(self) -> Grid:
        return Grid(self.frame, max(self.frame.width, self.frame.height) / _ACROSS)


class Rebuilding(nn.Module):
    """From a thinned copy's embedding, tell each point's cell and slot."""

    def __init__(self, model: Model, practice: Practice) -> None:
        super().__init__()
        self.model, self._practice = model, practice
        self.decoder = nn.GRU(model.dim, model.dim, batch_first=True)
        self.cells = nn.Linear(model.dim, len(model.vocabulary))
        self.slots = nn.Linear(model.dim, _SLOTS)
        nearby, weights = model.vocabulary.soft_targets()
        self.nearby, self.weights = model.tensor(nearby), model.tensor(weights)
        self.to(practice.device)

    def forward(self, size: int) -> Tensor:
        batch = self._practice.sample(size)
        summaries = self.model.embed(thinned(batch, _DROPPED, self._practice.rng))
        cells, slots, blocks = self.model.prepare(batch)
        before = self.model.blend(cells, slots).roll(1, 0) * (blocks.rank > 0)[:, None]
        states = blocks.unpad(
            self.decoder(inputs, summaries[None, members])[0]
            for inputs, members in zip(blocks.pad(before), blocks.members, strict=True)
        )
        place = soft_divergence(self.cells(states), self.nearby[cells], self.weights[cells])
        return place + functional.cross_entropy(self.slots(states), slots)
