"""The stored history as results, read on demand and followed as other processes add to it."""

from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result
from trajtui.store.history import History, Row


class Archive:
    """Its calls wait on SQLite, so make them off the event loop."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._followed: int | None = None
        self._read: tuple[int, list[Result]] = 0, []

    def news(self) -> list[Result]:
        """The runs stored since the previous call."""
        if self._followed is None:
            self._followed = max((id for id, _ in self._history.rows(limit=1)), default=0)
            return []
        rows = self._history.rows(after=self._followed)
        self._followed = rows[-1][0] if rows else self._followed
        return _results(rows)

    def results(self) -> list[Result]:
        """Every run, newest first."""
        last, known = self._read
        if rows := self._history.rows(after=last):
            self._read = rows[-1][0], _results(rows)[::-1] + known
        return self._read[1]

    def rows(self) -> list[Row]:
        return [row for _, row in self._history.rows()]


def _results(rows: list[tuple[int, Row]]) -> list[Result]:
    """A run of a measure that only a later trajtui knows is exported, but not shown."""
    return [Result.from_row(row) for _, row in rows if METHODS.can_show(row)]
