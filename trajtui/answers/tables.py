"""What the tables of answers share: the user's ids, and the name of the values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from measures.trajectories import Floats, Trajectories

if TYPE_CHECKING:
    from trajtui.data import Dataset

ROWS_AT_A_TIME = 1_000_000


@dataclass(frozen=True)
class Named:
    """Trajectories with their ids, as an Arrow array."""

    trajectories: Trajectories
    ids: Any

    @classmethod
    def of(cls, dataset: Dataset, on_sphere: bool = False) -> Named:
        trips = dataset.lonlat if on_sphere else dataset.trajectories
        return cls(trips, _packed_text(dataset.ids.text, dataset.ids.offsets))

    def __len__(self) -> int:
        return len(self.trajectories)

    def ids_at(self, positions: NDArray[Any]) -> Any:
        return self.ids.take(numbers(positions))


class Tile(NamedTuple):
    """A rectangle of a matrix, and where it starts."""

    row: int
    column: int
    values: Floats


def value_column(higher_is_closer: bool) -> str:
    return "similarity" if higher_is_closer else "distance"


# `pa.array` would serve for both of these, but it first imports pandas wherever that is installed.
def numbers(values: NDArray[Any]) -> Any:
    content = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, content])


def texts(values: Iterable[str]) -> Any:
    encoded = [value.encode(errors="backslashreplace") for value in values]
    return _packed_text(b"".join(encoded), np.cumsum([0, *map(len, encoded)]))


def _packed_text(text: Any, offsets: NDArray[Any]) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(offsets, np.int64)), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)
