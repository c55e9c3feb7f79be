"""Play2vec (Wang et al., KDD 2019): an LSTM autoencoder on occupancy maps. A play is one trip."""

from collections.abc import Iterator

from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.augment import distorted, thinned
from encoders.features.coarse import coarse_grid
from encoders.features.grid import Grid
from encoders.features.layout import Blocks
from encoders.features.occupancy import OccupancyVocabulary, founding, occupied
from encoders.parts.layers import lstm, waves
from encoders.storage import Arrays
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from encoders.training.skipgram import skip_gram
from measures.trajectories import Trajectories

_CELL = 300.0  # metres
_RATES = (0.2, 0.3, 0.4, 0.5, 0.6)
_NOISE = 1 / 3  # of a cell, as the original's 1 m is
_SKIP_GRAM = 0.03  # its share of the budget


class Model(Encoder):
    metric = "l2"
    keeps_inputs = True
    activations = 2  # five points make one token

    def survey(self, train: Trajectories) -> Arrays:
        grid = self._grid()
        return {"founders": founding(occupied(train, grid)[0], grid)}

    def build(self) -> None:
        self.grid = self._grid()
        self.vocabulary = OccupancyVocabulary(self.tables["founders"], self.grid)
        places = self.vocabulary.places * (self.grid.size / self.frame.spread)
        self.token_vectors = nn.Buffer(waves(places, self.dim))
        self.layers = nn.ModuleList(lstm(self.dim, self.dim) for _ in range(2))

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Blocks]:
        tokens, counts = self.vocabulary.sentences(batch)
        return self.tensor(tokens), Blocks(counts, self.device)

    def forward(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        x = self.vectors(tokens)
        for layer in self.layers:
            x = blocks.recur(layer, x)
        return x[blocks.last]

    def vectors(self, tokens: Tensor) -> Tensor:
        """All of one length, which gives the LSTM inputs of unit variance."""
        return functional.normalize(self.token_vectors[tokens]) * self.dim**0.5

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING - _SKIP_GRAM)
        yield self.supervised(lesson, rate=5e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        yield skip_gram(self.token_vectors, self.vocabulary.sentences, 100, practice, _SKIP_GRAM)
        loss = Rebuilding(self, practice)
        yield Stage("denoising", loss, list(loss.parameters()), 3e-3, (16, 128), share)

    def _grid(self) -> Grid:
        return coarse_grid(self.frame, _CELL)


class Rebuilding(nn.Module):
    """From the embedding of a thinned or a noisy copy, tell the clean tokens."""

    def __init__(self, model: Model, practice: Practice) -> None:
        super().__init__()
        self.model, self._practice = model, practice
        self.decoder = nn.LSTM(model.dim, model.dim, num_layers=2, batch_first=True)
        self.output = nn.Linear(model.dim, len(model.vocabulary))
        self.to(practice.device)

    def forward(self, size: int) -> Tensor:
        batch = self._practice.sample(size)
        start = self.model.embed(self._corrupted(batch)).expand(2, -1, -1)
        tokens, blocks = self.model.prepare(batch)
        before = self.model.vectors(tokens.roll(1)) * (blocks.rank > 0)[:, None]
        states = blocks.unpad(
            self.decoder(inputs, (start[:, members].contiguous(),) * 2)[0]
            for inputs, members in zip(blocks.pad(before), blocks.members, strict=True)
        )
        return functional.cross_entropy(self.output(states), tokens)

    def _corrupted(self, batch: Trajectories) -> Trajectories:
        rng = self._practice.rng
        if rng.random() < 0.5:
            return thinned(batch, _RATES, rng)
        return distorted(batch, _RATES, (_NOISE * self.model.grid.size,) * 2, rng)
