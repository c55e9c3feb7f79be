"""Exact and learned measures seen alike: whatever can be run and compared."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

from encoders.catalog import MODELS, SELF_SUPERVISED, VECTOR_INDEXES, ModelInfo
from measures.catalog import MEASURES, Measure
from measures.index import EXACT_INDEXES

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
    plugin: str = ""  # the hash of the user's code, if the method is theirs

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
        if self.learned and self.name not in SELF_SUPERVISED:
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
    """Both catalogs as they stand now, for plug-ins add to them."""

    def __getitem__(self, name: str) -> Method:
        return _method_of(MEASURES[name] if name in MEASURES else MODELS[name])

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
    return shared(learned=True, settings=record.settings, pairwise=record.pairwise)


METHODS = _Methods()
