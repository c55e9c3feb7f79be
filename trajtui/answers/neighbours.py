"""Each query's nearest trajectories, or those within a radius, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from measures.catalog import MEASURES
from measures.trajectories import Floats, Ints
from trajtui.answers.searching import searched
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, numbers, value_column
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch

if TYPE_CHECKING:
    from trajtui.answers.spreading.crew import Crew
    from trajtui.experiments.running.engines import Index

Found = tuple[Ints, Ints, Floats]  # for each neighbour: its query's row, its position and its value
_MOST_QUERIES = 4096


def neighbours(
    index: Index | Crew,
    size: int,
    spec: RunSpec,
    ids_at: Callable[[Ints], Any],
    queries: Named,
    watch: Watch,
    *,
    own: bool,
    radius: float | None = None,
) -> Iterator[pa.Table]:
    """Search an index of `size` trajectories, or have a crew search theirs.

    `ids_at` names positions. If the queries are its `own` trajectories, none finds itself.
    """
    exact = spec.measure if not spec.method.learned else spec.target if spec.rerank else None
    column = value_column(bool(exact and MEASURES[exact].higher_is_closer))
    watch.begin("searching")
    start, step, k = 0, _fitting(spec.k if radius is None else size), spec.k + own
    take = None if isinstance(index, Sized) else index.search(lambda: step, k, radius)
    while start < len(queries):
        block = queries.trajectories[start : start + step]
        watch.covering(start / len(queries), (start + len(block)) / len(queries))
        answer = take(len(block)) if take else searched(index, block, k, radius, watch)
        if radius is None:
            rows, found, values = _nearest(*answer)
        else:
            rows, found, values = _within(*answer)
            step = min(4 * step, _fitting(len(rows) // len(block) + 1))
        if own:
            others = found != start + rows
            rows, found, values = rows[others], found[others], values[others]
        ranks = np.arange(1, len(rows) + 1) - np.searchsorted(rows, rows)
        kept = ranks <= spec.k
        asked = {"query_id": queries.ids_at(start + rows[kept]), "rank": numbers(ranks[kept])}
        yield pa.table(asked | {"id": ids_at(found[kept]), column: numbers(values[kept])})
        start += len(block)


def _fitting(rows_each: int) -> int:
    """How many queries make one block."""
    return max(1, min(_MOST_QUERIES, ROWS_AT_A_TIME // rows_each))


def _nearest(values: Floats, found: Ints) -> Found:
    cells = np.nonzero(found >= 0)
    return cells[0], found[cells], values[cells]


def _within(values: list[Floats], found: list[Ints]) -> Found:
    rows = np.repeat(np.arange(len(found)), [len(each) for each in found])
    return rows, np.concatenate(found), np.concatenate(values)
