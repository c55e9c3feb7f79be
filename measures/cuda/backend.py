"""One measure on a GPU. Points are uploaded once, unpadded; a launch sends at most their places."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from measures.backend import Backend
from measures.cpu.backend import compile_loops
from measures.cpu.headers import spans_in
from measures.cpu.layout import ADDRESS, LENGTH, SPAN_BYTES
from measures.cpu.plan import Plan, plan, spans_of
from measures.cuda.buffers import Buffer, pool_of
from measures.cuda.compiler import load_kernel
from measures.cuda.driver import open_gpu
from measures.cuda.kernels import Arguments
from measures.cuda.packing import compile_packing, gather, scatter, scatter_condensed
from measures.cuda.shapes import TIERS, Planner
from measures.cuda.tiles import pairs_per_launch, tiles
from measures.placement import ran_on
from measures.progress import Progress
from measures.rules import rule_of
from measures.tracing.warp import WARP
from measures.trajectories import Floats, Ints, Trajectories

_NO_DIAGONAL = -(1 << 31)


class Uploaded(NamedTuple):
    points: Buffer
    spans: Ints  # on the host, with addresses on the GPU


class CudaBackend(Backend):
    def __init__(
        self, name: str, precision: str, settings: tuple[float, ...], threads: int | None, gpu: int
    ) -> None:
        self._gpu, self._settings = open_gpu(gpu), settings
        self._pool = pool_of(self._gpu)
        self._planner = Planner(name, precision, threads, self._gpu.processors)
        self._may_swap = not getattr(rule_of(name), "favours_first", False)
        compile_loops()
        compile_packing()

    def load(self, trajectories: Trajectories, *, once: bool = False) -> Uploaded:
        points = trajectories.points
        buffer = self._pool.upload(points) if once else self._pool.keep(points)
        spans = spans_of(points, trajectories.offsets)
        spans[:, ADDRESS] += buffer.address - points.ctypes.data
        return Uploaded(buffer, spans)

    def lists(self, xs: list[Any], ys: list[Any], timed: bool, progress: Progress) -> Floats | None:
        with progress.monitor.phase("pre"):
            if (spans := spans_in(xs + ys, 2 + timed)) is None:
                return None
            if not len(points := gather(spans, 2 + timed)):
                return None
            both, each = Uploaded(self._pool.upload(points), spans), np.arange(len(spans))
            spans[:, ADDRESS] += both.points.address
        return self.pairs(both, both, each[: len(xs)], each[len(xs) :], progress)

    def pairs(self, xs: Uploaded, ys: Uploaded, i: Ints, j: Ints, progress: Progress) -> Floats:
        out, done = np.empty(len(i)), 0
        with progress.monitor.phase("pre"):
            launches = list(self._sorted(xs.spans, ys.spans, i, j))
        for places, rows, columns, longest in launches:
            with progress.monitor.phase("pre"):
                table = self._pool.upload(np.concatenate([rows, columns]))
                tables = table.address, table.address + rows.nbytes
            with progress.monitor.phase("cmp"):
                out[places] = self._launch(tables, len(places), longest)
            done += len(places)
            progress.report(done / len(out))
        return out

    def matrix(
        self, xs: Uploaded, ys: Uploaded | None, out: Floats, batch_size: int, progress: Progress
    ) -> bool:
        with progress.monitor.phase("pre"):
            rows = self._by_length(xs)
            columns = rows if ys is None else self._by_length(ys)
            row_places, column_places = rows.order * len(columns.order), columns.order
            # A warp's pairs differ less along the larger side.
            if len(rows.order) > len(columns.order) and self._may_swap:
                rows, columns, row_places, column_places = columns, rows, column_places, row_places
        done, count = 0, len(rows.order)
        for down, along in tiles(rows.lengths, columns.lengths, batch_size, self._gpu.processors):
            height, width = down.stop - down.start, along.stop - along.start
            diagonal = down.start - along.start + 1 if ys is None else _NO_DIAGONAL
            if diagonal < width:
                with progress.monitor.phase("cmp"):
                    tables = rows.address(down.start), columns.address(along.start)
                    longest = sorted(
                        map(int, (rows.lengths[down.start], columns.lengths[along.start]))
                    )
                    tile = self._launch(tables, height * width, longest, width, diagonal)
                    tile = tile.reshape(height, width)
                    if ys is None:
                        scatter_condensed(
                            tile, rows.order[down], rows.order[along], diagonal, count, out
                        )
                    else:
                        scatter(tile, row_places[down], column_places[along], out)
            done += height * width
            progress.report(done / (count * len(columns.order)))
        return True

    def _sorted(self, xs: Ints, ys: Ints, i: Ints, j: Ints) -> Iterator["_Listed"]:
        whole = plan(xs, ys, i, j, WARP, True)
        for places, rows, columns in _by_tier(whole):
            longest = int(rows[:, LENGTH].max()), int(columns[:, LENGTH].max())
            step = pairs_per_launch(*longest, self._gpu.processors)
            for first in range(0, len(places), step):
                part = slice(first, first + step)
                yield _Listed(places[part], rows[part], columns[part], longest)

    def _by_length(self, side: Uploaded) -> "_Sorted":
        order = np.argsort(-side.spans[:, LENGTH], kind="stable")
        return _Sorted(order, side.spans[order, LENGTH], self._pool.upload(side.spans[order]))

    def _launch(
        self,
        tables: tuple[int, int],
        pairs: int,
        longest: Sequence[int],
        columns: int = 0,
        diagonal: int = _NO_DIAGONAL,
    ) -> Floats:
        shape = self._planner.shape(pairs, *longest)
        values = np.empty(pairs)
        memory = self._pool.take(values.nbytes + shape.work_bytes)
        work = memory.address + values.nbytes if shape.work_bytes else 0
        layout = shape.shorter, shape.longer, shape.team_size, work
        arguments = Arguments(*tables, pairs, columns, diagonal, *layout, memory.address)
        grid = shape.blocks, shape.threads, shape.shared_bytes
        ran_on("precision", shape.variant.precision)
        self._gpu.launch(load_kernel(shape.variant, self._gpu), grid, arguments, self._settings)
        self._gpu.download(memory.address, values)
        return values


def _by_tier(whole: Plan) -> Iterator[tuple[Ints, Ints, Ints]]:
    if whole.longest <= TIERS[0]:
        yield whole.order, whole.rows, whole.columns
        return
    tiers = np.searchsorted(TIERS, whole.columns[:, LENGTH])
    for members in (tiers == tier for tier in np.unique(tiers)):
        yield whole.order[members], whole.rows[members], whole.columns[members]


class _Listed(NamedTuple):
    """One launch: its pairs' places in the request, and their shorter and longer spans."""

    places: Ints
    rows: Ints
    columns: Ints
    longest: tuple[int, int]


class _Sorted(NamedTuple):
    """A set's trajectories, the longest first, and the table of their spans on the GPU."""

    order: Ints
    lengths: Ints
    table: Buffer

    def address(self, row: int) -> int:
        return self.table.address + row * SPAN_BYTES
