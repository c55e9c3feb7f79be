"""Square cells over the training region."""

import math

import numpy as np

from encoders.features.frame import Frame
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

MOST_CELLS = 1 << 18  # 134 MB of 128-vectors


class Grid:
    """Cells of `size`, or larger if there would be too many, numbered row by row.

    A point outside the region belongs to the nearest cell inside it. `border` adds that many
    cells on every side, which no point ever falls in.
    """

    def __init__(self, frame: Frame, size: float, *, margin: float = 0.0, border: int = 0) -> None:
        self._west, self._south = frame.west - margin, frame.south - margin
        width, height = frame.width + 2 * margin, frame.height + 2 * margin
        self.size = max(size, math.sqrt(width * height / MOST_CELLS))
        self._border = border
        while True:
            self.columns = int(width / self.size) + 1 + 2 * border
            self.rows = int(height / self.size) + 1 + 2 * border
            if len(self) <= MOST_CELLS:
                break
            self.size *= 1.01

    def __len__(self) -> int:
        return self.columns * self.rows

    def cells(self, points: Floats) -> Ints:
        column = self._index(points[:, 0] - self._west, self.columns)
        return self._index(points[:, 1] - self._south, self.rows) * self.columns + column

    def places(self, cells: Ints) -> Ints:
        """The (column, row) of each cell."""
        return np.stack([cells % self.columns, cells // self.columns], axis=-1)

    def collapse(self, batch: Trajectories) -> tuple[Trajectories, Ints]:
        """The batch without points that stay in the cell before them, and the cells of the rest."""
        cells = self.cells(batch.points)
        moved = run_starts(batch, cells)
        return keeping(batch, moved), cells[moved]

    def neighbours(self) -> Ints:
        """(cells, 8): the cells around each, mirrored at the edges."""
        numbers = np.pad(np.arange(len(self)).reshape(self.rows, self.columns), 1, "reflect")
        around = np.lib.stride_tricks.sliding_window_view(numbers, (3, 3)).reshape(-1, 9)
        return np.delete(around, 4, axis=1)

    def _index(self, offsets: Floats, count: int) -> Ints:
        inside = (offsets / self.size).clip(0, count - 1 - 2 * self._border)
        return inside.astype(np.int64) + self._border


def run_starts(batch: Trajectories, *keys: np.ndarray) -> np.ndarray:
    """Marks each trajectory's first point, and those at which any key changes."""
    starts = np.zeros(len(batch.points), np.bool_)
    starts[batch.offsets[:-1]] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def keeping(batch: Trajectories, kept: np.ndarray) -> Trajectories:
    """The batch with only the marked points; each trajectory must keep one."""
    points = batch.points.compress(kept, axis=0)
    return Trajectories(points, offsets_of(kept)[batch.offsets], check=False)
