"""The distance of every pair, a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import isqrt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.index.workers import spans
from measures.trajectories import Floats, Trajectories
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, Tile, numbers, value_column
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import Engine, ExactEngine

_BYTES_BESIDE_IDS = 25  # a float64 in full, four quotes, two commas and the line's end
_PARQUET_ID_BYTES = 3  # both ids, as numbers in a dictionary


def distances(engine: Engine, xs: Named, ys: Named | None, watch: Watch) -> Iterator[pa.Table]:
    """Each of `xs` against each of `ys`, or else every pair within `xs` once."""
    within, ys = ys is None, xs if ys is None else ys
    compare = _block_comparer(engine, xs.trajectories, ys.trajectories, watch)
    watch.begin("comparing")
    start, done, total = 0, 0, len(xs) * (len(xs) - 1) // 2 if within else len(xs) * len(ys)
    while start < len(xs):
        first = start if within else 0
        rows = slice(start, min(len(xs), start + max(1, ROWS_AT_A_TIME // (len(ys) - first))))
        shape = rows.stop - start, len(ys) - first
        i, j = np.nonzero(~np.tri(*shape, dtype=bool) if within else np.ones(shape, dtype=bool))
        watch.covering(done / max(1, total), (done := done + len(i)) / max(1, total))
        values = compare(rows, slice(first, None))[i, j]
        pair = {"id_a": xs.ids_at(start + i), "id_b": ys.ids_at(first + j)}
        yield pa.table(pair | {value_column(engine.higher_is_closer): numbers(values)})
        start = rows.stop


def matrix_tiles(engine: Engine, xs: Named, ys: Named | None, watch: Watch) -> Iterator[Tile]:
    """The same values as a matrix. Within `xs`, a symmetric measure's is mirrored exactly."""
    within, ys = ys is None and engine.symmetric, xs if ys is None else ys
    compare = _block_comparer(engine, xs.trajectories, ys.trajectories, watch)
    watch.begin("comparing")
    side = isqrt(ROWS_AT_A_TIME)
    height = side if within else ROWS_AT_A_TIME // min(side, len(ys))
    done, total = 0, len(xs) * len(ys)
    for rows in spans(len(xs), height):
        for columns in spans(len(ys), side):
            if within and columns.start < rows.start:
                continue
            mirrored = within and columns != rows
            cells = (rows.stop - rows.start) * (columns.stop - columns.start) * (1 + mirrored)
            watch.covering(done / total, (done := done + cells) / total)
            values = compare(rows, columns)
            if mirrored:
                yield Tile(columns.start, rows.start, values.T)
            elif within:
                values = np.where(np.tri(len(values), dtype=bool), values.T, values)
            yield Tile(rows.start, columns.start, values)


def file_size(format: str, value_bytes: int, xs: Named, ys: Named | None = None) -> tuple[int, int]:
    """The rows of the answer in this format, and about how many bytes they take."""
    sides = (xs, xs if ys is None else ys)
    if format == "npy":
        return len(xs), len(xs) * len(sides[1]) * value_bytes
    rows = len(xs) * (len(xs) - 1) // 2 if ys is None else len(xs) * len(ys)
    if format == "parquet":
        return rows, rows * (value_bytes + _PARQUET_ID_BYTES)
    ids = sum(pc.mean(pc.binary_length(side.ids)).as_py() or 0 for side in sides)
    return rows, round(rows * (ids + _BYTES_BESIDE_IDS))


def _block_comparer(
    engine: Engine, xs: Trajectories, ys: Trajectories, watch: Watch
) -> Callable[[slice, slice], Floats]:
    if isinstance(engine, ExactEngine) or METHODS[engine.model.name].pairwise:
        return lambda rows, columns: engine.cdist(xs[rows], ys[columns], watch)
    import torch

    from encoders.metrics import crosswise

    watch.begin("embedding")
    left = torch.from_numpy(engine.encode(xs, watch))
    right = left if ys is xs else torch.from_numpy(engine.encode(ys, watch))
    metric = engine.model.metric
    return lambda rows, columns: crosswise(left[rows], right[columns], metric).numpy()
