"""Setting results side by side: repeats as one, what differs between runs, and who beats whom."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec

# Never a line's axis or part of a label: they do not change what a finished run measured.
_IDLE = ("task", "measure", "repeats", "timeout", "memory_limit")


@dataclass(frozen=True)
class Figure:
    """One column over a run's repeats."""

    mean: float
    low: float
    high: float
    error: float | None  # the standard error of the mean; None without repeats


@dataclass(frozen=True)
class Group:
    """Finished runs of the same work on the same data and hardware."""

    results: tuple[Result, ...]

    @property
    def spec(self) -> RunSpec:
        return self.results[-1].spec

    def figure(self, column: str) -> Figure | None:
        """`column` is a number on `Result`, such as `total_s` or `accuracy`."""
        values = [v for result in self.results if (v := getattr(result, column)) is not None]
        if not values:
            return None
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None
        return Figure(statistics.fmean(values), min(values), max(values), error)

    def mean(self, column: str) -> float | None:
        figure = self.figure(column)
        return figure.mean if figure else None


def grouped(results: Iterable[Result]) -> list[Group]:
    """The ok results with their repeats, in the order first seen."""
    groups = defaultdict(list)
    for result in results:
        if result.status == "ok":
            groups[result.spec.work(), result.fingerprint, result.hardware].append(result)
    return [Group(tuple(members)) for members in groups.values()]


def swept_settings(specs: Iterable[RunSpec]) -> list[str]:
    """The settings that take several values within some measure's runs of one task."""
    seen = defaultdict(set)
    for spec in set(specs):
        for name in SETTINGS:
            if name not in _IDLE and spec.applies(name):
                seen[name, spec.measure, spec.task].add(getattr(spec, name))
    swept = {name for (name, _, _), values in seen.items() if len(values) > 1}
    return [name for name in SETTINGS if name in swept]


def label(spec: RunSpec, names: Sequence[str] = ()) -> str:
    """The measure, and its value for each named setting that bears on it."""
    return " ".join([spec.measure, *described(spec, names)])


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
    """Those that no other beats on both time and accuracy, fastest first. Give it one task."""
    scored = [
        (g.mean("total_s") or 0, a, g) for g in groups if (a := g.mean("accuracy")) is not None
    ]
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
