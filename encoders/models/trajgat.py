"""TrajGAT (Yao et al., KDD 2022): graph attention over points and their quadtree leaves."""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.layout import Blocks, Layout
from encoders.features.quadtree import Quadtree, grow
from encoders.features.spectrum import EIGENVECTORS, Spectrum
from encoders.storage import Arrays
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.node2vec import node2vec
from encoders.training.objectives import extremes_ranking
from measures.trajectories import Ints, Trajectories, offsets_of

_HEADS = 8


class GraphAttention(nn.Module):
    """Attention along edges: node to itself, point to its leaf and back, and leaf to leaf.

    Nodes are all the batch's points, then all its leaves. Scores are clamped, so the softmax
    needs no maximum and each kind of edge can add its share on its own.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        inner = _HEADS * math.ceil(width / _HEADS)
        self.project, self.merge = nn.Linear(width, 3 * inner, bias=False), nn.Linear(inner, width)
        self.scale = (inner // _HEADS) ** -0.5

    def forward(self, x: Tensor, home: Tensor, leaves: Blocks) -> Tensor:
        at_points, at_leaves = self.project(x).split([len(home), len(x) - len(home)])
        query, key, value = self._heads(at_points)
        home_query, home_key, home_value = self._heads(at_leaves.index_select(0, home))
        own, up, down = (
            self._weigh((a * b).sum(dim=2, keepdim=True))
            for a, b in ((query, key), (query, home_key), (home_query, key))
        )
        points = torch.lerp(value, home_value, up / (own + up))
        sums = leaves.unpad(map(self._among_leaves, leaves.pad(at_leaves), leaves.masks))
        sums = sums.index_add(0, home, torch.cat([down * value, down], dim=2))
        return self.merge(torch.cat([points, sums[..., :-1] / sums[..., -1:]]).flatten(1))

    def _among_leaves(self, block: Tensor, real: Tensor) -> Tensor:
        """Weighted sums of values, with the sum of the weights as one more column."""
        query, key, value = (part.transpose(1, 2) for part in self._heads(block))
        value = functional.pad(value, (0, 1), value=1.0) * real[:, None, :, None]
        return (self._weigh(query @ key.mT) @ value).transpose(1, 2)

    def _heads(self, projected: Tensor) -> tuple[Tensor, ...]:
        return projected.unflatten(-1, (3, _HEADS, -1)).unbind(-3)

    def _weigh(self, products: Tensor) -> Tensor:
        return (products * self.scale).clamp(-5, 5).exp()


class Layer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.attention = GraphAttention(width)
        self.feed = nn.Sequential(
            nn.Linear(width, 2 * width), nn.ReLU(True), nn.Linear(2 * width, width)
        )
        self.first_norm, self.second_norm = nn.BatchNorm1d(width), nn.BatchNorm1d(width)
        self.dropout = nn.Dropout(0.01)

    def forward(self, x: Tensor, home: Tensor, leaves: Blocks) -> Tensor:
        x = self.first_norm(x + self.dropout(self.attention(x, home, leaves)))
        return self.second_norm(x + self.dropout(self.feed(x)))


class Model(Encoder):
    metric = "l2"
    activations = 25
    keeps_inputs = True

    def survey(self, train: Trajectories) -> Arrays:
        return {"tree": grow(self.frame.unit(train.points), int(self.settings["node_capacity"]))}

    def build(self) -> None:
        self.tree = Quadtree(self.tables["tree"])
        boxes = torch.tensor(2 * self.tree.boxes - (1, 1, 0, 0), dtype=torch.float32)
        self.boxes = nn.Buffer(boxes, persistent=False)
        self.spectrum = Spectrum()
        self.node_vectors = nn.Buffer(_inherited(self.tree, self.dim))
        self.from_box, self.from_spectrum = (
            nn.Linear(4, self.dim),
            nn.Linear(EIGENVECTORS, self.dim),
        )
        nn.init.normal_(self.from_box.weight, std=2.0)  # position must not drown in the other two
        self.layers = nn.ModuleList(Layer(self.dim) for _ in range(3))

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Tensor, Tensor, Layout, Blocks]:
        """Each point's place and its leaf's number in its graph; each leaf's spectra and id."""
        places, nodes = self.frame.unit(batch.points), len(self.tree)
        visits = np.repeat(np.arange(len(batch)) * nodes, batch.lengths) + self.tree.leaves(places)
        distinct, home, counts = np.unique(visits, return_inverse=True, return_counts=True)
        leaves, leaves_each = distinct % nodes, np.bincount(distinct // nodes)
        return (
            self.tensor(2 * places - 1),
            self.tensor(home - np.repeat(offsets_of(leaves_each)[:-1], batch.lengths)),
            self.tensor(self.spectrum.positions(counts, leaves_each).swapaxes(0, 1)),
            self.tensor(leaves),
            Layout(batch.lengths, self.device),
            Blocks(leaves_each, self.device),
        )

    def forward(
        self,
        places: Tensor,
        home: Tensor,
        spectra: Tensor,
        ids: Tensor,
        points: Layout,
        leaves: Blocks,
    ) -> Tensor:
        home = home + (leaves.last - leaves.lengths + 1)[points.owner]
        boxes = torch.cat([functional.pad(places, (0, 2)), self.boxes[ids]])
        spectra = torch.cat([spectra[home, 1], spectra[:, 0]])
        if self.training:
            signs = spectra.new_empty(len(points.lengths), EIGENVECTORS).normal_().sign()
            spectra = spectra * signs[torch.cat([points.owner, leaves.owner])]
        x = self.from_box(boxes) + self.from_spectrum(spectra)
        x = x + functional.pad(self.node_vectors[ids], (0, 0, len(home), 0))
        for layer in self.layers:
            x = layer(x, home, leaves)
        at_points, at_leaves = x.split([len(home), len(ids)])
        totals = points.sum(at_points) + leaves.sum(at_leaves)
        return totals / (points.lengths + leaves.lengths)[:, None]

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield node2vec(self.node_vectors, self.tree.neighbours(), 80, lesson, share=0.03)
        low, high = self.node_vectors.aminmax(dim=0)
        self.node_vectors.sub_(low).div_((high - low).clamp(min=1e-6))
        yield self.supervised(lesson, rate=2e-3, batch_sizes=(32, 128), objective=extremes_ranking)

    def footprint(self, lengths: Ints) -> int:
        return super().footprint(lengths) + 128 * int(lengths.max()) ** 2


def _inherited(tree: Quadtree, dim: int) -> Tensor:
    """A start for node2vec: each node is its parent plus a step that shrinks with its size."""
    vectors = torch.zeros(len(tree), dim)
    for depth in range(1, tree.depths.max() + 1):
        level = np.flatnonzero(tree.depths == depth)
        vectors[level] = vectors[tree.parents[level]] + 0.2 * 0.7**depth * torch.randn(
            len(level), dim
        )
    return vectors
