"""Each trajectory's cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from trajtui.answers.grouping.dbscan import NOISE, dbscan
from trajtui.answers.grouping.radius import checked_radius, radius_advice
from trajtui.answers.grouping.request import USUAL_MIN_TRIPS, Grouping
from trajtui.answers.grouping.sampled_medoids import sampled_medoids, usual_sample
from trajtui.answers.grouping.spaces import space_of
from trajtui.answers.tables import Named
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch, memory_limit
from trajtui.experiments.running.clustering import cluster, matrix_bytes
from trajtui.experiments.running.engines import Engine, ExactEngine

Say = Callable[[str], None]

MOST_FOR_THE_MATRIX = 20_000  # 200 million pairs: about a minute for trips of 50 points


def clusters(
    engine: Engine, spec: RunSpec, xs: Named, grouping: Grouping, watch: Watch, say: Say
) -> Iterator[pa.Table]:
    watch.begin("clustering")
    by = _by_density if grouping.method == "dbscan" else _by_medoids
    yield by(engine, spec, xs, grouping, watch, say)


def _by_medoids(
    engine: Engine, spec: RunSpec, xs: Named, grouping: Grouping, watch: Watch, say: Say
) -> pa.Table:
    size, why = _sample_size(len(xs), spec.clusters, grouping.sample)
    if size >= len(xs):
        medoids = cluster(engine, xs.trajectories, spec.clusters, spec.seed, watch)
    else:
        say(
            f"Sampling, as {why}: the medoids start from {size:,} of the {len(xs):,} trips "
            f"(seed {spec.seed}). Every trip goes to its nearest medoid."
        )
        space = space_of(engine, xs.trajectories, watch)
        medoids = sampled_medoids(space, spec.clusters, size, spec.seed, watch)
    numbers = np.unique(medoids, return_inverse=True)[1]
    return pa.table({"id": xs.ids, "cluster": numbers, "medoid_id": xs.ids.take(medoids)})


def _sample_size(count: int, wanted: int, asked: int | None) -> tuple[int, str]:
    """How many trajectories get a full matrix, and why no more."""
    if asked is not None:
        if asked < wanted:
            raise InputError(
                f"A sample of {asked:,} cannot hold {wanted:,} clusters.",
                "Raise --sample or lower --clusters.",
            )
        return asked, "asked"
    if count > MOST_FOR_THE_MATRIX:
        return usual_sample(wanted), "the full matrix would take long"
    if matrix_bytes(count) > memory_limit():
        return usual_sample(wanted), "the full matrix would not fit in memory"
    return count, ""


def _by_density(
    engine: Engine, spec: RunSpec, xs: Named, grouping: Grouping, watch: Watch, say: Say
) -> pa.Table:
    min_trips = grouping.min_trips or USUAL_MIN_TRIPS
    if isinstance(engine, ExactEngine):  # a clustering's spec names no index
        engine = ExactEngine(replace(spec, index="bounds"), spec.measure)
    space = space_of(engine, xs.trajectories, watch)
    radius = checked_radius(grouping.radius, spec.measure, space, min_trips)
    labels, core = dbscan(space, radius, min_trips, watch)
    found, noise = int(labels.max()) + 1, int((labels == NOISE).sum())
    say(
        f"Found {found:,} cluster{'s' * (found != 1)}. "
        f"Noise (cluster {NOISE}): {noise:,} of {len(xs):,} trips."
    )
    if min_trips > len(xs):
        watch.notify(f"--min-trips {min_trips:,} is more than there are trips. Lower it.")
    elif not found or (found == 1 and not noise):
        watch.notify(f"This radius tells no trips apart. {radius_advice(space, min_trips)}")
    return pa.table({"id": xs.ids, "cluster": labels, "core": core})
