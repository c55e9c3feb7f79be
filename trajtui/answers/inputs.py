"""Distances, neighbours and clusters by the user's own ids, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from measures.catalog import MEASURES
from measures.errors import InputError
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.clustering import cluster
from trajtui.experiments.engines import Engine, ExactEngine, LearnedEngine
from trajtui.experiments.methods import METHODS
from trajtui.experiments.models import trained_model
from trajtui.experiments.sampling import FEWEST_TO_TRAIN
from trajtui.experiments.sizes import PAPER_TRAIN_SIZE
from trajtui.experiments.spec import RunSpec
from trajtui.experiments.watch import Watch
from trajtui.store.text import csv_text

if TYPE_CHECKING:
    from trajtui.data import Dataset

_ROWS_AT_A_TIME = 1_000_000
_LONGEST_TO_TRAIN_ON = 200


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


def require_runnable(spec: RunSpec, *datasets: Dataset) -> None:
    needed = [spec.measure, spec.target] if spec.method.learned else [spec.measure]
    for dataset in datasets:
        for name in needed:
            if reason := METHODS[name].unavailable(dataset.trajectories.has_time):
                raise InputError(f"{dataset.name}: {reason}", "Choose a spatial measure.")
    if spec.task == "knn" and (reason := spec.method.unindexable(spec.index)):
        raise InputError(reason, "Change --measure or --index.")


def engine_for(spec: RunSpec, dataset: Dataset, watch: Watch) -> Engine:
    """A learned measure is first trained on a seeded sample of the data."""
    if not spec.method.learned:
        return ExactEngine(spec, spec.measure)
    if not spec.train_seconds:
        raise InputError("An untrained model's answers mean nothing.", "Raise --train-seconds.")
    if (count := len(dataset)) < max(FEWEST_TO_TRAIN, spec.train_size):
        raise InputError(
            f"{dataset.name} has {count:,} trajectories, too few to train {spec.measure} on.",
            "Use an exact measure, or a saved --model, or lower --train-size.",
        )
    order = np.random.RandomState(spec.seed).permutation(count)
    # Labels for long trajectories would eat the budget, so those are taken last.
    too_long = dataset.trajectories.lengths[order] > _LONGEST_TO_TRAIN_ON
    order = order[np.argsort(too_long, kind="stable")]
    held_out = max(2, min(1000, count // 8))
    train = order[held_out:][: spec.train_size or PAPER_TRAIN_SIZE]
    sets = dataset.trajectories[train], dataset.trajectories[order[:held_out]]
    return LearnedEngine(spec, trained_model(spec, sets, dataset.projection, watch))


def distances(engine: Engine, xs: Named, ys: Named | None, watch: Watch) -> Iterator[pa.Table]:
    """Each of `xs` against each of `ys`, or else every pair within `xs` once."""
    within, ys = ys is None, xs if ys is None else ys
    compare = _block_comparer(engine, xs.trajectories, ys.trajectories, watch)
    watch.begin("comparing")
    start, done, total = 0, 0, len(xs) * (len(xs) - 1) // 2 if within else len(xs) * len(ys)
    while start < len(xs):
        first = start if within else 0
        rows = slice(start, min(len(xs), start + max(1, _ROWS_AT_A_TIME // (len(ys) - first))))
        shape = rows.stop - start, len(ys) - first
        i, j = np.nonzero(~np.tri(*shape, dtype=bool) if within else np.ones(shape, dtype=bool))
        watch.covering(done / max(1, total), (done := done + len(i)) / max(1, total))
        values = compare(rows, slice(first, None))[i, j]
        pair = {"id_a": xs.ids.take(start + i), "id_b": ys.ids.take(first + j)}
        yield pa.table(pair | {_value_column(engine.higher_is_closer): values})
        start = rows.stop


def neighbours(
    engine: Engine, spec: RunSpec, database: Named, queries: Named | None, watch: Watch
) -> Iterator[pa.Table]:
    """With no queries, each trajectory's neighbours among the others."""
    own, queries = queries is None, database if queries is None else queries
    reranked_by = MEASURES[spec.target] if spec.method.learned and spec.rerank else None
    column = _value_column((reranked_by or engine).higher_is_closer)
    watch.begin("building the index")
    index = engine.index(database.trajectories, watch)
    watch.begin("searching")
    step = max(1, min(4096, _ROWS_AT_A_TIME // spec.k))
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


def clusters(engine: Engine, spec: RunSpec, xs: Named, watch: Watch) -> Iterator[pa.Table]:
    watch.begin("clustering")
    medoids: Ints = cluster(engine, xs.trajectories, spec.clusters, spec.seed, watch)
    numbers = np.unique(medoids, return_inverse=True)[1]
    yield pa.table({"id": xs.ids, "cluster": numbers, "medoid_id": xs.ids.take(medoids)})


def _value_column(higher_is_closer: bool) -> str:
    return "similarity" if higher_is_closer else "distance"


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
