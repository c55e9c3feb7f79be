"""Exact and learned measures seen alike: whatever can be run and compared."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from encoders.catalog import MODELS, SELF_SUPERVISED, VECTOR_INDEXES, ModelInfo
from measures.catalog import MEASURES, Measure
from measures.index import EXACT_INDEXES
from measures.user_code.registry import HOW_TO_LOAD

INDEXES = (*EXACT_INDEXES, *VECTOR_INDEXES)


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    learned: bool
    needs_time: bool
    settings: Mapping[str, object]
    pairwise: bool = False
    self_supervised: bool = False
    plugin: str = ""  # the hash of the user's code, if the method is theirs
    fidelity: str = ""  # how closely a model follows its original

    @property
    def indexes(self) -> tuple[str, ...]:
        """The kinds of index made for its family."""
        return VECTOR_INDEXES if self.learned else tuple(EXACT_INDEXES)

    @property
    def default_index(self) -> str:
        return "ivf" if self.learned else "bounds"

    def unavailable(self, has_time: bool) -> str | None:
        """Why it cannot run on such data, if it cannot."""
        if self.needs_time and not has_time:
            return f"{self.name} needs timestamps, and this data has none."
        return None

    def needs_target(self, rerank: bool) -> str | None:
        """Why it cannot run without a target, if it cannot."""
        if self.learned and not self.self_supervised:
            return f"{self.name} learns only from a target; {', '.join(SELF_SUPERVISED)} need none."
        if self.learned and rerank:
            return "--rerank orders the candidates by the target, and there is none."
        return None

    def unindexable(self, index: str) -> str | None:
        """Why it cannot be searched through this index, if it cannot."""
        if self.pairwise:
            return f"{self.name} reads two trajectories at once, so it has no embedding to index."
        if index not in self.indexes:
            return f"{index} cannot index {self.name}; choose from {', '.join(self.indexes)}."
        served = EXACT_INDEXES.get(index)
        if served is not None and self.name not in served:
            return f"{index} indexes only {' and '.join(sorted(served))}; bounds indexes them all."
        return None


class _Methods(Mapping[str, Method]):
    """Both catalogs as they stand now, for plug-ins add to them.

    A stored run may be of a plug-in that is not loaded. Once `remember` has seen its row, it can be
    looked up, so that the run can be shown; but it is not `in` here, so it is never run.
    """

    def __init__(self) -> None:
        self._absent: dict[str, Method] = {}

    def remember(self, row: Mapping[str, Any]) -> None:
        """Make do with what a row tells of its measure and its target."""
        if not row.get("plugin"):
            return
        learned = row.get("train_seconds") is not None
        for name, is_model in {row["target"]: False, row["measure"]: learned}.items():
            if name in self or name == "none":
                continue
            family = [m for m in self.values() if m.learned == is_model]
            taken = {
                key: row[key] for m in family for key in m.settings if row.get(key) is not None
            }
            if earlier := self._absent.get(name):
                taken |= earlier.settings
            summary = "A plug-in that is not loaded."
            self._absent[name] = Method(
                name, name, summary, is_model, False, taken, self_supervised=True, plugin="absent"
            )

    def can_show(self, row: Mapping[str, Any]) -> bool:
        """False for a run of a measure that only a later trajtui knows."""
        names = {row.get("measure"), row.get("target")} - {"none"}
        return bool(row.get("plugin")) or names <= self.keys()

    def plugins_among(self, *names: str) -> dict[str, str]:
        """Their hashes, by name."""
        return {n: method.plugin for n in names if (method := self.get(n)) and method.plugin}

    def unloaded(self, *names: str) -> str | None:
        """Why a stored run of these cannot be done again now, if it cannot."""
        for name in names:
            if name in self._absent and name not in self:
                return f"{name} is a plug-in that is not loaded. {HOW_TO_LOAD}"
        return None

    def __contains__(self, name: object) -> bool:
        return name in MEASURES or name in MODELS

    def __getitem__(self, name: str) -> Method:
        record = MEASURES.get(name) or MODELS.get(name)
        return _method_of(record) if record else self._absent[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*MEASURES, *MODELS])

    def __len__(self) -> int:
        return len(MEASURES) + len(MODELS)


@cache
def _method_of(record: Measure | ModelInfo) -> Method:
    shared = partial(
        Method,
        record.name,
        record.title,
        record.summary,
        needs_time=record.needs_time,
        plugin=record.plugin,
    )
    if isinstance(record, Measure):
        return shared(learned=False, settings=record.options | {**record.parameters})
    return shared(
        learned=True,
        settings=record.settings,
        pairwise=record.pairwise,
        fidelity=record.fidelity,
        self_supervised=record.self_supervised,
    )


METHODS = _Methods()
