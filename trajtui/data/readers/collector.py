"""Gathers what the readers find, and brings each trajectory's points together."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from measures.monitor import Monitor
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, offsets_of
from trajtui.data.dataset import UNLABELLED, Codes, Report, composed
from trajtui.data.errors import quoted
from trajtui.data.readers.sequence import order_by_sequence
from trajtui.data.tracks import Pile, Tracks, ranks


class Collector:
    """Trajectories are numbered as they first appear, and keep that order."""

    def __init__(self, report: Report, monitor: Monitor) -> None:
        self._report, self._monitor = report, monitor
        self._pile = Pile()
        self._ids: list[pa.Array] = []
        self._count = 0
        self._count_before_file = 0
        self._number_of: dict[str, int] = {}
        self._runs: list[tuple[Ints, Ints]] = []  # per batch: whose points come, and how many
        self._sequences: list[tuple[int, Floats]] = []  # per numbered batch: its first point's row
        self._labels: list[tuple[int, Codes]] = []  # likewise
        self._points = 0

    def next_file(self) -> None:
        self._count_before_file = self._count

    def add_lines(
        self, ids: pa.Array, lengths: Ints, points: Floats, labels: Codes | None = None
    ) -> None:
        """Whole trajectories, which stay apart even if they share an id."""
        if labels is not None:
            self._labels.append((self._points, labels.repeat(lengths)))
        numbers = np.arange(len(ids), dtype=np.int32) + self._count
        self._count += len(ids)
        if ids.null_count:
            ids = pc.coalesce(ids, pa.array(numbers + 1).cast(ids.type))
        self._keep(ids, numbers, lengths, points)

    def add_points(
        self,
        ids: pa.Array,
        points: Floats,
        sequence: Floats | None = None,
        labels: Codes | None = None,
    ) -> None:
        """Points that join all others of the same id, in the order of `sequence` if given."""
        if ids.null_count:
            self._report.points_read += ids.null_count
            self._report.drop("points without an id", ids.null_count)
            named = ids.is_valid().to_numpy(zero_copy_only=False)
            points, sequence = points[named], None if sequence is None else sequence[named]
            ids, labels = ids.drop_null(), None if labels is None else labels[named]
        if labels is not None:
            self._labels.append((self._points, labels))
        if sequence is not None:
            self._sequences.append((self._points, sequence))
        encoded = ids.dictionary_encode()
        new, numbers = [], []
        for text in encoded.dictionary.to_pylist():
            number = self._number_of.setdefault(composed(text), self._count)
            if number == self._count:
                new.append(text)
                self._count += 1
            elif number < self._count_before_file:
                self._warn_of_joining(text)
            numbers.append(number)
        owners = np.array(numbers, np.int32)[encoded.indices.to_numpy()]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        lengths = np.diff(starts, append=len(owners))
        self._keep(pa.array(new, pa.string()), owners[starts], lengths, points)

    def notice_joins(self, ids: pa.Array, files: pa.Array) -> None:
        """For a batch whose rows come from several files."""
        counts = pa.table({"id": ids, "file": files}).group_by("id", use_threads=False)
        counts = counts.aggregate([("file", "count_distinct")])
        shared = counts["id"].filter(pc.greater(counts["file_count_distinct"], 1)).drop_null()
        if len(shared):
            self._warn_of_joining(shared[0].as_py())

    def tracks(self) -> Tracks:
        lengths = np.zeros(self._count, np.int64)
        in_order, last = True, 0
        for owners, counts in self._runs:
            self._monitor.check()
            np.add.at(lengths, owners, counts.astype(np.int64))
            in_order = in_order and bool((np.diff(owners, prepend=last) >= 0).all())
            last = owners[-1]
        points = self._pile.taken()
        if not in_order:
            points = self._gathered(points, lengths)
        sequence = _for_each_point(self._sequences, len(points), np.nan)
        if sequence is not None and not in_order:
            sequence = self._gathered(sequence, lengths)
        labels = _for_each_point(self._labels, len(points), np.int32(UNLABELLED))
        if labels is not None and not in_order:
            labels = self._gathered(labels, lengths)
        self._runs, self._number_of, self._sequences, self._labels = [], {}, [], []
        self._report.trajectories_read = self._count
        ids = pa.chunked_array(self._ids, pa.large_string()).combine_chunks()
        tracks = Tracks(points, lengths, ids, self._monitor, labels)
        if sequence is not None:
            order_by_sequence(tracks, sequence)
        return tracks

    def _keep(self, ids: pa.Array, owners: Ints, lengths: Ints, points: Floats) -> None:
        if len(owners):
            self._report.points_read += len(points)
            self._ids.append(ids.cast(pa.large_string()))
            self._runs.append((owners, lengths.astype(np.int32)))
            self._pile.add(points)
            self._points += len(points)

    def _gathered(self, points: NDArray[Any], lengths: Ints) -> NDArray[Any]:
        """A stable counting sort by trajectory, a batch at a time."""
        require_memory(points.nbytes, "Sorting the points by id", "Open less at once.")
        gathered = np.empty_like(points)
        next_free, done = offsets_of(lengths)[:-1], 0
        for owners, counts in self._runs:
            self._monitor.advance(done, len(points), "grouping")
            owners = owners.repeat(counts)
            order = owners.argsort(kind="stable")
            present, sizes = np.unique_counts(owners)
            rows = next_free[present].repeat(sizes) + ranks(sizes)
            gathered[rows] = points.take(order + done, axis=0)
            next_free[present] += sizes
            done += len(owners)
        return gathered

    def _warn_of_joining(self, text: str) -> None:
        self._report.warn(
            f"Ids such as {quoted(text)} occur in several files, and their points were joined. "
            "To keep them apart, give --columns id=@file+COLUMN.",
            once_for="occur in several files",
        )


def _for_each_point(
    batches: list[tuple[int, NDArray[Any]]], count: int, blank: Any
) -> NDArray[Any] | None:
    """From the batches that have such values, each with its first point's row."""
    if not batches:
        return None
    whole = np.full(count, blank)
    for start, values in batches:
        whole[start : start + len(values)] = values
    return whole
