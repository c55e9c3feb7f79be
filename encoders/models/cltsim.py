"""CL-Tsim (Deng et al., CIKM 2022): an LSTM on cells that tells a trip's copy from strangers."""

from collections.abc import Iterator
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.layout import Blocks
from encoders.models import t2vec
from encoders.parts.layers import Head, lstm
from encoders.parts.seq2seq import TokenReader
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from encoders.training.skipgram import skip_gram
from measures.trajectories import Trajectories

_TEMPERATURE = 0.07
_NEGATIVES = 20
_SKIP_GRAM = 0.03  # of the budget


class Model(TokenReader):
    metric = "l2"
    activations = 8
    least_hits, corruption = t2vec.Model.least_hits, t2vec.Model.corruption

    def build(self) -> None:
        super().build()
        self.table = nn.Buffer(self._placed_vectors())
        self.lstm = lstm(self.width, self.dim)

    def forward(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        return blocks.recur(self.lstm, self.table[tokens])[blocks.last]

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING - _SKIP_GRAM)
        yield self.supervised(lesson, rate=3e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        yield skip_gram(self.table, self.vocabulary.sentences, _NEGATIVES, practice, _SKIP_GRAM)
        projector = Head(self.dim, self.dim).to(self.device)
        weights = [*self.parameters(), *projector.parameters()]
        loss = partial(self._contrast, projector, practice)
        yield Stage("contrastive", loss, weights, 1e-3, (32, 128), share, weight_decay=1e-4)

    def _contrast(self, projector: Head, practice: Practice, size: int) -> Tensor:
        batch = practice.sample(size)
        copies = self.corruption.applied(batch, practice.rng)
        return partner_loss(projector(self.embed(Trajectories.of([*batch, *copies]))))


def partner_loss(views: Tensor) -> Tensor:
    """Each unit vector must pick its partner, half the batch away, from all the others."""
    scores = (views @ views.T / _TEMPERATURE).fill_diagonal_(-torch.inf)
    partners = torch.arange(len(views), device=views.device).roll(len(views) // 2)
    return functional.cross_entropy(scores, partners)
