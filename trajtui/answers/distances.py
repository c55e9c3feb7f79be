"""The distance of every pair, a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import isqrt
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.index.workers import spans
from measures.trajectories import Floats, Trajectories
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, Tile, numbers, value_column
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import Engine, ExactEngine, LearnedEngine

if TYPE_CHECKING:
    from trajtui.answers.spreading.crew import Crew

Block = tuple[slice, slice]
_BYTES_BESIDE_IDS = 25  # a float64 in full, four quotes, two commas and the line's end
_PARQUET_ID_BYTES = 3  # both ids, as numbers in a dictionary


def distances(
    engine: Engine, xs: Named, ys: Named | None, watch: Watch, crew: Crew | None = None
) -> Iterator[pa.Table]:
    """Each of `xs` against each of `ys`, or else every pair within `xs` once."""
    within, ys = ys is None, xs if ys is None else ys
    done, total = 0, len(xs) * (len(xs) - 1) // 2 if within else len(xs) * len(ys)
    blocks = partial(_strips, len(xs), len(ys), within)
    compare = _block_comparer(engine, xs, ys, watch, crew, blocks())
    watch.begin("comparing")
    for rows, columns in blocks():
        shape = rows.stop - rows.start, columns.stop - columns.start
        i, j = np.nonzero(~np.tri(*shape, dtype=bool) if within else np.ones(shape, dtype=bool))
        watch.covering(done / max(1, total), (done := done + len(i)) / max(1, total))
        values = compare(rows, columns)[i, j]
        pair = {"id_a": xs.ids_at(rows.start + i), "id_b": ys.ids_at(columns.start + j)}
        yield pa.table(pair | {value_column(engine.higher_is_closer): numbers(values)})


def matrix_tiles(
    engine: Engine, xs: Named, ys: Named | None, watch: Watch, crew: Crew | None = None
) -> Iterator[Tile]:
    """The same values as a matrix. Within `xs`, a `mirrored` engine's is exactly symmetric."""
    within, ys = ys is None and engine.mirrored, xs if ys is None else ys
    blocks = partial(_tiles, len(xs), len(ys), within)
    compare = _block_comparer(engine, xs, ys, watch, crew, blocks())
    watch.begin("comparing")
    done, total = 0, len(xs) * len(ys)
    for rows, columns in blocks():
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


def _strips(height: int, width: int, upper: bool) -> Iterator[Block]:
    start = 0
    while start < height:
        first = start if upper else 0
        stop = min(height, start + max(1, ROWS_AT_A_TIME // (width - first)))
        yield slice(start, stop), slice(first, width)
        start = stop


def _tiles(height: int, width: int, upper: bool) -> Iterator[Block]:
    side = isqrt(ROWS_AT_A_TIME)
    for rows in spans(height, side if upper else ROWS_AT_A_TIME // min(side, width)):
        for columns in spans(width, side):
            if not upper or columns.start >= rows.start:
                yield rows, columns


def _block_comparer(
    engine: Engine,
    first: Named,
    second: Named,
    watch: Watch,
    crew: Crew | None,
    blocks: Iterable[Block],
) -> Callable[[slice, slice], Floats]:
    """It must be asked for just these `blocks`, in order, since a crew works ahead."""
    xs, ys = first.trajectories, second.trajectories
    if crew:
        crew.equip(xs, ys, engine.model if isinstance(engine, LearnedEngine) else None)
    if isinstance(engine, ExactEngine) or METHODS[engine.model.name].pairwise:
        if not crew:
            return lambda rows, columns: engine.cdist(xs[rows], ys[columns], watch)
        take = crew.compare(blocks)
        return lambda rows, columns: take(rows.stop - rows.start)[0]
    import torch

    from encoders.metrics import crosswise

    def embedded(side: Trajectories) -> torch.Tensor:
        return torch.from_numpy(crew.encode(side is not xs) if crew else engine.encode(side, watch))

    watch.begin("embedding")
    left = embedded(xs)
    right = left if ys is xs else embedded(ys)
    metric = engine.model.metric
    return lambda rows, columns: crosswise(left[rows], right[columns], metric).numpy()
