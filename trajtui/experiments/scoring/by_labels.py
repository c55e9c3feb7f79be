"""A run's neighbours or clusters against the user's labels."""

from typing import Any

import numpy as np

from encoders.scores import agreement, ties
from measures.errors import InputError
from measures.trajectories import Floats, Ints
from trajtui.data.dataset import UNLABELLED, Codes
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.open_data import labels_of, reopen_dataset
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.tasks import Task
from trajtui.experiments.scoring.exact_values import bystanders, exact_values

_PAIRS_AT_A_TIME = 1 << 20


def against_labels(task: Task, answer: Ints, draft: Draft, watch: Watch) -> dict[str, Any]:
    spec = task.spec
    watch.begin("scoring by the labels")
    dataset = reopen_dataset(spec.data, spec.load, watch)
    if dataset.fingerprint != draft.result.fingerprint:
        raise InputError(f"{dataset.name} changed during this run.", "Run it again.")
    labels = labels_of(dataset, spec, watch)
    sample = Sample(dataset, spec.points, spec.seed)
    database = labels.codes[sample.rows[sample.database(spec)]]
    queries = labels.codes[sample.rows[sample.queries(spec)]][: len(answer) * (spec.task == "knn")]
    for warning in labels.warnings:
        draft.remark(warning)
    used = np.concatenate([database, queries])
    if missing := int((used == UNLABELLED).sum()):
        draft.remark(
            f"{missing:,} of the run's {len(used):,} trajectories have no label, and are left out "
            "of the label score."
        )
    known = database != UNLABELLED
    kinds = len(np.unique(database[known]))
    if kinds > 1 and spec.task == "cluster" and kinds < known.sum():
        return {"label_ari": agreement(answer[known], database[known]).ari}
    if kinds > 1 and np.isin(queries, database[known]).any():
        return _precision(task, answer, database, queries, watch)
    draft.remark("Too few of the run's trajectories share a label, or differ in it, to score it.")
    return {}


def _precision(
    task: Task, answer: Ints, database: Codes, queries: Codes, watch: Watch
) -> dict[str, Any]:
    """A query whose neighbours all lack a label scores chance, so every measure has every query."""
    scored = np.flatnonzero(queries != UNLABELLED)
    answer, wanted = answer[scored], queries[scored]
    known = database != UNLABELLED
    chance = np.bincount(database[known], minlength=wanted.max() + 1)[wanted] / known.sum()
    hits = ((answer >= 0) & (database[answer] == wanted[:, None])).sum(axis=1).astype(float)
    judged = ((answer < 0) | known[answer]).sum(axis=1).astype(float)
    # Embeddings tie only where trips are alike, and the database's order is random.
    if not task.spec.method.learned:
        tied = _tied_at_the_end(task, answer, scored, watch)
        step = max(1, _PAIRS_AT_A_TIME // len(database))
        for start in range(0, len(tied), step):
            rows = tied[start : start + step]
            everything = np.tile(np.arange(len(database)), (len(rows), 1))
            values = exact_values(task, task.spec.measure, scored[rows], everything, watch)
            shares = _shares_of_a_place(values, answer.shape[1])
            hits[rows] = (shares * (database == wanted[rows, None])).sum(axis=1)
            judged[rows] = shares @ known
    precision = np.divide(hits, judged, out=chance.copy(), where=judged > 0)
    return {
        "label_precision": float(precision.mean()),
        "label_chance": float(chance.mean()),
        "per_query": tuple(precision.tolist()),
    }


def _tied_at_the_end(task: Task, answer: Ints, queries: Ints, watch: Watch) -> Ints:
    """The full lists whose last place is seen to tie with another trajectory."""
    last = answer[:, ::-1][:, :2]
    listed = np.hstack([last, bystanders(task, answer)])
    values = exact_values(task, task.spec.measure, queries, listed, watch)
    return np.flatnonzero(ties(values[:, 1:], values[:, :1]).any(axis=1))


def _shares_of_a_place(values: Floats, k: int) -> Floats:
    """How likely each trajectory is to be among the k nearest, if ties are broken by lot."""
    kth = np.partition(values, k - 1, axis=1)[:, k - 1 : k]
    tied = ties(values, kth)
    nearer = (values < kth) & ~tied
    places = k - nearer.sum(axis=1, keepdims=True)
    return nearer + tied * places / tied.sum(axis=1, keepdims=True)
