"""What a worker holds for one answer, and the blocks that it computes from it."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import encoders
from measures.errors import TooLargeError, UserError
from measures.system.threads import core_count
from measures.trajectories import Floats, Ints, Trajectories
from measures.user_code.faults import blamed
from trajtui.answers.searching import load_index, searched
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Stopped, Watch
from trajtui.experiments.running.engines import Engine, ExactEngine, Index, LearnedEngine
from trajtui.workers.pool import abandonment, shared

if TYPE_CHECKING:
    from measures.paths.stretches import Stretches


@dataclass
class Kit:
    """A search looks for `xs` among `ys`, or in a saved index. Each part is made at most once."""

    spec: RunSpec
    xs: Trajectories
    ys: Trajectories | None
    model_file: bytes | None = None
    index_file: bytes | None = None

    def compare(self, rows: slice, columns: slice) -> tuple[Floats]:
        assert self.ys is not None
        return (self._engine.cdist(self.xs[rows], self.ys[columns], self._watch),)

    def encode(self, second: bool, rows: Ints) -> Floats:
        side = self.ys if second else self.xs
        assert side is not None and isinstance(self._engine, LearnedEngine)
        return self._engine.encode(side[rows], self._watch)

    def search(self, rows: slice, k: int, radius: float | None) -> tuple[Any, Any]:
        return searched(self._index, self.xs[rows], k, radius, self._watch)

    def locate(self, rows: slice, k: int) -> tuple[Any, ...]:
        return self._stretches.best(self.xs[rows], k)

    def begin(self) -> None:
        if not self.spec.threads:
            self.spec = replace(self.spec, threads=core_count())
        if self.spec.method.learned:
            encoders.set_threads(self.spec.threads)
        self._watch.is_abandoned = abandonment()

    @cached_property
    def _watch(self) -> _TaskWatch:
        return _TaskWatch(threading.Event(), lambda event: None)

    @cached_property
    def _engine(self) -> Engine:
        if self.model_file is None:
            return ExactEngine(self.spec, self.spec.measure)
        with _as_file(self.model_file) as path:
            return LearnedEngine(self.spec, encoders.load(path, self.spec.device))

    @cached_property
    def _index(self) -> Index:
        if self.index_file is None:
            assert self.ys is not None
            return self._engine.index(self.ys, self._watch)
        with _as_file(self.index_file) as path:
            exact = not self.spec.method.learned
            index = load_index(path, exact, self.spec.device, self.spec.threads, self._watch)
        self.index_file = b""
        return index

    @cached_property
    def _stretches(self) -> Stretches:
        from measures.paths.stretches import Stretches

        assert self.ys is not None
        options = self.spec.kernel_keywords(self.spec.measure)
        return Stretches(self.ys, self.spec.measure, monitor=self._watch, **options)


class _TaskWatch(Watch):
    is_abandoned: Callable[[], bool]

    def check(self) -> None:
        if self.is_abandoned():
            raise Stopped("cancelled")
        super().check()


def perform(fingerprint: str, method: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    """One task. Its result is pickled here, as Dask would take a long list item by item."""
    kit: Kit = shared(fingerprint)
    kit.begin()
    try:
        return pickle.dumps(method(kit, *arguments), pickle.HIGHEST_PROTOCOL)
    except Stopped:  # nobody hears of one that was cancelled
        raise TooLargeError(
            "A worker's memory is about to run out.", "Use fewer workers or a smaller --batch-size."
        ) from None
    except (Exception, SystemExit) as error:
        if not isinstance(error, UserError | MemoryError) and (fault := blamed(error)):
            raise fault from None
        raise


@contextmanager
def _as_file(content: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="trajtui-") as folder:
        (path := Path(folder, "sent")).write_bytes(content)
        yield path
