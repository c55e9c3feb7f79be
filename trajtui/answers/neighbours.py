"""Each query's nearest trajectories, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from measures.catalog import MEASURES
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, value_column
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import Engine


def neighbours(
    engine: Engine, spec: RunSpec, database: Named, queries: Named | None, watch: Watch
) -> Iterator[pa.Table]:
    """With no queries, each trajectory's neighbours among the others."""
    own, queries = queries is None, database if queries is None else queries
    reranked_by = MEASURES[spec.target] if spec.method.learned and spec.rerank else None
    column = value_column((reranked_by or engine).higher_is_closer)
    watch.begin("building the index")
    index = engine.index(database.trajectories, watch)
    watch.begin("searching")
    step = max(1, min(4096, ROWS_AT_A_TIME // spec.k))
    for start in range(0, len(queries), step):
        block = queries.trajectories[start : start + step]
        watch.covering(start / len(queries), (start + len(block)) / len(queries))
        values, found = index.search(block, spec.k + own, monitor=watch)
        kept = found >= 0
        if own:
            kept &= found != start + np.arange(len(block))[:, None]
        ranks = kept.cumsum(axis=1)
        cells = np.nonzero(kept & (ranks <= spec.k))
        asked = {"query_id": queries.ids.take(start + cells[0]), "rank": ranks[cells]}
        yield pa.table(asked | {"id": database.ids.take(found[cells]), column: values[cells]})
