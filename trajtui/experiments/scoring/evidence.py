"""The answers behind a score, kept in the cache so that they can be drawn on a map.

They come back in the metres of the data's map, also from a run on the sphere.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from measures.errors import InputError
from measures.projections import on_map
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.planning.open_data import reopen_dataset
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.standings import Standings
from trajtui.store.cache import Arrays, Cache, read_arrays, write_arrays

if TYPE_CHECKING:
    from trajtui.data import Dataset

_QUERIES_KEPT = 200
_POINTS_KEPT = 200_000


@dataclass(frozen=True)
class Neighbours:
    number: int  # of this query, from 0
    count: int  # of queries that can be shown
    query_id: str
    query: Floats
    shared: Trajectories  # true neighbours that the measure returned
    missed: Trajectories  # true neighbours that it did not
    extra: Trajectories  # what it returned in their place


@dataclass(frozen=True)
class Clusters:
    trajectories: Trajectories
    labels: Ints  # from 0; a cluster takes the number of the true one that it overlaps most
    true_labels: Ints


@dataclass(frozen=True)
class Twins:
    """The points are those that the measure saw."""

    number: int  # of this query, from 0; the worst ranked come first
    count: int  # of queries that can be shown
    query_id: str
    query: Floats
    twin: Floats
    chosen: Floats  # what the measure ranked first: the twin, if `rank` is 1
    chosen_id: str
    rank: float  # the twin's; in a tie, the mean of the tied places


def keep(result: Result, answer: Ints, truth: Ints, warn: Callable[[str], None]) -> None:
    kept = slice(_QUERIES_KEPT if result.spec.task == "knn" else None)
    arrays = {"answer": answer[kept].astype(np.int32), "truth": truth[kept].astype(np.int32)}
    answer_cache(warn).put(result.run_id, partial(write_arrays, arrays))


def keep_twins(
    result: Result,
    queries: Trajectories,
    pool: Trajectories,
    standings: Standings,
    warn: Callable[[str], None],
) -> None:
    """Too many queries are thinned evenly, from the worst ranked to the best."""
    order = np.argsort(-standings.rank, kind="stable")
    points = 2 * queries.lengths.mean() + pool.lengths[standings.chosen].mean()
    count = min(len(order), _QUERIES_KEPT, max(2, int(_POINTS_KEPT / points)))
    kept = order[np.linspace(0, len(order) - 1, count).round().astype(np.int64)]
    chosen = standings.chosen[kept]
    arrays = {"positions": np.column_stack([kept, chosen]), "rank": standings.rank[kept]}
    for name, trips in {"query": queries[kept], "twin": pool[kept], "chosen": pool[chosen]}.items():
        arrays |= {name: trips.points, f"{name}_offsets": trips.offsets}
    answer_cache(warn).put(result.run_id, partial(write_arrays, arrays))


def twins_of(result: Result, query: int = 0) -> Twins:
    """For an identify run; `query` wraps round. It may load the data, and raises `UserError`."""
    arrays, dataset, sample = _recall(result, "identify")
    count = len(arrays["rank"])
    number = query % count
    query_id, chosen_id = (dataset.ids[int(r)] for r in sample.rows[arrays["positions"][number]])
    first, twin, chosen = (
        _drawn(result, dataset, _stored(arrays, name)[number : number + 1])[0]
        for name in ("query", "twin", "chosen")
    )
    rank = float(arrays["rank"][number])
    return Twins(number, count, query_id, first, twin, chosen, chosen_id, rank)


def neighbours_of(result: Result, query: int = 0) -> Neighbours:
    """For a knn run; `query` wraps round. It may load the data, and raises `UserError`."""
    arrays, dataset, sample = _recall(result, "knn")
    count = len(arrays["answer"])
    number = query % count
    answer, truth = arrays["answer"][number], arrays["truth"][number]
    answer = answer[answer >= 0]
    position = sample.queries(result.spec)[number : number + 1]
    sets = np.intersect1d(answer, truth), np.setdiff1d(truth, answer), np.setdiff1d(answer, truth)
    query_id = dataset.ids[int(sample.rows[position[0]])]
    asked, *others = (_drawn(result, dataset, sample.take(each)) for each in (position, *sets))
    return Neighbours(number, count, query_id, asked[0], *others)


def clusters_of(result: Result) -> Clusters:
    """For a cluster run. It may load the data, and raises `UserError`."""
    from scipy.optimize import linear_sum_assignment

    arrays, dataset, sample = _recall(result, "cluster")
    labels, true = (np.unique(arrays[name], return_inverse=True)[1] for name in ("answer", "truth"))
    overlap = np.zeros((result.spec.clusters, result.spec.clusters))
    np.add.at(overlap, (labels, true), 1)
    matched = linear_sum_assignment(overlap, maximize=True)[1]
    trips = _drawn(result, dataset, sample.take(sample.database(result.spec)))
    return Clusters(trips, matched[labels], true)


def _stored(arrays: Arrays, name: str) -> Trajectories:
    return Trajectories(arrays[name], arrays[f"{name}_offsets"], check=False)


def _drawn(result: Result, dataset: "Dataset", trips: Trajectories) -> Trajectories:
    return on_map(trips, str(dataset.projection)) if result.spec.on_sphere else trips


def answer_cache(warn: Callable[[str], None]) -> Cache:
    return Cache("answers", ".npz", 2e8, warn)


def _recall(result: Result, task: str) -> tuple[Arrays, "Dataset", Sample]:
    spec = result.spec
    if spec.task != task or result.accuracy is None:
        raise InputError("This run has no answers to show.", f"Choose a scored {task} run.")
    if (arrays := answer_cache(lambda _: None).get(result.run_id, read_arrays)) is None:
        raise InputError("This run's answers are no longer in the cache.", "Run it again.")
    dataset = reopen_dataset(spec.data, spec.load)
    if dataset.fingerprint != result.fingerprint:
        raise InputError(f"{dataset.name} has changed since this run.", "Run it again.")
    return arrays, dataset, Sample(dataset, spec.points, spec.seed, spec.on_sphere)
