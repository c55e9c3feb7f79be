"""Tedjopurnomo et al. (TIST 2021): a GRU on cells at times of day, taught at three levels."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.coarse import coarse_grid
from encoders.features.daytime import HALF_HOURS, DayVocabulary, day_keys, on_dial
from encoders.features.grid import Grid, run_starts
from encoders.features.layout import Blocks
from encoders.features.tokens import COVERED_IN_TIME, frequent
from encoders.parts.layers import waves
from encoders.parts.seq2seq import BidirectionalGru
from encoders.storage import Arrays
from encoders.training.denoising import Corruption, Denoising, Reading
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_CELL = 500.0  # metres
_RATES = (0.0, 0.2, 0.4, 0.6)
_NOISE = 0.03  # of a cell: a deviation of 15 m in one of 500 m
_SHIFT = 900.0  # seconds by which a whole copy may be early or late
_STRIDE, _MOST_WINDOWS = 60.0, 64  # a window lasts two strides; a long trip's are longer
_FAINT = 0.1  # how loud the time of day starts, beside the place


class Model(Encoder):
    metric = "l2"
    keeps_inputs = True
    activations = 9

    def survey(self, train: Trajectories) -> Arrays:
        return {"vocabulary": frequent(day_keys(train.points, self._grid()), 10, COVERED_IN_TIME)}

    def build(self) -> None:
        grid, self.width = self._grid(), self.dim + self.dim % 2
        self.corruption = Corruption(_RATES, _RATES, (_NOISE * grid.size,) * 2)
        self.vocabulary = DayVocabulary(self.tables["vocabulary"], grid)
        places = waves(self.vocabulary.places * (grid.size / self.frame.spread), self.width)
        times = waves(on_dial(self.vocabulary.slots, HALF_HOURS), self.width)
        self.embedding = nn.Embedding.from_pretrained(places + _FAINT * times, freeze=False)
        self.gru = BidirectionalGru(self.width, long_memory=bool(self.target))
        self.gru.dropout.p = 0.3
        self.stay = nn.Parameter(_FAINT * torch.randn(self.width))
        for name, weights in self.gru.named_parameters():
            if "weight_ih" in name:  # or three layers would all but mute their input
                nn.init.normal_(weights, std=self.width**-0.5)

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Blocks]:
        tokens, repeats, counts = self.runs(batch)
        return tokens, repeats, Blocks(counts, self.device)

    def runs(self, batch: Trajectories) -> tuple[Tensor, Tensor, Ints]:
        """Each run of one token, the points that it holds, and each trip's count of runs."""
        tokens = self.vocabulary.tokens(batch.points)
        opens = run_starts(batch, tokens)
        repeats = np.diff(np.flatnonzero(opens), append=len(tokens)).astype(np.float32)
        counts = np.diff(offsets_of(opens)[batch.offsets])
        return self.tensor(tokens[opens]), self.tensor(repeats[:, None]), counts

    def read(self, tokens: Tensor, repeats: Tensor, blocks: Blocks) -> Reading:
        outputs, finals = self.gru(self.embedding(tokens) + repeats.log() * self.stay, blocks)
        return Reading(outputs, finals, blocks)

    def forward(self, tokens: Tensor, repeats: Tensor, blocks: Blocks) -> Tensor:
        return blocks.mean(self.read(tokens, repeats, blocks).outputs)[:, : self.dim]

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from self.own_stages(lesson, share=PRE_TRAINING)
        yield self.supervised(lesson, rate=4e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice, share: float | None = None) -> Iterator[Stage]:
        loss = ThreeLevels(self, practice)
        yield Stage("three levels", loss, list(loss.parameters()), 1e-3, (8, 128), share)

    def _grid(self) -> Grid:
        return coarse_grid(self.frame, _CELL)


class ThreeLevels(Denoising):
    """From a corrupted copy, tell the clean trip, its tokens and its pattern of movement."""

    def __init__(self, model: Model, practice: Practice) -> None:
        super().__init__(model.embedding, model.gru, model.vocabulary, model.corruption, practice)
        self.model = model
        self.windows = nn.Embedding(_MOST_WINDOWS, model.width)
        self.pattern = nn.Linear(model.width, 2)
        nn.init.constant_(self.pattern.bias, 0.5)  # or its ReLU may start dead
        self.to(practice.device)

    def forward(self, size: int) -> Tensor:
        return torch.stack(list(self.levels(self._practice.sample(size)).values())).sum()

    def levels(self, batch: Trajectories) -> dict[str, Tensor]:
        model, device = self.model, self.start.device
        tokens, repeats, counts = model.runs(batch)
        noisy, noisy_repeats, noisy_counts = model.runs(self._corrupted(batch))
        copy = model.read(noisy, noisy_repeats, Blocks(noisy_counts, device, counts))
        clean = model(tokens, repeats, Blocks(counts, device))
        anchors = copy.blocks.mean(copy.outputs)[:, : model.dim]
        return {
            "trajectory": functional.triplet_margin_loss(anchors, clean, clean.roll(1, 0), 0.5),
            "point": self.divergence(self._rebuild(tokens, counts, copy), tokens),
            "pattern": self._pattern_error(batch, counts, copy),
        }

    def _corrupted(self, batch: Trajectories) -> Trajectories:
        rng = self._practice.rng
        noisy = self._corruption.applied(batch, rng)
        points = noisy.points.copy()
        points[:, 2] += rng.uniform(-_SHIFT, _SHIFT, len(noisy)).repeat(noisy.lengths)
        return Trajectories(points, noisy.offsets, check=False)

    def _pattern_error(self, batch: Trajectories, sizes: Ints, copy: Reading) -> Tensor:
        wanted, counts = patterns(batch, self.model.frame.spread)
        windows = Blocks(counts, self.start.device, sizes)
        queries = windows.pad(self.windows(windows.rank))
        read = windows.unpad(
            functional.scaled_dot_product_attention(query, memory, memory, real[:, None])
            for query, memory, real in zip(
                queries, copy.blocks.pad(copy.outputs), copy.blocks.masks, strict=True
            )
        )
        guessed = self.pattern(read).relu()
        return functional.l1_loss(guessed, guessed.new_tensor(wanted))


def patterns(batch: Trajectories, unit: float) -> tuple[Floats, Ints]:
    """For each window, the `unit`s travelled and the share of it that the trip lasts; and each
    trip's count of windows."""
    first, last = batch.offsets[:-1], batch.offsets[1:] - 1
    steps = np.diff(batch.points, axis=0, prepend=batch.points[:1])
    steps[first] = (0, 0, 1)  # all trips on one clock, a second apart
    clock, covered = steps[:, 2].clip(0).cumsum(), np.hypot(steps[:, 0], steps[:, 1]).cumsum()
    durations = clock[last] - clock[first]
    strides = np.maximum(_STRIDE, durations / _MOST_WINDOWS)
    counts = np.ceil(durations / strides).clip(1, _MOST_WINDOWS).astype(np.int64)
    trip = np.arange(len(batch)).repeat(counts)
    opens = clock[first][trip] + (np.arange(len(trip)) - offsets_of(counts)[trip]) * strides[trip]
    closes = np.minimum(opens + 2 * strides[trip], clock[last][trip])
    travelled = np.interp(closes, clock, covered) - np.interp(opens, clock, covered)
    return np.column_stack([travelled / unit, (closes - opens) / (2 * strides[trip])]), counts
