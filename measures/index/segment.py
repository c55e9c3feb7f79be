"""Consecutive trajectories of an exact index, with the pruner that was built over them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from xxhash import xxh3_64_hexdigest

from measures.index.pruning import Collector, Pruner
from measures.pairs import Pairs
from measures.trajectories import Floats, Ints, Trajectories

# A hash of this folder's code: a pruner's arrays that other code made may mean something else.
REVISION = xxh3_64_hexdigest(
    b"".join(source.read_bytes() for source in sorted(Path(__file__).parent.rglob("*.py")))
)


@dataclass(frozen=True)
class Segment:
    first: int  # its position in the index
    xs: Trajectories
    pairs: Pairs
    pruner: Pruner | None

    def __len__(self) -> int:
        return len(self.xs)


class Shifted:
    """The index's collector as a segment's pruner sees it, with positions that start at 0."""

    def __init__(self, found: Collector, segment: Segment) -> None:
        self._found, self._first = found, segment.first
        self.k = min(found.k, len(segment))

    @property
    def kth(self) -> Floats:
        return self._found.kth

    @property
    def kth_id(self) -> Ints:
        return np.maximum(self._found.kth_id - self._first, 0)

    def offer(self, rows: Ints, ids: Ints, values: Floats) -> None:
        self._found.offer(rows, np.add(ids, self._first, dtype=np.int64), values)
