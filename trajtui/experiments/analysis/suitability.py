"""The verdict's first step: which measure suits the data, by scores that need no target."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Self

from trajtui.experiments.analysis.comparison import VARIANTS, listed
from trajtui.experiments.analysis.intervals import interval, leads
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec

# Another start of k-medoids moves the adjusted Rand index by about this much.
_ARI_NOISE = 0.1
_MOST_LISTED = 4
FEW_TO_SCORE = 30


@dataclass(frozen=True)
class Candidate:
    """A measure with the settings that decide its values, however they are computed."""

    measure: str
    settings: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, spec: RunSpec, measure: str) -> Self:
        method = METHODS[measure]
        names = (*method.settings, *("train_seconds", "train_size", "loss") * method.learned)
        return cls(measure, tuple((name, getattr(spec, name)) for name in names))

    @classmethod
    def computed_by(cls, spec: RunSpec) -> Self:
        """A model that imitates a target is a way to compute that target."""
        return cls.of(spec, spec.target if imitates(spec) else spec.measure)

    def name(self, among: Iterable[Self]) -> str:
        rivals = [rival for rival in among if rival.measure == self.measure]
        telling = [
            (name, value)
            for name, value in self.settings
            if (name in VARIANTS and value) or any((name, value) not in r.settings for r in rivals)
        ]
        return " ".join([self.measure, *(f"{n}={SETTINGS[n].show(v)}" for n, v in telling)])


@dataclass(frozen=True)
class Suitability:
    """Its text names users' files, so show it as plain text."""

    headline: str
    details: tuple[str, ...]
    winners: dict[Candidate, str]  # with their names; several are a tie, and none is no answer
    results: tuple[Result, ...]  # the runs that it rests on


Trials = dict[Candidate, dict[tuple[int, str, float], Result]]  # by seed, damage and severity


def imitates(spec: RunSpec) -> bool:
    return spec.method.learned and spec.target != NO_TARGET


def suitability(results: Sequence[Result], labels: str = "") -> Suitability | None:
    """From ok runs on one data set: by these labels, or else the latest, or else by identify."""
    own = [r for r in results if not imitates(r.spec) and r.trained is not False]
    labelled = [r for r in own if r.label_precision is not None or r.label_ari is not None]
    labels = labels or (labelled[-1].spec.labels if labelled else "")
    labelled = [result for result in labelled if result.spec.labels == labels]
    sources = {
        "label_precision": [r for r in labelled if r.label_precision is not None and r.per_query],
        "label_ari": [r for r in labelled if r.label_ari is not None],
        "mrr": [r for r in own if r.mrr is not None and r.per_query],
    }
    found = [_judge(runs, column) for column, runs in sources.items() if runs]
    compared = (each for each in found if len(_candidates(each.results)) > 1)
    return next(compared, found[0] if found else None)


def _candidates(results: Iterable[Result]) -> list[Candidate]:
    return list(dict.fromkeys(Candidate.computed_by(result.spec) for result in results))


def _judge(results: list[Result], column: str) -> Suitability:
    everyone, runs = _candidates(results), _on_equal_terms(results)
    names = {candidate: candidate.name(everyone) for candidate in everyone}
    values = {candidate: _scores(own, column) for candidate, own in runs.items()}
    best, *others = ranked = sorted(values, key=lambda c: (-fmean(values[c]), names[c]))
    first, tests = runs[best][0], max(1, len(others))
    # Several seeds draw on the same trips, so they cannot make more queries than there are trips.
    count = min(len(values[best]), first.eligible or len(values[best]))
    texts = {c: f"{names[c]} {fmean(values[c]):z.2f}" for c in ranked}
    if column == "label_ari":
        chance, floor = 0.0, fmean(values[best]) - _ARI_NOISE
        tied = [c for c in others if fmean(values[c]) >= floor]
        basis = f"ARI against the labels (within {_ARI_NOISE} is a tie; knn gives intervals)"
    else:
        chance = fmean(result.label_chance or 0 for result in runs[best])
        floor = interval(values[best], count, len(ranked))[0]
        tied = [c for c in others if not leads(values[best], values[c], count, tests)]
        for candidate in ranked:
            texts[candidate] += " ({:.2f}-{:.2f})".format(*interval(values[candidate], count))
        basis = f"{_basis(runs[best], chance)}, {count:,} queries, 95% intervals"
    winners = {candidate: names[candidate] for candidate in (best, *tied)}
    shown = ranked[: max(_MOST_LISTED, 1 + max(map(ranked.index, winners)))]
    more = f", and {len(ranked) - len(shown)} lower" * (len(ranked) > len(shown))
    details = [f"{basis}: {', '.join(texts[c] for c in shown)}{more}."]
    if column != "label_ari" and count < FEW_TO_SCORE:
        details.append("So few queries can show little; raise --queries.")
    if absent := [names[candidate] for candidate in everyone if candidate not in runs]:
        details.append(f"Left out, as not run on the same terms: {listed(absent)}.")
    if column != "mrr" and floor <= chance:
        headline, winners = f"No measure beats chance on the labels {first.spec.labels}.", {}
    elif not others:
        headline, winners = f"Only {names[best]} was scored; add measures to compare it with.", {}
    elif tied:
        headline = f"Use {listed(list(winners.values()), 'or')}: they tie on this data."
    else:
        does = "finds a trip's twin" if column == "mrr" else "matches your labels"
        headline = f"Use {names[best]}: it {does} best."
    used = tuple(result for own in runs.values() for result in own)
    return Suitability(headline, tuple(details), winners, used)


def _on_equal_terms(results: list[Result]) -> dict[Candidate, list[Result]]:
    """Each candidate's runs of the trials that all ran, at the sizes that most of them ran."""
    by_size: dict[tuple[int, ...], Trials] = defaultdict(lambda: defaultdict(dict))
    # The last run of a trial stands, and a full search goes before one that may miss.
    for result in sorted(results, key=lambda result: result.spec.index not in ("ivf", "hnsw")):
        spec = result.spec
        sizes = spec.size, spec.queries, spec.k, spec.clusters, len(result.per_query)
        by_size[sizes][Candidate.computed_by(spec)][spec.seed, spec.damage, spec.severity] = result
    trials = by_size[max(by_size, key=lambda sizes: (len(by_size[sizes]), sizes))]
    while not (shared := set.intersection(*map(set, trials.values()))):
        del trials[min(trials, key=lambda candidate: len(trials[candidate]))]
    return {
        c: [run for key, run in sorted(own.items()) if key in shared] for c, own in trials.items()
    }


def _scores(runs: list[Result], column: str) -> list[float]:
    """One for each query: under several damages it is still one query, so it gets their mean."""
    by_seed = defaultdict(list)
    for run in runs:
        by_seed[run.spec.seed].append(run.per_query if column != "label_ari" else (run.label_ari,))
    return [fmean(query) for own in by_seed.values() for query in zip(*own, strict=True)]


def _basis(runs: list[Result], chance: float) -> str:
    spec = runs[0].spec
    if spec.task != "identify":
        return f"Share of the {spec.k} nearest with the same {spec.labels} (chance {chance:.2f})"
    damages = [d for d in SETTINGS["damage"].choices if any(r.spec.damage == d for r in runs)]
    return f"MRR under damage {'/'.join(damages)}"
