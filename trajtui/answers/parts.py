"""The trajectories whose stretches match each query best, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from measures.catalog import MEASURES
from measures.paths.stretches import Stretches
from trajtui.answers.tables import ROWS_AT_A_TIME, Named, numbers, value_column
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch

if TYPE_CHECKING:
    from trajtui.answers.spreading.crew import Crew

_MOST_QUERIES = 1024


def parts(
    search: Stretches,
    spec: RunSpec,
    database: Named,
    queries: Named | None,
    watch: Watch,
    crew: Crew | None = None,
) -> Iterator[pa.Table]:
    """Without `queries`, each trajectory is looked for in the others."""
    own, asked, trips = queries is None, queries or database, database.trajectories
    column = value_column(MEASURES[spec.measure].higher_is_closer)
    step = max(1, min(_MOST_QUERIES, ROWS_AT_A_TIME // spec.k))
    if crew:
        crew.equip(asked.trajectories, trips)
    take = crew.locate(step, spec.k + own) if crew else None
    watch.begin("searching")
    for first in range(0, len(asked), step):
        block = asked.trajectories[first : first + step]
        watch.covering(first / len(asked), (first + len(block)) / len(asked))
        answer = take(len(block)) if take else search.best(block, spec.k + own)
        rows = first + np.indices(answer[0].shape)[0]
        others = (answer[1] != rows) | (not own)
        ranks = others.cumsum(axis=1)
        kept = others & (ranks <= spec.k)
        values, found, starts, stops = (each[kept] for each in answer)
        table = {"query_id": asked.ids_at(rows[kept]), "rank": numbers(ranks[kept])}
        table |= {"id": database.ids_at(found), column: numbers(values)}
        table |= {"start": numbers(starts), "stop": numbers(stops)}
        if trips.has_time:  # these still tell where it is if points were sorted or dropped
            for name, places in {"first_time": starts, "last_time": stops - 1}.items():
                table[name] = numbers(trips.points[trips.offsets[found] + places, 2])
        yield pa.table(table)
