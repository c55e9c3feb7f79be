"""The results being compared, and how: against which baseline, along which setting."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from trajtui.experiments.analysis.comparison import (
    Group,
    changed_datasets,
    circumstances,
    described,
    gpu_of,
    grouped,
    swept_settings,
    telling,
    variants,
)
from trajtui.experiments.definitions.result import Result, up_to_date
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.store.text import printable

# Runs of different measures that differ in these were not set the same problem.
_CONDITIONS = ("target", "device", "batch_size", "threads", "size", "queries", "k", "clusters")


@dataclass(frozen=True)
class Lineup:
    """A list of results, and what follows from it. Each part is worked out when first drawn."""

    results: list[Result]

    @cached_property
    def groups(self) -> list[Group]:
        return grouped(self.results)

    @cached_property
    def varying(self) -> list[str]:
        return varying_settings(result.spec for result in self.results)

    @cached_property
    def axes(self) -> list[str]:
        """The swept settings, numbers first."""
        swept = swept_settings(group.spec for group in self.groups)
        # Damage has a figure of its own, and no line may join two grounds.
        swept = [name for name in swept if name not in ("damage", "ground")]
        return sorted(swept, key=lambda name: isinstance(SETTINGS[name].default, str))

    @cached_property
    def several_tasks(self) -> bool:
        return len({result.spec.task for result in self.results}) > 1

    @cached_property
    def several_datasets(self) -> bool:
        return len(set(map(self.data_label, self.results)) - {""}) > 1

    @cached_property
    def _ambiguous_names(self) -> set[str]:
        return changed_datasets(self.results)

    @cached_property
    def _circumstances(self) -> dict[str, list[str]]:
        """By run: the reading options, version or hardware that others do not share."""
        facets = [
            circumstances(r) | ({"gpu": gpu_of(r)} if gpu_of(r) else {}) if r.hardware else {}
            for r in self.results
        ]
        current = {result.run_id for result in up_to_date(self.results)}
        return {
            r.run_id: apart + [f"earlier plug-in {r.plugin}"] * (r.run_id not in current)
            for r, apart in zip(self.results, telling(facets), strict=True)
        }

    def data_label(self, result: Result) -> str:
        """A file that was changed, or read in another way, is other data under the same name."""
        version = f"#{result.fingerprint[:4]}" if result.dataset in self._ambiguous_names else ""
        apart = self._circumstances.get(result.run_id, [])
        return printable(" ".join([result.dataset + version, *apart]))

    def label(self, result: Result, *, task: bool = False, without: str | None = None) -> str:
        """Just enough to tell a run from the others."""
        spec = result.spec
        words = [spec.measure, *[spec.task] * (task and self.several_tasks)]
        words += described(spec, [name for name in self.varying if name != without])
        return printable(
            " ".join(words + [self.data_label(result)] * self.several_datasets).strip()
        )


class Board:
    def __init__(self) -> None:
        self.lineup = Lineup([])
        self.baseline: Result | None = None
        self.revision = 0  # so that views can tell cheaply that nothing changed
        self._preferred_axes: Sequence[str] = ()
        self._axis_is_the_users = False

    @property
    def results(self) -> list[Result]:
        return self.lineup.results

    def add(self, results: Iterable[Result]) -> None:
        known = {result.run_id for result in self.results}
        if new := [result for result in results if result.run_id not in known]:
            # A table shows its end, so identify's many rows go first and leave the rest in view.
            self.lineup = Lineup(
                sorted(self.results + new, key=lambda r: r.spec.task != "identify")
            )
            self.revision += 1

    def adopt(self, results: Iterable[Result]) -> None:
        """Add runs made elsewhere or earlier. Whatever they sweep is plotted as lines."""
        before = self.revision
        self.add(results)
        if self.revision > before and not self._axis_is_the_users:
            self._preferred_axes = tuple(SETTINGS)

    def remove(self, results: Iterable[Result]) -> None:
        gone = {result.run_id for result in results}
        if self.baseline and self.baseline.run_id in gone:
            self.baseline = None
        self.lineup = Lineup([result for result in self.results if result.run_id not in gone])
        self.revision += 1

    def pin(self, baseline: Result | None) -> None:
        self.baseline = baseline
        self.revision += 1

    @property
    def axis(self) -> str | None:
        """The setting that plots show lines against; with none, they show bars."""
        return next((name for name in self.lineup.axes if name in self._preferred_axes), None)

    def prefer_axes(self, names: Sequence[str]) -> None:
        """Plot against one of these as soon as it has taken two values."""
        self._preferred_axes, self._axis_is_the_users = names, False
        self.revision += 1

    def next_axis(self) -> bool:
        """Whether there was another way to plot."""
        axes = self.lineup.axes
        later = axes[axes.index(self.axis) + 1 :] if self.axis else axes
        self.prefer_axes(later[:1])
        self._axis_is_the_users = True
        return bool(axes)


def varying_settings(specs: Iterable[RunSpec]) -> list[str]:
    """The settings that a reader needs in order to tell these runs apart."""
    specs = set(specs)
    seen = defaultdict(set)
    for spec in specs:
        for name in filter(spec.applies, (*_CONDITIONS, "points")):
            seen[name, spec.task].add(getattr(spec, name))
    names = {name for (name, _), values in seen.items() if len(values) > 1}
    names.update(swept_settings(specs), variants(specs))
    return [name for name in SETTINGS if name in names]
