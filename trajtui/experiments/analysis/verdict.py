"""Which measure to use and how to compute it, worked out from measured rows alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from trajtui.experiments.analysis.comparison import (
    Group,
    circumstances,
    gpu_of,
    grouped,
    is_tie,
    listed,
    machine_of,
    telling,
)
from trajtui.experiments.analysis.suitability import (
    FEW_TO_SCORE,
    Candidate,
    Suitability,
    imitates,
    suitability,
)
from trajtui.experiments.analysis.ways import Limits, Way, how, is_scored, remarks, ways_of
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result, up_to_date
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec

# Runs compete only if they were set the same problem.
_PROBLEM = ("task", "size", "queries", "k", "clusters", "seed", "labels")
_ROUGH_SIZE = 100
_HOW_TO_CHECK = "To see which measure suits the data, add the task identify, or give --labels."
_JUDGED_APART = "Runs on other hardware have a verdict of their own, as their times do not compare."


@dataclass(frozen=True)
class Verdict:
    """Its text names users' files, so show it as plain text."""

    measure: Suitability  # the first step; the rest is the second
    title: str  # the problem
    headline: str
    details: tuple[str, ...]
    winners: tuple[Way, ...]  # several are a tie; none met the limits if it is empty
    groups: tuple[Way, ...]  # all that competed, cheapest first
    run: Result  # one of the problem's


def verdicts(
    results: Iterable[Result], min_accuracy: float = 0.0, max_memory_mb: float | None = None
) -> list[Verdict]:
    """One for each problem. Accuracy is `Group.accuracy`; memory is RAM or GPU."""
    by_data = defaultdict(list)
    for result in up_to_date(results):
        if result.status == "ok":
            spec = result.spec
            data = result.fingerprint, spec.load, spec.points, spec.on_sphere
            by_data[data, result.version].append(result)
    limits = Limits(min_accuracy, max_memory_mb)
    found = [verdict for runs in by_data.values() for verdict in _on_one_data_set(runs, limits)]
    extras = telling([_facets(verdict) for verdict in found])
    return [
        replace(verdict, title=f"{verdict.title} ({', '.join([*_data(verdict.run), *extra])})")
        for verdict, extra in zip(found, extras, strict=True)
    ]


def _on_one_data_set(results: list[Result], limits: Limits) -> list[Verdict]:
    firsts = {name: suitability(results, name) for name in {r.spec.labels for r in results}}
    problems = defaultdict(list)
    for group in grouped(result for result in results if result.spec.task != "identify"):
        spec, first = group.spec, firsts[group.spec.labels]
        assumed = is_scored(spec) and not (first and first.winners)
        truth = Candidate.of(spec, spec.target) if assumed else None
        sizes = tuple(getattr(spec, name) for name in _PROBLEM)
        problems[machine_of(group.results[0]), sizes, truth].append(group)
    if not problems:
        run = results[-1]
        first = firsts[run.spec.labels] or _unchecked(run.spec)
        advice = "Add the task knn or cluster to find the cheapest way to compute it."
        return [Verdict(first, "Only identify was run", advice, (), (), (), run)]
    found = []
    for (machine, *problem), groups in problems.items():
        verdict = _judge(groups, firsts[groups[0].spec.labels], limits)
        if any(other != machine and same == problem for other, *same in problems):
            verdict = replace(verdict, details=(*verdict.details, _JUDGED_APART))
        found.append(verdict)
    return found


def _unchecked(spec: RunSpec) -> Suitability:
    headline = "No measure was checked against the data."
    if is_scored(spec):
        headline = f"Not checked: this verdict assumes that the target, {spec.target}, is right."
    advice = _HOW_TO_CHECK
    if spec.task == "identify" or spec.labels:
        advice = "Only exact measures, and models trained with --target none, are candidates."
    return Suitability(headline, (advice,), {}, ())


