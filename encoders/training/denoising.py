"""Pre-training for t2vec and RSTS: rebuild a trajectory's tokens from a corrupted copy."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.augment import distorted, stretch, thinned
from encoders.features.layout import Blocks
from encoders.features.tokens import Vocabulary
from encoders.training.labels import Practice
from measures.trajectories import Ints, Trajectories

_TRIPLETS_EVERY = 10  # steps


class Corruption(NamedTuple):
    drop_rates: tuple[float, ...]
    distortion_rates: tuple[float, ...]
    deviations: tuple[float, ...]  # of the noise in x, y and perhaps time

    def applied(self, batch: Trajectories, rng: np.random.Generator) -> Trajectories:
        sparse = thinned(batch, self.drop_rates, rng)
        return distorted(sparse, self.distortion_rates, self.deviations, rng)


class Reading(NamedTuple):
    """What the encoder made of a corrupted batch."""

    outputs: Tensor
    finals: Tensor
    blocks: Blocks


def soft_divergence(scores: Tensor, nearby: Tensor, weights: Tensor) -> Tensor:
    """Each row of scores against a target that gives those weights to the `nearby` tokens."""
    guessed = scores.log_softmax(dim=1).gather(1, nearby)
    return functional.kl_div(guessed, weights, reduction="batchmean")


class Denoising(nn.Module):
    """A stage's loss, with the decoder that is thrown away afterwards."""

    def __init__(
        self,
        embedding: nn.Embedding,
        encoder: nn.Module,
        vocabulary: Vocabulary,
        corruption: Corruption,
        practice: Practice,
    ) -> None:
        super().__init__()
        self.embedding, self.encoder = embedding, encoder
        self._vocabulary, self._corruption, self._practice = vocabulary, corruption, practice
        width = embedding.embedding_dim
        self.start = nn.Parameter(torch.randn(width))
        self.decoder = nn.GRU(width, width, num_layers=3, batch_first=True)
        self.query, self.mix = nn.Linear(width, width, bias=False), nn.Linear(2 * width, width)
        self.output = nn.Linear(width, len(vocabulary))
        nearby, weights = vocabulary.soft_targets()
        self.nearby = nn.Buffer(torch.tensor(nearby))
        self.weights = nn.Buffer(torch.tensor(weights, dtype=torch.float32))
        self._steps = 0
        self.to(practice.device)

    def forward(self, size: int) -> Tensor:
        batch, rng = self._practice.sample(size), self._practice.rng
        noisy = self._corruption.applied(batch, rng)
        tokens = self._tokens(batch)
        loss = self.divergence(self._decode(tokens, batch.lengths, noisy), tokens)
        self._steps += 1
        return loss if self._steps % _TRIPLETS_EVERY else loss + self._triplets(batch)

    def divergence(self, scores: Tensor, tokens: Tensor) -> Tensor:
        """KL divergence from targets spread over nearby tokens, so a near miss costs little."""
        return soft_divergence(scores, self.nearby[tokens], self.weights[tokens])

    def _decode(self, tokens: Tensor, lengths: Ints, noisy: Trajectories) -> Tensor:
        blocks = Blocks(noisy.lengths, tokens.device, lengths)
        outputs, finals = self.encoder(self.embedding(self._tokens(noisy)), blocks)
        return self._rebuild(tokens, lengths, Reading(outputs, finals, blocks))

    def _rebuild(self, tokens: Tensor, lengths: Ints, copy: Reading) -> Tensor:
        """Scores for each clean token, given those before it and the encoded copy."""
        (outputs, finals, source), target = copy, Blocks(lengths, tokens.device)
        before = torch.where(target.rank[:, None] == 0, self.start, self.embedding(tokens.roll(1)))
        decoded = []
        for inputs, members, memory, real in zip(
            target.pad(before), target.members, source.pad(outputs), source.masks, strict=True
        ):
            states, _ = self.decoder(inputs, finals[:, members].contiguous())
            context = functional.scaled_dot_product_attention(
                self.query(states), memory, memory, real[:, None], scale=1.0
            )
            decoded.append(torch.cat([context, states], dim=2))
        return self.output(self.mix(target.unpad(decoded)).tanh())

    def _triplets(self, batch: Trajectories) -> Tensor:
        """Of two others, the nearer should embed nearer; so should the more overlapping part."""
        xy, starts = batch.points[:, :2], batch.offsets[:-1]
        centres = np.minimum.reduceat(xy, starts) + np.maximum.reduceat(xy, starts)
        others = (np.arange(len(batch)) + np.array([[1], [2]])) % len(batch)
        order = np.linalg.norm(centres[others] - centres, axis=2).argsort(axis=0)
        nearer, farther = torch.tensor(
            np.take_along_axis(others, order, 0), device=self.start.device
        )
        whole = self._summary(batch)
        parts = [self._summary(stretch(batch, *p)) for p in ((0, 0.75), (0.25, 0.75), (0.5, 0.5))]
        triplet = functional.triplet_margin_loss
        return triplet(whole, whole[nearer], whole[farther]) + triplet(parts[0], parts[1], parts[2])

    def _summary(self, batch: Trajectories) -> Tensor:
        blocks = Blocks(batch.lengths, self.start.device)
        return self.encoder(self.embedding(self._tokens(batch)), blocks)[1][-1]

    def _tokens(self, batch: Trajectories) -> Tensor:
        return torch.as_tensor(self._vocabulary.tokens(batch.points), device=self.start.device)
