"""Each trajectory's embedding, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator

import pyarrow as pa

from measures.index.workers import spans
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, Tile, numbers
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import LearnedEngine

SCIPY_METRICS = {"l1": "cityblock", "l2": "euclidean", "linf": "chebyshev"}


def vector_tiles(engine: LearnedEngine, xs: Named, watch: Watch) -> Iterator[Tile]:
    watch.begin("embedding")
    for rows in spans(len(xs), max(1, 4 * ROWS_AT_A_TIME // engine.model.dim)):
        watch.covering(rows.start / len(xs), rows.stop / len(xs))
        yield Tile(rows.start, 0, engine.encode(xs.trajectories[rows], watch))


def vectors(engine: LearnedEngine, xs: Named, watch: Watch) -> Iterator[pa.Table]:
    for row, _, values in vector_tiles(engine, xs, watch):
        columns = {f"v{number}": numbers(column) for number, column in enumerate(values.T)}
        table = pa.table({"id": xs.ids[row : row + len(values)]} | columns)
        yield table.replace_schema_metadata({"metric": SCIPY_METRICS[engine.model.metric]})
