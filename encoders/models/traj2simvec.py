"""Traj2SimVec (Zhang et al., IJCAI 2020): an LSTM taught on prefixes and on aligned points too."""

from collections.abc import Iterator

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.features.augment import prefixes
from encoders.features.layout import Blocks
from encoders.metrics import crosswise, rowwise
from encoders.parts.layers import lstm
from encoders.training.labels import Lesson, Target
from encoders.training.loop import Stage
from encoders.training.objectives import sampled_ranking
from measures.trajectories import Floats, Ints, Trajectories

_CHUNKS = 5
_GROUP = 8  # an anchor and its near items
_NEAR = 0.1  # the share of the trips that count as near an anchor
_MATCHES = 10  # for each pair of trips
_MARGIN = 0.01
_MATCHING = 0.05  # its weight; a hinge's gradient would drown those of small squared errors


class Model(Encoder):
    metric = "l2"
    activations = 7
    keeps_inputs = True

    def build(self) -> None:
        self.lstm = lstm(2, self.dim)
        self.gates = nn.Linear(self.dim, 3 * self.dim)

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Blocks]:
        points = self.tensor(self.frame.standardised(batch.points))
        return points, Blocks(batch.lengths, self.device)

    def forward(self, points: Tensor, blocks: Blocks) -> Tensor:
        return self.outputs(blocks.recur(self.lstm, points)[blocks.last])

    def outputs(self, states: Tensor) -> Tensor:
        """The embeddings of the prefixes that end in these states of the LSTM."""
        first, second, third = self.gates(states).chunk(3, dim=1)
        return states + third.sigmoid() * (first.sigmoid() * second.tanh()).tanh()

    def warm_up(self, target: Target | None, train: Trajectories) -> None:
        super().warm_up(target, train)
        if target:
            target.aligned(train[:2].resampled(2))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        own = Supervision(self, lesson) if self.loss == "own" else None
        stage = self.supervised(lesson, rate=8e-3, batch_sizes=(32, 256), own=own)
        stage.parameters.extend(own.matcher.parameters() if own else ())
        yield stage


class Supervision:
    """The stage's loss, with the tree and the second LSTM that are thrown away afterwards."""

    def __init__(self, model: Model, lesson: Lesson) -> None:
        self._model, self._lesson = model, lesson
        self._tree = KDTree(chunk_means(lesson.train))
        self.matcher = lstm(2 * model.dim, model.dim).to(model.device)

    def __call__(self, size: int) -> Tensor:
        model, groups = self._model, self.groups(size)
        _, firsts = np.unique(groups, return_index=True)
        batch = self._lesson.train[groups.ravel()[np.sort(firsts)]]
        points, blocks = model.prepare(batch)
        states = blocks.recur(model.lstm, points)
        cut = np.ceil((1 - self._lesson.rng.random()) * batch.lengths).astype(np.int64)
        whole, part = (self._distances(batch, states, ends) for ends in (batch.lengths, cut))
        return whole + part + _MATCHING * self.matching(batch[:2], states[: batch.offsets[2]])

    def groups(self, size: int) -> Ints:
        """Rows of an anchor and near items. Those in other rows serve as its random far ones."""
        rng, count = self._lesson.rng, self._tree.n
        anchors = rng.choice(count, min(count, max(2, size // _GROUP)), replace=False)
        reach = min(count, max(_GROUP, int(_NEAR * count)))
        ranks = 1 + rng.choice(reach, min(reach, _GROUP - 1, max(2, size // 2)), replace=False)
        return np.column_stack([anchors, self._tree.query(self._tree.data[anchors], ranks)[1]])

    def matching(self, pair: Trajectories, states: Tensor) -> Tensor:
        """Points that the target aligns must be more alike than points that it does not."""
        model, rng, (n, m) = self._model, self._lesson.rng, pair.lengths
        aligned = self._lesson.target.aligned(pair)
        if not len(aligned):
            return states.new_zeros(())
        i, j = rng.choice(aligned, _MATCHES).T
        other = rng.integers(m, size=_MATCHES)
        unaligned = model.tensor(~np.isin(i * m + other, aligned @ (m, 1)))
        read = self.read(states, Blocks(pair.lengths, model.device))
        own, others = read[model.tensor(i)], read[model.tensor(n + np.stack([j, other]))]
        right, wrong = torch.exp(-rowwise(own, others, "l2"))
        return ((_MARGIN + wrong - right).relu() * unaligned).mean()

    def read(self, states: Tensor, blocks: Blocks) -> Tensor:
        """What matching compares: each state, read again beside its trip's final one."""
        finals = states[blocks.last[blocks.owner]]
        return blocks.recur(self.matcher, torch.cat([states, finals], dim=1))

    def _distances(self, batch: Trajectories, states: Tensor, counts: Ints) -> Tensor:
        """The loss on the prefixes of that many points."""
        model, lesson = self._model, self._lesson
        vectors = model.outputs(states[model.tensor(batch.offsets[:-1] + counts - 1)])
        truth = lesson.matrix(prefixes(batch, counts))
        return sampled_ranking(crosswise(vectors, vectors, "l2"), truth, lesson.alpha)


def chunk_means(trips: Trajectories) -> Floats:
    """A row for each trip: the mean place of each fifth of it, from four samples."""
    places = trips.resampled(4 * _CHUNKS).points[:, :2]
    return places.reshape(len(trips), _CHUNKS, 4, 2).mean(axis=2).reshape(len(trips), -1)
