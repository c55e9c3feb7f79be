"""Which runs may share a figure, and the words that tell them apart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from trajtui.experiments.analysis.comparison import (
    Group,
    changed_datasets,
    described,
    gpu_of,
    grouped,
    machine_of,
    swept_settings,
    variants,
)
from trajtui.experiments.definitions.result import Result, up_to_date
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import SCORED_TASKS, RunSpec
from trajtui.store.text import printable

T = TypeVar("T")

# Runs that differ in one of these were set different problems.
PROBLEM = ("target", "size", "queries", "k", "clusters", "points", "labels", "seed")
_MEANS = ("device", "batch_size", "threads", "eps", "delta", "damage", "severity")


@dataclass(frozen=True)
class Family:
    """Finished runs of one task, on the same data, ground, hardware and version."""

    source: str  # the data, and the hardware or version if other families have another
    groups: tuple[Group, ...]
    fixed: tuple[str, ...] = ()  # the settings that part it from its siblings

    @property
    def spec(self) -> RunSpec:
        return self.groups[0].spec

    @cached_property
    def varying(self) -> list[str]:
        names = set(swept_settings(group.spec for group in self.groups))
        names.update(name for name in (*PROBLEM, *_MEANS) if len(self.values(name)) > 1)
        names.update(variants(group.spec for group in self.groups))
        return [name for name in SETTINGS if name in names]

    def values(self, name: str) -> set[Hashable]:
        return {getattr(g.spec, name) for g in self.groups if g.spec.applies(name)}

    def label(self, group: Group, without: Sequence[str] = ()) -> str:
        spec = group.spec
        names = [name for name in self.varying if name not in without]
        untrained = ["(untrained)"] * (group.results[-1].trained is False)
        return printable(" ".join([spec.measure, *described(spec, names), *untrained]))

    def having(self, *columns: str) -> list[Group]:
        return [group for group in self.groups if any(map(group.figure, columns))]

    def split(self, names: Sequence[str]) -> list["Family"]:
        """A family for each set of values that these settings take."""
        names = [name for name in names if len(self.values(name)) > 1]
        parts = _sorted_into(self.groups, lambda g: tuple(getattr(g.spec, n) for n in names))
        return [Family(self.source, part, (*self.fixed, *names)) for part in parts]

    def problems(self, but: str = "") -> list["Family"]:
        # Outside the scored tasks a target is only what a model learned.
        scored = self.spec.task in SCORED_TASKS
        return self.split([n for n in PROBLEM if n != but and (scored or n != "target")])

    def conditions(self, names: Sequence[str] = ()) -> str:
        """The data, and the values that all its runs share among these and the fixed settings."""
        shared = [n for n in dict.fromkeys([*names, *self.fixed]) if len(self.values(n)) == 1]
        return printable(", ".join([self.source, *described(self.spec, shared)]))


def families(results: Iterable[Result]) -> list[Family]:
    finished = [result for result in up_to_date(results) if result.status == "ok"]
    changed = changed_datasets(finished)
    several_machines = len(set(map(machine_of, finished))) > 1
    several_gpus = len(set(map(gpu_of, finished)) - {""}) > 1
    several_versions = len({result.version for result in finished}) > 1
    any_sphere = any(result.spec.on_sphere for result in finished)

    def source(result: Result) -> str:
        data = result.dataset + f" #{result.fingerprint[:6]}" * (result.dataset in changed)
        data += f" on the {'sphere' if result.spec.on_sphere else 'plane'}" * any_sphere
        machine = filter(
            None, [gpu_of(result) * several_gpus, machine_of(result) * several_machines]
        )
        return ", ".join([data, *machine, *[f"version {result.version}"] * several_versions])

    parts = _sorted_into(finished, lambda result: (source(result), result.spec.task))
    return [Family(printable(source(part[0])), tuple(grouped(part))) for part in parts]


def _sorted_into(items: Iterable[T], key: Callable[[T], Hashable]) -> list[tuple[T, ...]]:
    parts = defaultdict(list)
    for item in items:
        parts[key(item)].append(item)
    return [tuple(part) for part in parts.values()]
