"""A set-up: some values for each setting, crossed into runs."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import product
from math import prod
from typing import Any, Self

from measures.catalog import MEASURES
from measures.errors import InputError, require_choice
from trajtui.data.options import LoadOptions
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import DAMAGES, RunSpec
from trajtui.store.text import from_csv_text

LOAD_OPTIONS = tuple(f.name for f in fields(LoadOptions))
MOST_RUNS = 100_000
_ALIASES = {"measures": "measure", "tasks": "task"}


@dataclass(frozen=True)
class Experiment:
    data: str = "demo"
    load_options: LoadOptions = field(default_factory=LoadOptions)
    given: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    on_workers: bool = False  # then this machine's cores and GPUs have no say in the plan
    usual_device: str = RunSpec.device  # if none is given, for the measures that can use it

    @classmethod
    def of_run(cls, spec: RunSpec) -> Self:
        """The set-up that makes this run again."""
        differing = [name for name, s in SETTINGS.items() if getattr(spec, name) != s.default]
        # Left out, these would be fitted to the data afresh.
        fitted = filter(spec.applies, ("points", "k", "clusters", "damage"))
        given = {name: (getattr(spec, name),) for name in ("task", "measure", *differing, *fitted)}
        return cls(spec.data, spec.load, given)

    def values(self, name: str) -> tuple[Any, ...]:
        if name == "damage" and "identify" in self.values("task"):
            return self.given.get(name, DAMAGES)
        default = self.usual_device if name == "device" else SETTINGS[name].default
        return self.given.get(name, (default,))

    def text(self, name: str) -> str:
        """A setting's values as they would be typed."""
        setting = SETTINGS[name]
        if name == "points" and name not in self.given:
            return "auto"
        return setting.separator.join(map(setting.show, self.values(name)))

    @property
    def swept(self) -> list[str]:
        """The settings with several values, tasks, measures and damages aside."""
        names = (name for name in SETTINGS if name not in ("task", "measure", "damage"))
        return [name for name in names if len(self.values(name)) > 1]

    @property
    def trains(self) -> bool:
        return any(METHODS[name].learned for name in self.values("measure"))

    @property
    def has_exact(self) -> bool:
        return not all(METHODS[name].learned for name in self.values("measure"))

    def changed(self, **changes: Any) -> Self:
        """A copy with other settings, `data` or reading options, each checked.

        A setting takes text, a value or a list of values. `None` leaves it as it is, and
        blank text restores its default.
        """
        data, load, given = (
            self.data,
            changes.pop("load_options", self.load_options),
            {**self.given},
        )
        for key, value in changes.items():
            name = _ALIASES.get(key, key.replace("-", "_"))
            require_choice("setting", name, ("data", *SETTINGS, *LOAD_OPTIONS))
            if value is None:
                continue
            if name == "data":
                if not (data := str(value)).strip():
                    raise InputError("The data is blank.", "Name a file or a folder, or demo.")
            elif name in LOAD_OPTIONS:
                typed: Any = from_csv_text(value) if isinstance(value, str) else value
                load = LoadOptions(**asdict(load) | {name: typed})
            elif name == "points" and _as_text(name, value).strip().lower() == "auto":
                given.pop(name, None)
            else:
                given[name] = SETTINGS[name].parse_many(_as_text(name, value))
                if not given[name] and name not in ("task", "measure"):
                    del given[name]
        return replace(self, data=data, load_options=load, given=given)

    def runs(self) -> list[RunSpec]:
        """Every distinct crossing, with automatic values still open (see `planning.plan`).

        Repeats go round the whole set, so that a passing disturbance does not fall on one measure.
        """
        for name in ("task", "measure"):
            if not self.values(name):
                raise InputError(f"No {name} is chosen.", "Choose at least one.")
        repeats = max(self.values("repeats"))
        count = repeats * prod(len(self.values(name)) for name in SETTINGS if name != "repeats")
        if count > MOST_RUNS:
            raise InputError(
                f"This set-up makes {count:,} runs.", f"Sweep less: {MOST_RUNS:,} is the most."
            )
        distinct = dict.fromkeys(spec.normalised() for spec in self._crossings())
        return [
            replace(spec, repeats=repeats, repeat=repeat + 1)
            for repeat in range(repeats)
            for spec in distinct
        ]

    def _crossings(self) -> Iterator[RunSpec]:
        # Measures before tasks: the quick exact ones report before any training starts.
        names = ["measure", "task", "damage"]
        names += [name for name in self.given if name not in (*names, "index", "repeats")]
        for values in product(*map(self.values, names)):
            spec = RunSpec(
                self.data, load=self.load_options, **dict(zip(names, values, strict=True))
            )
            cpu_only = spec.measure in MEASURES and MEASURES[spec.measure].cpu_only
            if "device" not in self.given and not cpu_only:
                spec = replace(spec, device=self.usual_device)
            for index in self._indexes_for(spec.measure):
                yield replace(spec, index=index)

    def _indexes_for(self, measure: str) -> list[str]:
        """An index goes to its own family; one that no chosen measure can use is not hidden."""
        method = METHODS[measure]
        usable = {index for name in self.values("measure") for index in METHODS[name].indexes}
        asked = [index or method.default_index for index in self.values("index")]
        own = [index for index in asked if index in method.indexes or index not in usable]
        return own or [method.default_index]


def _as_text(name: str, value: Any) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    if name == "gap" and not any(isinstance(item, str) for item in value):
        return ",".join(map(str, value))
    return SETTINGS[name].separator.join(map(str, value))


# What flags and files start from, and the form of it that the dashboard opens with: quicker, and
# with the scores that choose a measure. Programs count on the rows that the former gives.
USUAL = Experiment().changed(task="knn,cluster", measure="hausdorff,dtw,frechet,ffn")
STARTER = USUAL.changed(task="knn,cluster,identify", train_seconds=2)
