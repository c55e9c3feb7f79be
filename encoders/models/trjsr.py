"""TrjSR (Cao et al., IJCNN 2021): a CNN on a super-resolved image, blind to the points' order."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.checks import parse_image_size
from encoders.encoder import Encoder
from encoders.features.augment import distorted, thinned
from encoders.features.images import rasterise
from encoders.metrics import crosswise
from encoders.parts.layers import Head, in_pieces
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from encoders.training.objectives import pair_regression
from measures.trajectories import Ints, Trajectories

_CORRUPTION = (0.0, 0.2, 0.4, 0.6)
_PIXELS_AT_ONCE = 30_000
_KEPT_PIXELS = 150_000_000  # of generated images, at two bytes each
_REUSES = 16  # supervised examples for each newly generated image


def _conv(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, size, stride, padding=size // 2)


class Residual(nn.Sequential):
    def __init__(self) -> None:
        norm = partial(nn.BatchNorm2d, 16)
        super().__init__(_conv(16, 16), norm(), nn.PReLU(), _conv(16, 16), norm())

    def forward(self, x: Tensor) -> Tensor:
        return x + super().forward(x)


class OutputConv(nn.Conv2d):
    """A 9 x 9 convolution to one channel, which alone would fill one SIMD lane in sixteen.

    The same sums are taken for 4 x 4 neighbouring pixels at once, as sixteen channels.
    """

    def __init__(self) -> None:
        super().__init__(16, 1, 9, padding=4)
        nn.init.constant_(self.get_parameter("bias"), -2.0)  # nearly every pixel is black

    def forward(self, x: Tensor) -> Tensor:
        shifts = [(across, 3 - across, down, 3 - down) for down in range(4) for across in range(4)]
        kernels = torch.cat([functional.pad(self.weight, shift) for shift in shifts])
        phases = functional.conv2d(x, kernels, stride=4, padding=8)
        image = functional.pixel_shuffle(phases, 4)[:, :, 4 : 4 + x.shape[2], 4 : 4 + x.shape[3]]
        return image + self.get_parameter("bias")


class Generator(nn.Module):
    """Doubles both sides of an image."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Sequential(_conv(1, 16, 9), nn.PReLU())
        self.middle = nn.ModuleList(Residual() for _ in range(3))
        self.middle.append(nn.Sequential(_conv(16, 16), nn.BatchNorm2d(16)))
        self.last = nn.Sequential(_conv(16, 64), nn.PixelShuffle(2), nn.PReLU(), OutputConv())
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, images: Tensor) -> Tensor:
        rows = len(images) if self.training else max(1, _PIXELS_AT_ONCE // images[0].numel())
        x = first = in_pieces(self.first, images, rows)
        for block in self.middle:
            x = in_pieces(block, x, rows)
        return (in_pieces(self.last, x + first, rows).tanh() + 1) / 2


class Model(Encoder):
    def build(self) -> None:
        self.width, self.height = parse_image_size(self.settings["image_size"])
        self.generator = Generator()
        self.pool = nn.MaxPool2d(2)
        self.embedder = nn.Sequential(
            *(_conv(1, 16, stride=2), nn.BatchNorm2d(16), nn.LeakyReLU(0.2), nn.MaxPool2d(2)),
            *(_conv(16, 8), nn.BatchNorm2d(8), nn.LeakyReLU(0.2), _conv(8, 1), nn.Flatten()),
            nn.Linear((self.width + 1) // 4 * ((self.height + 1) // 4), self.dim),
        ).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.head = Head(self.dim, self.dim) if self.target else nn.Identity()

    def prepare(self, batch: Trajectories) -> tuple[Tensor]:
        return (self.tensor(rasterise(batch, self.frame, self.width, self.height)),)

    def forward(self, images: Tensor) -> Tensor:
        return self.head(self.embedder(self.pool(self.generator(images))))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from (replace(stage, share=PRE_TRAINING) for stage in self.own_stages(lesson))
        weights = [*self.embedder.parameters(), *self.head.parameters()]
        yield Stage("supervised", _Replay(self, lesson), weights, 2e-3, (32, 64))

    def own_stages(self, practice: Practice) -> Iterator[Stage]:
        loss = partial(self._reconstruction, practice)
        yield Stage("super-resolution", loss, list(self.parameters()), 1e-3, (2, 32))

    def footprint(self, lengths: Ints) -> int:
        return len(lengths) * self.width * self.height * 16 * 4 * 4

    def _reconstruction(self, practice: Practice, size: int) -> Tensor:
        batch, rng = practice.sample(size), practice.rng
        noisy = distorted(thinned(batch, _CORRUPTION, rng), _CORRUPTION, (100.0, 100.0), rng)
        clean = self.tensor(rasterise(batch, self.frame, 2 * self.width, 2 * self.height))
        generated = self.generator(*self.prepare(noisy))
        vectors = self.embedder(self.pool(torch.cat([clean, generated.detach()])))
        pixel_error = (generated - clean).square().sum() / len(batch)
        return 0.1 * pixel_error + functional.l1_loss(*vectors.chunk(2))


class _Replay:
    """The supervised loss. The generator is frozen and costly, so its images are used again."""

    def __init__(self, model: Model, lesson: Lesson) -> None:
        self._model, self._lesson = model, lesson
        room = max(64, _KEPT_PIXELS // (model.width * model.height))
        self._order = lesson.rng.permutation(len(lesson.train))[:room]
        self._images: dict[int, Tensor] = {}

    def __call__(self, size: int) -> Tensor:
        model, lesson, images = self._model, self._lesson, self._images
        if len(fresh := self._order[len(images) : len(images) + max(2, size // _REUSES)]):
            with torch.no_grad():
                generated = model.generator.eval()(*model.prepare(lesson.train[fresh]))
            images.update(zip(fresh.tolist(), model.pool(generated).half(), strict=True))
        chosen = lesson.neighbourhoods(size, among=self._order[: len(images)])
        vectors = model.head(model.embedder(torch.stack([images[i] for i in chosen]).float()))
        predicted = crosswise(vectors, vectors, model.metric)
        return model.chosen(pair_regression)(predicted, lesson.matrix(lesson.train[chosen]))
