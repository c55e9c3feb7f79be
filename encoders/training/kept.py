"""Training trajectories, each prepared once and kept on the model's device."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from encoders.features.layout import Layout, counting
from measures.trajectories import Ints, Trajectories, offsets_of

_MOST_BYTES = 1 << 29  # when it holds more, it starts afresh


class KeptInputs:
    """`kept[rows]` is `prepare(train[rows])`, gathered on the device. Only indices travel there.

    `prepare` must treat each trajectory by itself, and always alike. It may return layouts made
    from lengths alone, and tensors with a row for each trajectory or for each point of a layout.
    A trajectory is prepared when it is first drawn, so a short training pays only for what it uses.
    """

    def __init__(
        self, prepare: Callable[[Trajectories], tuple[Any, ...]], train: Trajectories
    ) -> None:
        self._prepare, self._train = prepare, train
        self._known = np.zeros(len(train), np.bool_)
        self._parts: list[_Rows | _Lengths] = []

    @property
    def nbytes(self) -> int:
        return sum(part.values.nbytes for part in self._parts if isinstance(part, _Rows))

    def __getitem__(self, rows: Ints) -> tuple[Any, ...]:
        if len(fresh := np.unique(rows[~self._known[rows]])):
            self._add(fresh)
        inputs = tuple(part.take(rows) for part in self._parts)
        if self.nbytes > _MOST_BYTES:
            self._known[:], self._parts = False, []
        return inputs

    def _add(self, rows: Ints) -> None:
        inputs, count = self._prepare(self._train[rows]), len(self._train)
        self._parts = self._parts or [
            (_Lengths if isinstance(given, Layout) else _Rows)(given, count) for given in inputs
        ]
        layouts = [given.host_lengths for given in inputs if isinstance(given, Layout)]
        cuts = {int(lengths.sum()): lengths for lengths in (np.ones_like(rows), *layouts)}
        for part, given in zip(self._parts, inputs, strict=True):
            if isinstance(part, _Lengths):
                part.lengths[rows] = given.host_lengths
            else:
                part.add(rows, given, cuts[len(given)])
        self._known[rows] = True


class _Lengths:
    """What a layout is made again from."""

    def __init__(self, like: Layout, count: int) -> None:
        self._kind, self._device = type(like), like.lengths.device
        self.lengths = np.zeros(count, np.int64)

    def take(self, rows: Ints) -> Layout:
        return self._kind(self.lengths[rows], self._device)


class _Rows:
    """One growing tensor, in which each trajectory has a run of rows."""

    def __init__(self, like: Tensor, count: int) -> None:
        self.values, self._used = like[:0], 0
        self._starts, self._lengths = np.zeros((2, count), np.int64)

    def add(self, rows: Ints, values: Tensor, lengths: Ints) -> None:
        start, self._used = self._used, self._used + len(values)
        if self._used > len(self.values):
            larger = values.new_empty(self._used * 3 // 2, *values.shape[1:])
            larger[:start] = self.values[:start]
            self.values = larger
        self.values[start : self._used] = values
        self._starts[rows], self._lengths[rows] = start + offsets_of(lengths)[:-1], lengths

    def take(self, rows: Ints) -> Tensor:
        places = counting(self._starts[rows], self._lengths[rows])
        return self.values.index_select(0, torch.as_tensor(places, device=self.values.device))
