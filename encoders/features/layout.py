"""Where each trajectory's points lie in a batch that is stored without padding."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from measures.trajectories import Ints, offsets_of

_BLOCK_POINTS = 8192  # a CPU block fits the cache and ends soon enough to be cancelled
_FREE_PADDING = 200  # padded points that cost about as much as starting another block


class Layout:
    """Indexes into a batch's (points, features) tensors."""

    def __init__(self, lengths: Ints, device: torch.device) -> None:
        self.host_lengths, self.lengths = lengths, torch.tensor(lengths, device=device)
        self.last = self.lengths.cumsum(0) - 1  # each trajectory's last point
        self.owner = torch.repeat_interleave(self.lengths, output_size=int(lengths.sum()))

    @cached_property
    def rank(self) -> Tensor:
        """Each point's position in its trajectory."""
        first = self.last - self.lengths + 1
        return torch.arange(len(self.owner), device=first.device) - first[self.owner]

    @cached_property
    def backwards(self) -> Tensor:
        """The order of points that reverses every trajectory."""
        return self.last[self.owner] - self.rank

    def sum(self, values: Tensor) -> Tensor:
        totals = values.new_zeros(len(self.lengths), values.shape[1])
        return totals.index_add_(0, self.owner, values)

    def mean(self, values: Tensor) -> Tensor:
        return self.sum(values) / self.lengths[:, None]


class Blocks(Layout):
    """A layout that can also pad, for layers that read whole sequences.

    A GPU gets one padded block. A CPU pays for every padded point, so it gets a block for each
    run of similar `sizes`, which are the lengths unless two layouts must be cut alike.
    """

    def __init__(self, lengths: Ints, device: torch.device, sizes: Ints | None = None) -> None:
        super().__init__(lengths, device)
        sizes = lengths if sizes is None else sizes
        runs = list(_runs(sizes)) if device.type == "cpu" else [np.arange(len(lengths))]
        starts, sources, masks = offsets_of(lengths), [], []
        for run in runs:
            steps, ends = np.arange(lengths[run].max()), lengths[run, None]
            sources.append((starts[run, None] + np.minimum(steps, ends - 1)).ravel())
            masks.append(steps < ends)
        source, real = np.concatenate(sources), np.concatenate([m.ravel() for m in masks])
        slots = np.empty(starts[-1], np.int64)
        slots[source[real]] = np.flatnonzero(real)
        self.longest = int(lengths.max())
        self.members = [torch.as_tensor(run, device=device) for run in runs]
        self.masks = [torch.as_tensor(mask, device=device) for mask in masks]  # True where real
        self._source = torch.as_tensor(source, device=device)
        self._slots = torch.as_tensor(slots, device=device)

    def pad(self, values: Tensor) -> list[Tensor]:
        """(trajectories, steps, features) blocks; padding follows the real points."""
        parts = values.index_select(0, self._source).split([m.numel() for m in self.masks])
        return [part.unflatten(0, mask.shape) for part, mask in zip(parts, self.masks, strict=True)]

    def unpad(self, blocks: Iterable[Tensor]) -> Tensor:
        return torch.cat([block.flatten(0, 1) for block in blocks]).index_select(0, self._slots)

    def recur(self, layer: Callable[[Tensor], tuple[Tensor, object]], values: Tensor) -> Tensor:
        """A one-way recurrent layer's output at every point."""
        return self.unpad(layer(block)[0] for block in self.pad(values))


class Steps(Layout):
    """A layout for going step by step, longest first, so that those still running are a prefix."""

    def __init__(self, lengths: Ints, device: torch.device) -> None:
        super().__init__(lengths, device)
        order = np.argsort(-lengths, kind="stable")
        step, place = np.nonzero(np.arange(lengths.max())[:, None] < lengths[order])
        running = np.bincount(step)
        self.running: list[int] = running.tolist()  # trajectories, at each step
        self.order = torch.as_tensor(offsets_of(lengths)[order][place] + step, device=device)
        ends = offsets_of(running)[lengths - 1] + np.argsort(order)
        self.ends = torch.as_tensor(ends, device=device)  # `last`, among points in that order


def _runs(sizes: Ints) -> Iterator[Ints]:
    order = np.argsort(-sizes, kind="stable")
    while len(order):
        longest = sizes[order[0]]
        run = sizes[order[: max(1, _BLOCK_POINTS // longest)]]
        wasteful = np.cumsum(longest - run) > _FREE_PADDING + np.cumsum(run) / 10
        count = int(wasteful.argmax()) or len(run)
        yield order[:count]
        order = order[count:]


def counting(starts: Ints, counts: Ints) -> Ints:
    """So many successive numbers from each start."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)
