"""Exact and learned measures seen alike: whatever can be run and compared."""

from collections.abc import Mapping
from dataclasses import dataclass

from encoders.catalog import MODELS, SELF_SUPERVISED, VECTOR_INDEXES
from measures.catalog import MEASURES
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


METHODS: dict[str, Method] = {
    **{
        m.name: Method(
            m.name, m.title, m.summary, False, m.needs_time, m.options | {**m.parameters}
        )
        for m in MEASURES.values()
    },
    **{
        m.name: Method(m.name, m.title, m.summary, True, m.needs_time, m.settings, m.pairwise)
        for m in MODELS.values()
    },
}