def _judge(groups: list[Group], first: Suitability | None, limits: Limits) -> Verdict:
    spec, run = groups[0].spec, groups[0].results[-1]
    wanted = first.winners if first else {}
    ways = ways_of(groups, wanted, limits)
    fit = [way for way in ways if not way.fault]
    winners = [way for way in fit if is_tie(way.cost, fit[0].cost)]
    winners.sort(key=lambda way: not way.right)  # at the same cost, the real thing is better
    if winners:
        headline = f"{'Compute' if wanted or is_scored(spec) else 'Fastest:'} {how(winners[0])}."
    elif ways:
        headline = "No run meets the limits."
    else:
        headline = (
            f"Run {listed(list(wanted.values()), 'or')} on this task to see how to compute it."
        )
    details = []
    if tied := [way.name for way in winners[1:]]:
        details.append(f"A tie, within noise, with {listed(tied)}.")
    details += remarks(ways, winners)
    if first and not wanted and is_scored(spec):
        details.append(f"This assumes that the target, {spec.target}, is right.")
    if wanted and not any(imitates(way.spec) and way.results[0].trained for way in ways):
        details += _how_to_learn([c.measure for c in wanted], winners)
    details += _too_few(groups) + _caveats(ways, bool(wanted))
    by = f" by {spec.target}" * (is_scored(spec) and not wanted)
    title = {
        "pairs": f"{spec.size:,} one-off pairs",
        "matrix": f"A {spec.size:,} x {spec.queries:,} matrix",
        "knn": f"{spec.k} nearest{by}, {spec.queries:,} queries in {spec.size:,}",
        "cluster": f"{spec.clusters} clusters{by} of {spec.size:,}",
    }[spec.task]
    first = first or _unchecked(spec)
    return Verdict(first, title, headline, tuple(details), tuple(winners), tuple(ways), run)


def _how_to_learn(wanted: list[str], winners: Sequence[Way]) -> list[str]:
    name = winners[0].spec.measure if winners else wanted[0]
    if METHODS[name].learned:
        return []
    return [f"No model was trained for {name}; try --target {name} --measures {name},landmark."]


def _too_few(groups: list[Group]) -> list[str]:
    """Runs that do not compete count too, since their scores are shown beside the verdict."""
    runs = [run for group in groups for run in group.results if run.accuracy is not None]
    if not (runs := [run for run in runs if run.spec.measure != run.spec.target]):
        return []
    spec = runs[0].spec
    if spec.task == "knn":
        count = spec.queries - max(run.queries_left_out or 0 for run in runs)
        queries = "query" if count == 1 else "queries"
        text = f"HR@{spec.k} rests on only {count} {queries}, so it is rough; raise --queries."
    else:
        count = spec.size
        text = f"The clusters' scores rest on only {count} trajectories, so they are rough."
    return [text] * (count < FEW_TO_SCORE)


def _caveats(ways: Sequence[Way], checked: bool) -> list[str]:
    if not ways:
        return []
    spec, eligible = ways[0].spec, ways[0].results[-1].eligible or 0
    scored = [way for way in ways if way.judged is not None and not way.right]
    placed = {(replace(way.spec.work(), device=""), gpu_of(way.results[0])) for way in ways}
    on_gpus = {(work, gpu) for work, gpu in placed if gpu}
    works, gpus = {work for work, _ in on_gpus}, {gpu for _, gpu in on_gpus}
    caveats = {
        "These ran on unlike GPUs, so a gap in time may be the GPU's and not the method's.": (
            len(on_gpus) < len(works) * len(gpus)
        ),
        "This task is only timed; knn and cluster measure accuracy against a target.": (
            not is_scored(spec) and (not checked or any(imitates(way.spec) for way in ways))
        ),
        f"Accuracy on {spec.size} trajectories is rough; a larger --size is surer.": (
            scored and spec.size < min(_ROUGH_SIZE, eligible // 2)
        ),
        "These rows have only ARI, which is noisy; run them again for tightness.": any(
            way.accuracy_name == "ARI" for way in scored
        ),
        "Other processes disturbed some of these runs; repeat them to be sure.": any(
            result.busy for way in ways for result in way.results
        ),
    }
    return [text for text, holds in caveats.items() if holds]


def _data(run: Result) -> list[str]:
    seed = f"seed {run.spec.seed}" if run.spec.seed else ""
    facts = [run.dataset, run.coverage, f"{run.spec.points} points", seed]
    return list(filter(None, [*facts, "on the sphere" * run.spec.on_sphere]))


def _facets(verdict: Verdict) -> dict[str, str]:
    """Whatever else can set two problems apart."""
    spec, facets = verdict.run.spec, circumstances(verdict.run)
    facets["fingerprint"] = f"#{verdict.run.fingerprint[:4]}"
    facets["on"] = "" if spec.on_sphere else "on the plane"  # the sphere is always named
    if spec.applies("labels"):
        facets["labels"] = f"labels={spec.labels or 'none'}"
    if is_scored(spec) and not verdict.measure.winners:
        for name, value in Candidate.of(spec, spec.target).settings:
            if name != "ground":
                facets[name] = f"{name}={SETTINGS[name].show(value)}"
    return facets
