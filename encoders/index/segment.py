"""Consecutive vectors of an index, and a search of them that leaves no list short."""

from dataclasses import dataclass

import numpy as np

from encoders.index.chebyshev_lists import ChebyshevLists
from encoders.index.device_flat import DeviceFlat
from encoders.index.faiss_indexes import Flat, pieces
from measures.monitor import Monitor
from measures.pairs import Pairs
from measures.trajectories import Floats, Ints, Trajectories


@dataclass(frozen=True)
class Segment:
    first: int  # its position in the index
    size: int
    index: Flat | ChebyshevLists
    on_device: DeviceFlat | None
    xs: Trajectories | None  # if they are re-ranked
    exact: dict[str, Pairs]  # by device

    def __len__(self) -> int:
        return self.size

    def search(
        self, queries: Floats, k: int, on_device: bool, progress: Monitor
    ) -> tuple[Floats, Ints, int]:
        """As `Flat.search`, with positions in the whole index."""
        device = self.on_device if on_device else None
        runs = device.pieces(len(queries)) if device else pieces(queries, self.index.work + 32 * k)
        parts = []
        for rows in runs:
            asked = queries[rows]
            parts.append(device.search(asked, k) if device else self._filled(asked, k, progress))
            progress.advance(rows.stop, len(queries))
        near, ids, counts = zip(*parts, strict=True)
        found = np.concatenate(ids)
        return np.concatenate(near), np.where(found < 0, -1, found + self.first), sum(counts)

    def _filled(self, queries: Floats, k: int, monitor: Monitor) -> tuple[Floats, Ints, int]:
        near, ids, compared = self.index.search(queries, k)
        width = 1
        while len(short := np.flatnonzero(ids[:, -1] < 0)) and not self.index.sees_all(k, width):
            monitor.check()
            width *= 2
            near[short], ids[short], count = self.index.search(queries[short], k, width)
            compared += count
        return near, ids, compared
