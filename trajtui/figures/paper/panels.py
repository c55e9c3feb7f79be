"""The panels that a set of results supports, as plain records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from trajtui.experiments.analysis.comparison import Group, swept_settings
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.figures.axis import Axis, setting_axis
from trajtui.figures.families import PROBLEM, Family, families
from trajtui.figures.heat import SCORE_NAMES, Heat, damage_heat
from trajtui.figures.paper.quantities import ACCURACIES, MRR, QUANTITIES, SETTING_NAMES, Quantity

_TASKS = {
    "pairs": "Pairs",
    "matrix": "Distance matrix",
    "knn": "kNN search",
    "cluster": "Clustering",
    "identify": "Identification",
}
_STATED = ("size", "queries", "k", "clusters", "device")


@dataclass(frozen=True)
class Entry:
    """A bar, a point, or a line through several groups."""

    label: str
    groups: Sequence[Group]
    places: Sequence[float] = ()  # on a sweep's axis; none if the setting does not touch it

    @property
    def measure(self) -> str:
        return self.groups[0].spec.measure


@dataclass(frozen=True)
class Panel:
    title: str
    conditions: str


@dataclass(frozen=True)
class Ranking(Panel):
    quantity: Quantity
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Sweep(Panel):
    quantity: Quantity
    entries: Sequence[Entry]
    x: Axis


@dataclass(frozen=True)
class Tradeoff(Panel):
    quantity: Quantity
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Damage(Panel):
    score: str
    heat: Heat


def panels_of(results: Iterable[Result]) -> list[Panel]:
    """Those of a kind come together: they are of a height, so a sheet has few gaps."""
    panels = [
        panel
        for family in families(results)
        for panel in (_damage if family.spec.task == "identify" else _costs_and_scores)(family)
    ]
    return sorted(panels, key=lambda panel: (Ranking, Damage, Sweep, Tradeoff).index(type(panel)))


def _costs_and_scores(family: Family) -> Iterator[Panel]:
    axis = _axis_of(family)
    for part in family.problems(but=axis):
        swept = axis in swept_settings(group.spec for group in part.groups)
        problems = part.problems()
        for quantity in QUANTITIES:
            if swept:
                yield from _sweep(part, axis, quantity)
            elif not quantity.is_mark:
                yield from (panel for one in problems for panel in _ranking(one, quantity))
        if not (swept and axis in PROBLEM):
            yield from (panel for one in problems for panel in _tradeoff(one))


def _axis_of(family: Family) -> str:
    """The swept setting with the most values, of those that have an order."""
    ordered = [
        name
        for name in swept_settings(group.spec for group in family.groups)
        if name in ("points", "image_size") or not isinstance(SETTINGS[name].default, str)
        if name != "seed"
    ]
    return max(ordered, key=lambda name: len(family.values(name)), default="")


def _heading(family: Family, what: str, quantity: Quantity | None = None) -> tuple[str, str]:
    against = [quantity.against] if quantity and quantity.against else []
    return f"{_TASKS[family.spec.task]}: {what}", family.conditions([*against, *_STATED])


def _named(family: Family, quantity: Quantity) -> Quantity:
    ks = family.values("k")
    k = str(ks.pop()) if len(ks) == 1 else "k"
    return replace(quantity, name=quantity.name.format(k=k), axis=quantity.axis.format(k=k))


def _ranking(problem: Family, quantity: Quantity) -> Iterator[Ranking]:
    if groups := problem.having(quantity.column):
        quantity = _named(problem, quantity)
        entries = [Entry(problem.label(group), [group]) for group in groups]
        yield Ranking(*_heading(problem, quantity.name, quantity), quantity, entries)


def _sweep(family: Family, name: str, quantity: Quantity, what: str = "") -> Iterator[Sweep]:
    groups = family.having(quantity.column)
    if not groups:
        return
    places, x = setting_axis(name, sorted(family.values(name), key=_in_order))
    lines = defaultdict(list)
    for group in groups:
        lines[family.label(group, without=[name])].append(group)
    entries = []
    for label, members in lines.items():
        touched = [group for group in members if group.spec.applies(name)]
        touched.sort(key=lambda group: places[getattr(group.spec, name)])
        at = [places[getattr(group.spec, name)] for group in touched]
        entries.append(Entry(label, touched or members, at))
    quantity = _named(family, quantity)
    x = replace(x, label=SETTING_NAMES.get(name, SETTINGS[name].label))
    yield Sweep(*_heading(family, what or quantity.name, quantity), quantity, entries, x)


def _in_order(value: object) -> tuple[float, str]:
    return (value, "") if isinstance(value, int | float) else (0, str(value))


def _tradeoff(problem: Family) -> Iterator[Tradeoff]:
    for quantity in ACCURACIES:
        groups = [group for group in problem.having(quantity.column) if group.mean("total_s")]
        if len(groups) > 1:
            entries = [Entry(problem.label(group), [group]) for group in groups]
            heading = _heading(problem, "time against accuracy", quantity)
            yield Tradeoff(*heading, _named(problem, quantity), entries)


def _damage(family: Family) -> Iterator[Panel]:
    for problem in family.problems():
        for column, score in SCORE_NAMES.items():
            if heat := damage_heat(problem, column):
                what = f"{'MRR' if column == 'mrr' else 'top-1'} against damage"
                yield Damage(*_heading(problem, what), score, heat)
        for kind in problem.split(["damage"]):
            if len(kind.values("severity")) > 1:
                yield from _sweep(kind, "severity", MRR, f"severity of {kind.spec.damage}")
