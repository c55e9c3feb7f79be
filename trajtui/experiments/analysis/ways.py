"""The verdict's second step: the cheapest way to compute a measure, among runs of one problem."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from trajtui.experiments.analysis.comparison import (
    Figure,
    Group,
    gpu_of,
    is_tie,
    label,
    listed,
    swept_settings,
)
from trajtui.experiments.analysis.suitability import Candidate, imitates
from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import NO_TARGET, SCORED_TASKS, RunSpec

_MOST_LISTED = 3


@dataclass(frozen=True)
class Limits:
    min_accuracy: float
    max_memory_mb: float | None


@dataclass(frozen=True)
class Way(Group):
    """Runs as the verdict judges them: their time includes building any index."""

    name: str
    right: bool  # by definition: it is the very measure that is wanted
    judged: float | None  # its accuracy
    fault: str = ""  # why it cannot be recommended

    @property
    def accuracy(self) -> float | None:
        return self.judged

    def figure(self, column: str) -> Figure | None:
        if column == "accuracy":
            return (
                None if self.judged is None else Figure(self.judged, self.judged, self.judged, None)
            )
        return self.cost if column == "total_s" else super().figure(column)


def ways_of(groups: Sequence[Group], wanted: Collection[Candidate], limits: Limits) -> list[Way]:
    """Cheapest first. With nothing `wanted`, every run competes as a stand-in for its target."""
    merged: dict[tuple[RunSpec, str], list[Result]] = defaultdict(list)
    for group in groups:
        spec = group.spec
        if wanted and Candidate.computed_by(spec) not in wanted:
            continue
        if wanted and not spec.method.learned:  # what it was scored against changed nothing
            spec = replace(spec, target=spec.measure).normalised()
        merged[spec.work(), gpu_of(group.results[0])] += [
            replace(result, spec=spec) for result in group.results
        ]
    swept = swept_settings(spec for spec, _ in merged)
    several_gpus = len({gpu for _, gpu in merged} - {""}) > 1
    ways = []
    for (spec, gpu), results in merged.items():
        name = label(spec, swept) + f" ({gpu})" * bool(gpu and several_gpus)
        group = Group(tuple(results))
        right = not imitates(spec) if wanted else spec.measure == spec.target
        judged = 1.0 if right and spec.task in SCORED_TASKS else group.accuracy
        way = Way(group.results, name, right, judged)
        ways.append(replace(way, fault=_fault(way, limits)))
    ways = [replace(way, fault=way.fault or _never_repays(way, ways)) for way in ways]
    return sorted(ways, key=lambda way: way.cost.mean)


def break_even(learned: Group, exact: Group) -> int | None:
    """The queries, pairs or whole runs after which training and building are repaid, if ever."""
    quick, slow = learned.running, exact.running
    if is_tie(quick, slow) or quick.mean > slow.mean:
        return None
    saved_each = (slow.mean - quick.mean) / _units(learned.spec)[0]
    return max(0, math.ceil((_outlay(learned) - _outlay(exact)) / saved_each))


def how(way: Way) -> str:
    """As in `dtw exactly, bounds index, cpu, batch 512 (0.40 s, 12 MB)`."""
    spec = way.spec
    what = way.name
    if imitates(spec) or (is_scored(spec) and not way.right):
        what = f"{spec.target} with {way.name}"
    elif not spec.method.learned:
        what += " exactly"
    index = "no index" if spec.index == "scan" else f"{spec.index} index"
    parts = [what, *[index] * bool(spec.index)]
    parts += [spec.device, f"batch {spec.batch_size}"]
    figures = [formatting.seconds(way.cost.mean)]
    if way.judged is not None and not way.right:
        figures.append(_score(way))
    figures.append(formatting.megabytes(way.mean("peak_ram_mb")))
    return f"{', '.join(parts)} ({', '.join(filter(None, figures))})"


def remarks(ways: Sequence[Way], winners: Sequence[Way]) -> list[str]:
    """The runner-up, why other ways were passed over, and when an outlay is repaid."""
    fit, lines = [way for way in ways if not way.fault], []
    if second := next((way for way in fit if way not in winners), None):
        slower = formatting.ratio(second.cost.mean / fit[0].cost.mean)
        lines.append(f"Next is {second.name}, at {slower} the time.")
    ahead = ways[: ways.index(fit[0])] if fit else ways
    rejected = defaultdict(list)
    for way in ways:
        if way.fault and (way in ahead or way.spec.method.learned):
            rejected[way.fault].append(way.name)
    lines += [f"Not {listed(names, 'or')}: {fault}." for fault, names in rejected.items()][
        :_MOST_LISTED
    ]
    return lines + _repayments(fit)[:_MOST_LISTED]


def is_scored(spec: RunSpec) -> bool:
    return spec.task in SCORED_TASKS and spec.target != NO_TARGET


def _fault(way: Way, limits: Limits) -> str:
    spec, least, most = way.spec, limits.min_accuracy, limits.max_memory_mb
    if any(result.trained is False for result in way.results):
        return "untrained"
    if not way.right and way.judged is None and (is_scored(spec) or (imitates(spec) and least)):
        return "accuracy not measured"
    if not way.right and way.judged is not None and least > 0 and way.judged < least:
        return f"{_score(way)}, under {least:g}"
    peak = max(max(run.peak_ram_mb or 0, run.peak_gpu_mb or 0) for run in way.results)
    if most is not None and peak > most:
        return f"needs {formatting.megabytes(peak)}, over {formatting.megabytes(most)}"
    return ""


def _score(way: Way) -> str:
    return f"{way.accuracy_name} {formatting.score(way.judged)}"


def _exact_rival(way: Way, ways: Sequence[Way]) -> Way | None:
    """The cheapest exact way to the same measure."""
    same = Candidate.computed_by(way.spec)
    rivals = (w for w in ways if not w.fault and Candidate.of(w.spec, w.spec.measure) == same)
    return min(rivals, key=lambda rival: rival.cost.mean, default=None)


def _never_repays(way: Way, ways: Sequence[Way]) -> str:
    if not imitates(way.spec) or not (exact := _exact_rival(way, ways)):
        return ""
    if break_even(way, exact) is None and _outlay(way) >= _outlay(exact):
        return f"no faster than {exact.name}, so training is never repaid"
    return ""


def _repayments(fit: Sequence[Way]) -> list[str]:
    lines = []
    for way in fit:
        exact = _exact_rival(way, fit)
        if not exact or _outlay(way) <= _outlay(exact):
            continue
        if (count := break_even(way, exact)) is not None:
            spent = {"training": way.mean("train_s"), "build": way.mean("build_s")}
            lines.append(
                f"{way.name} repays its {listed([name for name, s in spent.items() if s])} time "
                f"after {count:,} {_units(way.spec)[1]}, against {exact.name}."
            )
    return lines


def _outlay(group: Group) -> float:
    return (group.mean("train_s") or 0) + (group.mean("build_s") or 0)


def _units(spec: RunSpec) -> tuple[int, str]:
    units = {"knn": (spec.queries, "queries"), "pairs": (spec.size, "pairs")}
    return units.get(spec.task, (1, "runs of this size"))
