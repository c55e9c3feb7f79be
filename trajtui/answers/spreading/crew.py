"""A pool's workers, giving the very values that one process would."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, Self
from uuid import uuid4

import numpy as np

from measures.catalog import MEASURES
from measures.errors import InputError
from measures.index.workers import spans
from measures.system.threads import core_count
from measures.trajectories import Floats, Trajectories
from trajtui.answers.spreading.kit import Kit, perform
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.workers.pool import Member, Pool
from trajtui.workers.streaming import in_order

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure

Take = Callable[[int], tuple[Any, ...]]  # the results of the next so many rows
_PIECES_FOR_EACH = 8
_MOST_EMBEDDED = 1 << 14  # trajectories in one task


class Crew:
    def __init__(self, pool: Pool, device: str, threads: int, watch: Watch) -> None:
        """`threads` is what the user asked for, or 0."""
        self._pool, self._device, self._threads, self._watch = pool, device, threads, watch
        if not self._members():
            raise InputError(
                "No worker has a GPU.", "Use the cpu device, or start workers where there are GPUs."
            )

    def assigned(self, spec: RunSpec) -> Self:
        # A network's last bits depend on the number of threads, so that stays as it is here.
        threads = (spec.threads or core_count()) if spec.method.learned else self._threads
        self._spec = replace(spec, device=self._device, threads=threads)
        return self

    def equip(
        self,
        xs: Trajectories,
        ys: Trajectories | None,
        model: LearnedMeasure | None = None,
        index_file: bytes | None = None,
    ) -> None:
        """Send the workers their `Kit`, once the run is assigned."""
        model_file = None
        if model:
            from encoders.index.stored import model_bytes

            model_file = bytes(model_bytes(model))
        self._kit, self._fingerprint = Kit(self._spec, xs, ys, model_file, index_file), uuid4().hex
        self._watch.begin("sending the data")
        self._pool.share(self._fingerprint, lambda: self._kit)

    def compare(self, blocks: Iterable[tuple[slice, slice]]) -> Take:
        """The rows of these blocks of the matrix."""
        pairs = len(self._kit.xs) * len(self._kit.ys or ())

        def pieces() -> Iterator[tuple[slice, slice]]:
            for rows, columns in blocks:
                height = count = rows.stop - rows.start
                if self._divisible:
                    height = max(1, self._piece(pairs) // (columns.stop - columns.start))
                for part in spans(count, height):
                    yield slice(rows.start + part.start, rows.start + part.stop), columns

        return self._taking(self._map(Kit.compare, pieces()))

    def encode(self, second: bool) -> Floats:
        """One side's vectors, from the batches that `encode` itself would form."""
        side, batch = self._kit.ys if second else self._kit.xs, self._spec.batch_size
        assert side is not None
        order = np.argsort(-side.lengths, kind="stable")
        size = batch * max(1, min(_MOST_EMBEDDED, self._piece(len(side))) // batch)
        tasks = ((second, order[rows]) for rows in spans(len(side), size))
        take = self._taking((vectors,) for vectors in self._map(Kit.encode, tasks))
        return take(len(side))[0][np.argsort(order)]

    def search(self, step: Callable[[], int], k: int, radius: float | None) -> Take:
        """`step` says how many queries make a block at present."""
        return self._over_queries(Kit.search, step, k, radius)

    def locate(self, step: int, k: int) -> Take:
        return self._over_queries(Kit.locate, lambda: step, k)

    @property
    def _divisible(self) -> bool:
        """Whether a value is the same, bit for bit, whatever else is computed beside it."""
        if (spec := self._spec).method.learned:
            return False
        is_summed = MEASURES[spec.measure].family == "scan" and not spec.gpu_threads
        return spec.device == "cpu" or (spec.precision == "float64" and not is_summed)

    def _members(self) -> list[Member]:
        return [member for member in self._pool.members() if member.gpu or self._device == "cpu"]

    def _piece(self, total: int) -> int:
        return max(1, total // (_PIECES_FOR_EACH * max(1, len(self._members()))))

    def _over_queries(self, method: Any, step: Callable[[], int], *arguments: Any) -> Take:
        def pieces() -> Iterator[tuple[Any, ...]]:
            start, count = 0, len(self._kit.xs)
            while start < count:
                size = min(step(), self._piece(count)) if self._divisible else step()
                yield slice(start, start := min(count, start + size)), *arguments

        return self._taking(self._map(method, pieces()))

    def _map(self, method: Any, tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        def tick() -> None:
            for notice in self._pool.notices():
                self._watch.notify(notice)
            self._watch.check()

        function = partial(perform, self._fingerprint, method)
        return map(pickle.loads, in_order(self._pool, function, tasks, self._members, tick))

    def _taking(self, pieces: Iterator[tuple[Any, ...]]) -> Take:
        """A piece is some sequences, each with an item for every row."""
        held: list[tuple[Any, ...]] = []

        def take(count: int) -> tuple[Any, ...]:
            have = sum(len(piece[0]) for piece in held)
            while have < count:
                held.append(next(pieces))
                have += len(held[-1][0])
                self._watch.advance(have, count)
            whole = [_joined(parts) for parts in zip(*held, strict=True)]
            held[:] = [tuple(each[count:] for each in whole)] if have > count else []
            return tuple(each[:count] for each in whole)

        return take


def _joined(parts: tuple[Any, ...]) -> Any:
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else [*chain(*parts)]
