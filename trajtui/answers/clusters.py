"""Each trajectory's cluster."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from measures.trajectories import Ints
from trajtui.answers.tables import Named
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.clustering import cluster
from trajtui.experiments.running.engines import Engine


def clusters(engine: Engine, spec: RunSpec, xs: Named, watch: Watch) -> Iterator[pa.Table]:
    watch.begin("clustering")
    medoids: Ints = cluster(engine, xs.trajectories, spec.clusters, spec.seed, watch)
    numbers = np.unique(medoids, return_inverse=True)[1]
    yield pa.table({"id": xs.ids, "cluster": numbers, "medoid_id": xs.ids.take(medoids)})
