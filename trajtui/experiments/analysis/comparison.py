"""Setting results side by side: repeats as one, what differs between runs, and who beats whom."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import cpu_in

# Never a line's axis or part of a label: they do not change what a finished run measured.
_IDLE = ("task", "measure", "repeats", "timeout", "memory_limit")
# With one of these a measure is no longer the one that its name promises, so labels always say so.
VARIANTS = ("window", "normalise")


@dataclass(frozen=True)
class Figure:
    """One column over a run's repeats."""

    mean: float
    low: float
    high: float
    error: float | None  # the standard error of the mean; None without repeats


@dataclass(frozen=True)
class Group:
    """Finished runs of the same work on the same data, hardware and version."""

    results: tuple[Result, ...]

    @property
    def spec(self) -> RunSpec:
        return self.results[-1].spec

    def figure(self, column: str) -> Figure | None:
        """`column` is a number on `Result`, such as `total_s` or `accuracy`."""
        values = [v for result in self.results if (v := getattr(result, column)) is not None]
        return _over(values) if values else None

    def mean(self, column: str) -> float | None:
        figure = self.figure(column)
        return figure.mean if figure else None

    @property
    def running(self) -> Figure:
        """The time once any index is built."""
        return _over([result.total_s or 0 for result in self.results])

    @property
    def cost(self) -> Figure:
        """The time in all, training aside."""
        return _over([(result.total_s or 0) + (result.build_s or 0) for result in self.results])

    @property
    def accuracy(self) -> float | None:
        """HR@k; or tightness, rescaled so that chance is 0; or ARI in rows that lack it."""
        tightness, chance = self.mean("tightness"), self.mean("tightness_chance")
        if tightness is None or chance is None:
            return self.mean("accuracy")
        return min(1.0, (tightness - chance) / (1 - chance)) if chance < 1 else None

    @property
    def accuracy_name(self) -> str:
        if self.spec.task == "knn":
            return f"HR@{self.spec.k}"
        only_ari = self.mean("tightness") is None and self.mean("ari") is not None
        return "ARI" if only_ari else "tightness above chance"


def _over(values: Sequence[float]) -> Figure:
    error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None
    return Figure(statistics.fmean(values), min(values), max(values), error)


def grouped(results: Iterable[Result]) -> list[Group]:
    """The ok results with their repeats, in the order first seen."""
    groups = defaultdict(list)
    for result in results:
        if result.status == "ok":
            key = result.spec.work(), result.fingerprint, result.hardware, result.version
            groups[key, result.plugin].append(result)
    return [Group(tuple(members)) for members in groups.values()]


def machine_of(result: Result) -> str:
    return cpu_in(result.hardware)


def gpu_of(result: Result) -> str:
    return result.hardware.rpartition("; ")[0]


def changed_datasets(results: Iterable[Result]) -> set[str]:
    """The names that stand for several data sets, as that of a file does once it is edited."""
    versions = {(r.dataset, r.spec.points, r.fingerprint) for r in results if r.fingerprint}
    counts = Counter((name, points) for name, points, _ in versions)
    return {name for (name, _), count in counts.items() if count > 1}


def circumstances(result: Result) -> dict[str, str]:
    """What can set two runs apart besides their settings and their data, each as text."""
    options = asdict(result.spec.load).items()
    reading = {name: "" if value is None else f"{name}={value}" for name, value in options}
    return reading | {"version": f"v{result.version}", "machine": machine_of(result)}


def telling(facets: Sequence[Mapping[str, str]]) -> list[list[str]]:
    """Of each one's facets, those on which some other differs."""
    seen = defaultdict(set)
    for own in facets:
        for name, text in own.items():
            seen[name].add(text)
    return [[text for name, text in own.items() if text and len(seen[name]) > 1] for own in facets]


def listed(names: Sequence[str], word: str = "and") -> str:
    *others, last = names
    return f"{', '.join(others)} {word} {last}" if others else last


def swept_settings(specs: Iterable[RunSpec]) -> list[str]:
    """The settings that take several values within some measure's runs of one task.

    The ground counts wherever it differs, since it may be chosen for each measure.
    """
    specs = set(specs)
    seen: dict[tuple[str, str, str], set[object]] = defaultdict(set)
    seen["ground", "", ""] = {spec.on_sphere for spec in specs}
    for spec in specs:
        for name in SETTINGS:
            if name not in _IDLE and spec.applies(name):
                seen[name, spec.measure, spec.task].add(getattr(spec, name))
    swept = {name for (name, _, _), values in seen.items() if len(values) > 1}
    return [name for name in SETTINGS if name in swept]


def label(spec: RunSpec, names: Sequence[str] = ()) -> str:
    """The measure, and its value for each named setting that bears on it."""
    return " ".join([spec.measure, *described(spec, [*names, *variants([spec])])])


def variants(specs: Iterable[RunSpec]) -> list[str]:
    """Those of `VARIANTS` that some run switches on for its measure, or for what a model learns."""
    return [
        name
        for spec in specs
        for name in VARIANTS
        if getattr(spec, name) and (name in spec.method.settings or spec.method.learned)
    ]


def described(spec: RunSpec, names: Sequence[str]) -> list[str]:
    plain = ("index", "device", "precision")  # their values speak for themselves
    shown = {name: SETTINGS[name].show(getattr(spec, name)) for name in names if spec.applies(name)}
    return [text if name in plain else f"{name}={text}" for name, text in shown.items()]


def ratio(result: Result, baseline: Result, column: str) -> float | None:
    """None where either lacks the figure, or the tasks differ and so cannot be compared."""
    value, base = getattr(result, column), getattr(baseline, column)
    if value is None or not base or base < 0 or result.spec.task != baseline.spec.task:
        return None
    return float(value / base)


def pareto_front(groups: Iterable[Group]) -> list[Group]:
    """Those that no other beats on both cost and accuracy, cheapest first. Give it one task."""
    scored = [(g.cost.mean, a, g) for g in groups if (a := g.accuracy) is not None]
    front, best = [], -math.inf
    for _, accuracy, group in sorted(scored, key=lambda point: (point[0], -point[1])):
        if accuracy > best:
            front.append(group)
            best = accuracy
    return front


def is_tie(a: Figure, b: Figure) -> bool:
    """Whether two times differ by no more than noise.

    With repeats that is two standard errors, or 5%. Without, it is taken to be 10%, or 5 ms.
    """
    smaller = min(a.mean, b.mean)
    if a.error is None or b.error is None:
        noise = max(0.10 * smaller, 0.005, 2 * (a.error or b.error or 0))
    else:
        noise = max(0.05 * smaller, 2 * math.hypot(a.error, b.error))
    return abs(a.mean - b.mean) <= noise
