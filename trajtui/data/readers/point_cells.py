"""Points that a reader meets one at a time as text, converted a batch at a time."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from measures.trajectories import Floats
from trajtui.data.readers.cells.numbers import numbers
from trajtui.data.readers.reading import Reading
from trajtui.data.tracks import piece_ids

_CELLS_PER_BATCH = 50_000


class Column:
    def __init__(self, convert: Callable[[pa.Array], Floats]) -> None:
        self._convert = convert
        self._cells: list[str | None] = []
        self._parts: list[Floats] = []

    def add(self, cell: str | None) -> None:
        self._cells.append(cell)
        if len(self._cells) == _CELLS_PER_BATCH:
            self._flush()

    def taken(self) -> Floats:
        self._flush()
        parts, self._parts = self._parts, []
        return np.concatenate([np.empty(0), *parts])

    def _flush(self) -> None:
        if self._cells:
            self._parts.append(self._convert(pa.array(self._cells, pa.string())))
            self._cells.clear()


def time_column(reading: Reading, where: str) -> Column:
    if reading.options.leaves_time_out():
        return Column(lambda cells: np.full(len(cells), np.nan))
    return Column(lambda cells: reading.times.seconds(cells, where))


class PointCells:
    """Named tracks in degrees, each of one or more pieces."""

    def __init__(self, reading: Reading, where: str) -> None:
        self._reading = reading
        self._lon, self._lat = (Column(lambda cells: numbers(cells, where)[0]) for _ in range(2))
        self._time = time_column(reading, where)
        self.names: list[str] = []
        self.pieces: list[int] = []  # of each track
        self.lengths: list[int] = []  # of each piece

    def start_track(self, name: str, pieces: int = 0) -> None:
        self.names.append(name)
        self.pieces.append(pieces)
        self.lengths += [0] * pieces

    def start_piece(self) -> None:
        self.pieces[-1] += 1
        self.lengths.append(0)

    def add(self, lon: str | None, lat: str | None, time: str | None) -> None:
        self._lon.add(lon)
        self._lat.add(lat)
        self._time.add(time)
        self.lengths[-1] += 1

    def ids(self) -> pa.Array:
        return piece_ids(pa.array(self.names, pa.string()), np.array(self.pieces, np.int64))

    def taken(self) -> Floats:
        return np.column_stack([self._lon.taken(), self._lat.taken(), self._time.taken()])

    def hand_over(self, layout: str) -> None:
        add_lines(self._reading, layout, self.ids(), self.lengths, self.taken())


def add_lines(
    reading: Reading, layout: str, ids: pa.Array, lengths: list[int], points: Floats
) -> None:
    reading.found(layout, "degrees")
    reading.report.rows += len(points)
    reading.collector.add_lines(ids, np.array(lengths, np.int64), points)


def pass_over(reading: Reading, reason: str, points: int, warning: str = "") -> None:
    """Counts points that belong to no trajectory."""
    reading.report.rows += points
    reading.report.points_read += points
    reading.report.drop(reason, points, warning)
