"""Which measure to use, worked out from measured rows alone."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from trajtui.experiments.analysis.comparison import (
    Figure,
    Group,
    grouped,
    is_tie,
    label,
    swept_settings,
)
from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import SCORED_TASKS

# Runs compete only if they were set the same problem.
_PROBLEM = ("task", "size", "queries", "k", "clusters", "points", "seed")
_ROUGH_SIZE = 100


@dataclass(frozen=True)
class Verdict:
    """Its text names users' files, so show it as plain text."""

    title: str  # the problem
    headline: str
    details: tuple[str, ...]
    winners: tuple[Group, ...]  # several are a tie; none met the limits if it is empty
    groups: tuple[Group, ...]  # all that competed, fastest first


def verdicts(
    results: Iterable[Result], min_accuracy: float = 0.0, max_memory_mb: float | None = None
) -> list[Verdict]:
    """One for each problem. Accuracy is HR@k or the adjusted Rand index; memory is RAM or GPU."""
    problems = defaultdict(list)
    for group in grouped(results):
        spec = group.spec
        target = (spec.target, *spec.keywords_of(spec.target).items())
        truth = target if spec.task in SCORED_TASKS else ()
        sizes = tuple(getattr(spec, name) for name in _PROBLEM)
        problems[group.results[0].fingerprint, sizes, truth].append(group)
    return [_judge(groups, min_accuracy, max_memory_mb) for groups in problems.values()]


def break_even(learned: Group, exact: Group) -> int | None:
    """The queries, pairs or whole runs after which training and building are repaid, if ever."""
    if is_tie(_time(learned), _time(exact)) or _time(learned).mean > _time(exact).mean:
        return None
    outlay = (learned.mean("train_s") or 0) + (learned.mean("build_s") or 0)
    outlay -= exact.mean("build_s") or 0
    saved_each = (_time(exact).mean - _time(learned).mean) / _units(learned)[0]
    return max(0, math.ceil(outlay / saved_each))


def _judge(groups: list[Group], min_accuracy: float, max_memory_mb: float | None) -> Verdict:
    groups = sorted(groups, key=lambda group: _time(group).mean)
    swept = swept_settings(group.spec for group in groups)
    names = {group: label(group.spec, swept) for group in groups}
    faults = {group: _fault(group, min_accuracy, max_memory_mb) for group in groups}
    fit = [group for group in groups if not faults[group]]
    winners = [group for group in fit if is_tie(_time(group), _time(fit[0]))]
    listed = [f"{names[group]} ({_summary(group)})" for group in winners]
    if len(winners) > 1:
        headline = f"A tie, within noise: {', '.join(listed)}."
    else:
        headline = f"Use {listed[0]}." if winners else "No run meets the limits."
    details = []
    if len(fit) > len(winners):
        second = fit[len(winners)]
        slower = formatting.ratio(_time(second).mean / _time(fit[0]).mean)
        details.append(f"Next is {names[second]}, at {slower} the time.")
    ahead = groups[: groups.index(fit[0])] if fit else groups
    details += [f"{names[group]} {faults[group]}." for group in ahead]
    details += _repayments(groups, names)
    if groups[0].spec.task not in SCORED_TASKS:
        details.append("This task is only timed; knn and cluster measure accuracy.")
    elif (size := groups[0].spec.size) < min(_ROUGH_SIZE, _eligible(groups[0]) // 2):
        details.append(f"Accuracy on {size} trajectories is rough; a larger --size is surer.")
    if any(result.busy for group in groups for result in group.results):
        details.append("Other processes disturbed some of these runs; repeat them to be sure.")
    return Verdict(_title(groups[0]), headline, tuple(details), tuple(winners), tuple(groups))


def _eligible(group: Group) -> int:
    return group.results[-1].eligible or 0


def _fault(group: Group, min_accuracy: float, max_memory_mb: float | None) -> str:
    if group.spec.task in SCORED_TASKS:
        if (accuracy := group.mean("accuracy")) is None:
            return "has no accuracy figure"
        if min_accuracy > 0 and accuracy < min_accuracy:
            return f"scores {formatting.score(accuracy)}, under {min_accuracy:g}"
    peak = max(max(run.peak_ram_mb or 0, run.peak_gpu_mb or 0) for run in group.results)
    if max_memory_mb is not None and peak > max_memory_mb:
        return f"needs {formatting.megabytes(peak)}, over {formatting.megabytes(max_memory_mb)}"
    return ""


def _repayments(groups: list[Group], names: dict[Group, str]) -> list[str]:
    lines, slower = [], defaultdict(list)
    outlay = "training and build time" if groups[0].spec.task == "knn" else "training time"
    for learned in groups:
        exact = next((g for g in groups if g.spec.measure == learned.spec.target), None)
        if not exact or not learned.results[0].trained:
            continue
        if (count := break_even(learned, exact)) is None:
            slower[names[exact]].append(names[learned])
        else:
            lines.append(
                f"{names[learned]} repays its {outlay} after {count:,} {_units(learned)[1]}, "
                f"against {names[exact]}."
            )
    for rival, (*others, last) in slower.items():
        lines.append(
            f"{', '.join(others)} and {last} are no faster than {rival}, so never repay their "
            f"{outlay}."
            if others
            else f"{last} is no faster than {rival}, so never repays its {outlay}."
        )
    return lines


def _time(group: Group) -> Figure:
    figure = group.figure("total_s")
    assert figure, "every ok run is timed"
    return figure


def _units(group: Group) -> tuple[int, str]:
    spec = group.spec
    units = {"knn": (spec.queries, "queries"), "pairs": (spec.size, "pairs")}
    return units.get(spec.task, (1, "runs of this size"))


def _summary(group: Group) -> str:
    parts = [formatting.seconds(group.mean("total_s"))]
    if (accuracy := group.mean("accuracy")) is not None:
        name = f"HR@{group.spec.k}" if group.spec.task == "knn" else "ARI"
        parts.append(f"{name} {formatting.score(accuracy)}")
    return ", ".join([*parts, formatting.megabytes(group.mean("peak_ram_mb"))])


def _title(group: Group) -> str:
    spec = group.spec
    work = {
        "pairs": f"{spec.size:,} one-off pairs",
        "matrix": f"A {spec.size:,} x {spec.queries:,} matrix",
        "knn": f"{spec.k} nearest by {spec.target}, {spec.queries:,} queries in {spec.size:,}",
        "cluster": f"{spec.clusters} clusters by {spec.target} of {spec.size:,}",
    }[spec.task]
    seed = f", seed {spec.seed}" if spec.seed else ""
    result = group.results[-1]
    drawn = f"{result.coverage}, " if result.coverage else ""
    return f"{work} ({result.dataset}, {drawn}{spec.points} points{seed})"
