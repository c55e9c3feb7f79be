"""An approximate measure, which leaves to its exact one the pairs on which that is faster."""

import math

import numpy as np

from measures.cpu.backend import CpuBackend
from measures.cpu.layout import LENGTH
from measures.progress import Progress
from measures.rules import measure_of, rule_of
from measures.rules.whole.rule import GAVE_UP
from measures.trajectories import Floats, Ints


class ApproximatingBackend(CpuBackend):
    """Which of the two values a pair depends on that pair alone, so every route gives the same."""

    def __init__(
        self, name: str, precision: str, settings: tuple[float, ...], threads: int
    ) -> None:
        super().__init__(name, precision, settings, threads)
        rule = rule_of(name)
        exact = rule.exact + name.removeprefix(measure_of(name))
        self._exact = CpuBackend(exact, "float64", settings, threads)
        self._exact_cells = rule.exact_cells

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        value = GAVE_UP if len(a) * len(b) <= self._exact_cells else super().one(a, b, ordered)
        return self._exact.one(a, b, ordered) if value == GAVE_UP else value

    def pairs(
        self, xs: Ints, ys: Ints, i: Ints, j: Ints, progress: Progress, unchecked: bool = False
    ) -> Floats:
        cells = xs[i, LENGTH] * ys[j, LENGTH]
        large = cells > self._exact_cells
        if not large.any():
            return self._exact.pairs(xs, ys, i, j, progress, unchecked)
        out, share = np.full(len(i), GAVE_UP), float(cells[large].sum() / cells.sum())
        out[large] = super().pairs(xs, ys, i[large], j[large], progress.part(0, share), unchecked)
        if (rest := out == GAVE_UP).any():
            late = progress.part(share, 1)
            out[rest] = self._exact.pairs(xs, ys, i[rest], j[rest], late, unchecked)
        return out

    def matrix(
        self, xs: Ints, ys: Ints | None, out: Floats, batch_size: int, progress: Progress
    ) -> bool:
        cells = math.prod(side[:, LENGTH].max(initial=0) for side in (xs, xs if ys is None else ys))
        return cells <= self._exact_cells and self._exact.matrix(xs, ys, out, batch_size, progress)
