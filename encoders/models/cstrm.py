"""CSTRM (Liu et al., 2022): self-attention on cells, with hinges on points and on whole trips."""

from collections.abc import Iterator
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.layout import Blocks
from encoders.metrics import crosswise
from encoders.parts.layers import Head, TransformerLayer, positions
from encoders.parts.seq2seq import TokenReader
from encoders.training.denoising import Corruption
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from measures.trajectories import Trajectories

_RATES = (0.1, 0.2, 0.3, 0.4, 0.5)
_MASKED = 0.15
_STRANGERS = 32  # cells that a masked point must tell its own from
_MARGIN = 1.0


class Model(TokenReader):
    least_hits = 1
    corruption = Corruption(_RATES, _RATES, (30.0, 30.0))

    def build(self) -> None:
        super().build()
        self.embedding = nn.Embedding.from_pretrained(self._placed_vectors(), freeze=False)
        self.mask = nn.Parameter(torch.zeros(self.width))
        self.layers = nn.ModuleList(
            TransformerLayer(self.width, heads=4, hidden=4 * self.width) for _ in range(2)
        )
        with torch.no_grad():  # faint layers pass on what the cell vectors already know
            for layer in self.layers:
                for name in ("attention.merge.weight", "feed.3.weight"):
                    layer.get_parameter(name).mul_(0.1)
        self.head = Head(self.width, self.dim) if self.target else None

    def forward(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        pooled = blocks.mean(self.outputs(tokens, blocks))
        return self.head(pooled) if self.head else functional.normalize(pooled[:, : self.dim])

    def outputs(self, tokens: Tensor, blocks: Blocks, hidden: Tensor | None = None) -> Tensor:
        """A vector for each point. The tokens at the rows `hidden` are not read."""
        x = self.embedding(tokens)
        if hidden is not None:
            x = x.index_put((hidden,), self.mask)
        x = x + positions(blocks.rank, self.width, blocks.longest)
        for layer in self.layers:
            x = layer(x, blocks)
        return x

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING)
        yield self.supervised(lesson, rate=1e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        loss = partial(self._hinges, practice)
        yield Stage("hinges", loss, list(self.parameters()), 3e-4, (8, 128), share)

    def _hinges(self, practice: Practice, size: int) -> Tensor:
        batch, rng = practice.sample(size), practice.rng
        views = [view for _ in range(2) for view in self.corruption.applied(batch, rng)]
        tokens, blocks = self.prepare(Trajectories.of(views))
        hidden = self.tensor(rng.permutation(len(tokens))[: 1 + int(_MASKED * len(tokens))])
        outputs = self.outputs(tokens, blocks, hidden)
        strangers = self.tensor(rng.integers(len(self.vocabulary), size=_STRANGERS))
        cells = self.embedding(tokens[hidden]), self.embedding(strangers)
        return point_hinge(outputs[hidden], *cells) + trip_hinge(blocks.mean(outputs))


def point_hinge(outputs: Tensor, cells: Tensor, strangers: Tensor) -> Tensor:
    """Each output must score its own row of `cells` above every stranger, by the margin."""
    lead = (outputs * cells).sum(dim=1, keepdim=True) - outputs @ strangers.T
    return (_MARGIN - lead / outputs.shape[1] ** 0.5).relu().mean()


def trip_hinge(views: Tensor) -> Tensor:
    """Rows half the batch apart show one trip, and must be nearer than strangers by the margin."""
    first, second = functional.normalize(views).chunk(2)
    apart = crosswise(first, second, "l2")
    strangers = 1 - torch.eye(len(apart), device=apart.device)
    return ((_MARGIN + apart.diagonal()[:, None] - apart).relu() * strangers).mean()
