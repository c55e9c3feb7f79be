"""The results being compared, and how: against which baseline, along which setting."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from trajtui.experiments.comparison import Group, described, grouped, swept_settings
from trajtui.experiments.result import Result
from trajtui.experiments.settings import SETTINGS
from trajtui.experiments.spec import RunSpec
from trajtui.store.text import printable

# Runs of different measures that differ in these were not set the same problem.
_CONDITIONS = ("target", "device", "batch_size", "threads", "size", "queries", "k", "clusters")


class Board:
    def __init__(self) -> None:
        self.results: list[Result] = []
        self.groups: list[Group] = []
        self.varying: list[str] = []
        self.baseline: Result | None = None
        self.revision = 0  # so that views can tell cheaply that nothing changed
        self._axes: list[str] = []
        self._preferred_axes: Sequence[str] = ()
        self._several_tasks = self.several_datasets = False

    def add(self, results: Iterable[Result]) -> None:
        known = {result.run_id for result in self.results}
        if new := [result for result in results if result.run_id not in known]:
            self._set(self.results + new)

    def remove(self, results: Iterable[Result]) -> None:
        gone = {result.run_id for result in results}
        if self.baseline and self.baseline.run_id in gone:
            self.baseline = None
        self._set([result for result in self.results if result.run_id not in gone])

    def pin(self, baseline: Result | None) -> None:
        self.baseline = baseline
        self.revision += 1

    @property
    def axis(self) -> str | None:
        """The setting that plots show lines against; with none, they show bars."""
        return next((name for name in self._axes if name in self._preferred_axes), None)

    def prefer_axes(self, names: Sequence[str] = tuple(SETTINGS)) -> None:
        """Plot against one of these as soon as it has taken two values."""
        self._preferred_axes = names
        self.revision += 1

    def next_axis(self) -> bool:
        """Whether there was another way to plot."""
        later = self._axes[self._axes.index(self.axis) + 1 :] if self.axis else self._axes
        self.prefer_axes(later[:1])
        return bool(self._axes)

    def label(self, result: Result, *, task: bool = False, without: str | None = None) -> str:
        """Just enough to tell a run from the others."""
        spec = result.spec
        words = [spec.measure, *[spec.task] * (task and self._several_tasks)]
        words += described(spec, [name for name in self.varying if name != without])
        return printable(" ".join(words + [result.dataset] * self.several_datasets).strip())

    def _set(self, results: list[Result]) -> None:
        self.results, self.groups = results, grouped(results)
        specs = {result.spec for result in results}
        self.varying = varying_settings(specs)
        swept = swept_settings(group.spec for group in self.groups)
        self._axes = sorted(swept, key=lambda name: isinstance(SETTINGS[name].default, str))
        self._several_tasks = len({spec.task for spec in specs}) > 1
        self.several_datasets = len({result.dataset for result in results} - {""}) > 1
        self.revision += 1


def varying_settings(specs: Iterable[RunSpec]) -> list[str]:
    """The settings that a reader needs in order to tell these runs apart."""
    specs = set(specs)
    seen = defaultdict(set)
    for spec in specs:
        for name in filter(spec.applies, (*_CONDITIONS, "points")):
            seen[name, spec.task].add(getattr(spec, name))
    names = {name for (name, _), values in seen.items() if len(values) > 1}
    names.update(swept_settings(specs))
    return [name for name in SETTINGS if name in names]
