"""The timed work of each task. Its inputs are gathered first, off the clock."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from measures.monitor import Monitor
from measures.trajectories import Ints, Trajectories
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Stopwatch
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.clustering import cluster
from trajtui.experiments.running.engines import Engine
from trajtui.experiments.running.standings import Standings, standings
from trajtui.experiments.running.twins import recordings

_POOL_POINTS = 2_000_000


@dataclass(frozen=True)
class Outcome:
    answer: Ints | None = None  # neighbours or medoids, as positions in the database
    index_mb: float | None = None
    pruned: float | None = None
    note: str = ""
    standings: Standings | None = None


class Task(ABC):
    """Time that no inner phase claims counts as comparing, so nothing goes uncounted."""

    xs: Trajectories
    ys: Trajectories

    def __init__(self, spec: RunSpec, sample: Sample, monitor: Monitor) -> None:
        self.spec = spec
        self.xs = sample.take(sample.database(spec), monitor)
        self.ys = sample.take(sample.queries(spec), monitor)

    @abstractmethod
    def run(self, engine: Engine, clock: Stopwatch) -> Outcome: ...


class Pairs(Task):
    """Two random pools, the second shifted by one each round: a million pairs need no copies."""

    def __init__(self, spec: RunSpec, sample: Sample, monitor: Monitor) -> None:
        self.spec = spec
        batches = max(1, int(_POOL_POINTS / sample.lengths.mean()) // spec.batch_size)
        pool = min(spec.size, batches * spec.batch_size)
        random = np.random.RandomState(spec.seed)
        self.xs = sample.take(random.randint(len(sample), size=pool), monitor)
        self.ys = sample.take(random.randint(len(sample), size=pool + spec.size // pool), monitor)

    def run(self, engine: Engine, clock: Stopwatch) -> Outcome:
        size = self.spec.size
        clock.begin("comparing pairs")
        with clock.phase("cmp"):
            for shift, done in enumerate(range(0, size, len(self.xs))):
                count = min(len(self.xs), size - done)
                clock.covering(done / size, (done + count) / size)
                engine.paired(self.xs[:count], self.ys[shift : shift + count], clock)
        return Outcome()


class Matrix(Task):
    def run(self, engine: Engine, clock: Stopwatch) -> Outcome:
        clock.begin("filling the matrix")
        with clock.phase("cmp"):
            engine.cdist(self.xs, self.ys, clock)
        return Outcome()


class Knn(Task):
    def run(self, engine: Engine, clock: Stopwatch) -> Outcome:
        clock.begin("building the index")
        with clock.building():
            index = engine.index(self.xs, clock)
        clock.begin("searching")
        with clock.phase("cmp"):
            _, neighbours = index.search(self.ys, self.spec.k, monitor=clock)
        lists = getattr(index, "nlist", None) or self.spec.nlist
        note = f"The database is too small for more IVF lists than {lists}."
        return Outcome(
            neighbours, index.nbytes / 1e6, index.pruned, note * (lists < self.spec.nlist)
        )


class Cluster(Task):
    def run(self, engine: Engine, clock: Stopwatch) -> Outcome:
        clock.begin("clustering")
        with clock.phase("cmp"):
            return Outcome(cluster(engine, self.xs, self.spec.clusters, self.spec.seed, clock))


class Identify(Task):
    """`ys` are recordings of the first trips; `xs` holds another, damaged, of every trip."""

    def __init__(self, spec: RunSpec, sample: Sample, monitor: Monitor) -> None:
        self.spec = spec
        self.ys, self.xs = recordings(spec, sample, monitor)

    def run(self, engine: Engine, clock: Stopwatch) -> Outcome:
        clock.begin("identifying trips")
        with clock.phase("cmp"):
            return Outcome(standings=standings(engine, self.ys, self.xs, clock))


_TASKS: dict[str, type[Task]] = {
    "pairs": Pairs,
    "matrix": Matrix,
    "knn": Knn,
    "cluster": Cluster,
    "identify": Identify,
}


def make_task(spec: RunSpec, sample: Sample, monitor: Monitor) -> Task:
    return _TASKS[spec.task](spec, sample, monitor)
