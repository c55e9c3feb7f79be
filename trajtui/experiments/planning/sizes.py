"""Fitting sizes to the data: a default shrinks and says so, an asked-for size fits or fails."""

from dataclasses import dataclass, replace

from measures.errors import InputError
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.sampling import (
    FEWEST_TO_TRAIN,
    set_aside,
    taken_by_task,
    usual_queries,
)
from trajtui.experiments.planning.workload import Workload

PAPER_SIZE = {"pairs": 100_000, "matrix": 1000, "knn": 100_000, "cluster": 1000}
PAPER_QUERIES = {"matrix": 100, "knn": 1000}
# Identify is run for each kind of damage, and in the dashboard's first run, so it starts small.
_USUAL_SIZE = PAPER_SIZE | {"identify": 500}
_USUAL_QUERIES = PAPER_QUERIES | {"identify": 100}
PAPER_TRAIN_SIZE = 7000
_COUNTS = {"knn": "k", "cluster": "clusters"}
_FEW_PER_ANSWER = 5  # trajectories for each neighbour or cluster, lest chance alone score well


def usual_train_size(count: int) -> int:
    """14% of the data, up to the paper's 7,000. Small data gives up to 30%; tiny data none."""
    size = min(PAPER_TRAIN_SIZE, max(count * 14 // 100, min(count * 3 // 10, 1500)))
    return size if size >= FEWEST_TO_TRAIN else 0


@dataclass(frozen=True)
class Room:
    """The `count` usable trajectories of a data set, shared out among an experiment's runs."""

    experiment: Experiment
    count: int
    described: str  # as in "porto.csv has 12,113 trajectories of 20-200 points"
    workload: Workload | None = None  # given if defaults must also keep the runs quick
    can_widen: bool = True  # whether a wider --points would bring in more

    def fit(self, specs: list[RunSpec]) -> list[RunSpec]:
        sized = [self._quick(spec, self._with_sizes(spec)) for spec in specs]
        # One training set for all, or a sweep over size would also be one over models.
        taken = max((taken_by_task(spec) for spec in sized if spec.method.learned), default=0)
        train_size = usual_train_size(self.count)
        if self.workload:
            train_size = min(train_size, self.workload.train_size)
        while train_size > FEWEST_TO_TRAIN and taken + set_aside(train_size) > self.count:
            train_size -= 1
        return [
            self._noted(asked, self._with_training(self._with_counts(spec), train_size))
            for asked, spec in zip(specs, sized, strict=True)
        ]

    def _with_sizes(self, spec: RunSpec) -> RunSpec:
        if spec.task == "pairs":
            return replace(spec, size=spec.size or PAPER_SIZE["pairs"])
        # Defaults leave room for training whoever runs, so that results stay comparable.
        asked_train = max(self.experiment.values("train_size"))
        train_size = asked_train or usual_train_size(self.count)
        if asked_train and set_aside(asked_train) + 2 > self.count:
            raise self._too_many(f"--train-size {asked_train:,}", "--train-size", self._most_train)
        spare = self.count - set_aside(train_size)
        if spec.task == "identify":
            return self._with_pool(spec, spare - usual_queries(self.count, train_size))
        queries = spec.queries
        if spec.applies("queries") and not queries:
            usual = min(PAPER_QUERIES[spec.task], usual_queries(self.count, train_size))
            if spec.labels:  # a handful of queries could not tell a measure from chance
                usual = max(usual, min(_USUAL_QUERIES["identify"], spare // 3))
            queries = max(1, min(usual, self._room - spec.size))
        if queries >= self._room:
            raise self._too_many(f"{queries:,} queries", "--queries", self._room - 1)
        left = spare - queries if spare > queries else self._room - queries
        size = spec.size or min(PAPER_SIZE[spec.task], left)
        if size + queries > self._room:
            raise self._too_many(f"--size {size:,}", "--size", self._room - queries)
        return replace(spec, size=size, queries=queries)

    def _with_pool(self, spec: RunSpec, spare: int) -> RunSpec:
        """Identify's queries are among its `size` trips. Few trips are all used, if none trains."""
        usual = min(_USUAL_SIZE["identify"], spare if spare >= FEWEST_TO_TRAIN else self._room)
        size = spec.size or max(usual, spec.queries)
        if size > self._room:
            flag = "--size" if spec.size else "--queries"
            raise self._too_many(f"{flag} {size:,}", flag, self._room)
        if size < 2:
            raise InputError(
                "identify needs at least 2 trajectories to tell apart.",
                "Raise --size." if self._room > 1 else f"Use more data: {self.described}.",
            )
        if spec.queries > size:
            raise InputError(
                f"identify takes its {spec.queries:,} queries from among --size {size:,}.",
                f"Set --queries to {size} or less, or raise --size.",
            )
        queries = spec.queries or min(_USUAL_QUERIES["identify"], size)
        return replace(spec, size=size, queries=queries)

    def _quick(self, asked: RunSpec, spec: RunSpec) -> RunSpec:
        """With the sizes that were not asked for cut down to the workload."""
        if not self.workload:
            return spec
        if spec.task == "identify":
            queries = asked.queries or min(spec.queries, self.workload.twins)
            most = max(queries, self.workload.size(spec.task, queries))
            return replace(spec, size=asked.size or min(spec.size, most), queries=queries)
        queries = asked.queries or min(spec.queries, self.workload.queries)
        wanted = self.experiment.given.get(_COUNTS.get(spec.task, ""), (0,))
        most = max(self.workload.size(spec.task, queries), _FEW_PER_ANSWER * max(wanted))
        return replace(spec, size=asked.size or min(spec.size, most), queries=queries)

    @property
    def _room(self) -> int:
        """What the tasks may take at most: all, or all but the least that training needs."""
        if not self.experiment.trains:
            return self.count
        least = min(FEWEST_TO_TRAIN, usual_train_size(self.count))
        return self.count - set_aside(max(self.experiment.values("train_size")) or least)

    @property
    def _most_train(self) -> int:
        return max((self.count - 2) * 14 // 17, self.count - 1002)

    def _with_counts(self, spec: RunSpec) -> RunSpec:
        """k and the number of clusters, neither of which can pass the size."""
        name = _COUNTS.get(spec.task)
        if name is None:
            return spec
        value, least = getattr(spec, name), 1 if name == "k" else 2
        if name not in self.experiment.given:
            value = max(least, min(value, spec.size // (_FEW_PER_ANSWER if self.workload else 2)))
        if value > spec.size:
            lower = f"Set --{name} to {spec.size} or less, or use" if spec.size >= least else "Use"
            raise InputError(
                f"--{name} {value:,} is more than the {spec.size:,} trajectories "
                f"{'in the database' if name == 'k' else 'to cluster'}.",
                f"{lower} more trajectories (--size, {'--points, ' * self.can_widen}other data).",
            )
        return replace(spec, **{name: value})

    def _with_training(self, spec: RunSpec, train_size: int) -> RunSpec:
        if not spec.method.learned:
            return spec
        if set_aside(spec.train_size) > self.count:
            raise self._too_many(
                f"--train-size {spec.train_size:,}", "--train-size", self._most_train
            )
        return replace(spec, train_size=spec.train_size or train_size)

    def _noted(self, asked: RunSpec, fitted: RunSpec) -> RunSpec:
        usual = {
            "size": asked.size or _USUAL_SIZE[asked.task],
            "queries": asked.queries or _USUAL_QUERIES.get(asked.task, 0),
            "k": asked.k,
            "clusters": asked.clusters,
            "train_size": asked.train_size or usual_train_size(self.count) * asked.method.learned,
        }
        shrunk = [
            f"{name} {getattr(fitted, name):,} (not {value:,})"
            for name, value in usual.items()
            if getattr(fitted, name) < value
        ]
        note = f"Shrunk to fit the data: {', '.join(shrunk)}." if shrunk else ""
        if shrunk and self.workload and self._is_cut(asked, fitted):
            note = (
                f"Shrunk to stay quick at {self.workload.mean_points:,.0f} points a trajectory: "
                f"{', '.join(shrunk)}."
            )
        return replace(fitted, note=note)

    def _is_cut(self, asked: RunSpec, fitted: RunSpec) -> bool:
        """Whether the workload, and not only the number of trajectories, set the sizes."""
        roomy = self._with_sizes(asked)
        return (fitted.size, fitted.queries) != (roomy.size, roomy.queries)

    def _too_many(self, what: str, flag: str, most: int) -> InputError:
        # No comma in the number: typed as it stands, that would be a sweep.
        ways = [f"set {flag} to {most} or less"] * (most > 0) + ["widen --points"] * self.can_widen
        remedy = f"{', '.join(ways)}, or use more data." if ways else "use more data."
        return InputError(
            f"There is no room for {what}: {self.described}, and the database, the queries and "
            "any training set may not overlap.",
            remedy.capitalize(),
        )
