"""What the tables of answers share: the user's ids, and the name of the values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from measures.trajectories import Trajectories
from trajtui.store.text import csv_text

if TYPE_CHECKING:
    from trajtui.data import Dataset

ROWS_AT_A_TIME = 1_000_000


@dataclass(frozen=True)
class Named:
    """Trajectories with their ids, made safe for a CSV file."""

    trajectories: Trajectories
    ids: Any

    @classmethod
    def of(cls, dataset: Dataset) -> Named:
        return cls(dataset.trajectories, pa.array(map(csv_text, dataset.ids), pa.large_string()))

    def __len__(self) -> int:
        return len(self.trajectories)


def value_column(higher_is_closer: bool) -> str:
    return "similarity" if higher_is_closer else "distance"
