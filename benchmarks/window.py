"""How much time a window of a tenth saves at 1,000 points, in the CPU time of one thread.

python -m benchmarks.window [MEASURE ...]
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import measures
from benchmarks.common import machine, markdown_table
from measures.catalog import MEASURES

POINTS, WINDOW, PAIRS, TURNS = 1000, 100, 32, 15


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    names = sys.argv[1:] or [name for name, m in MEASURES.items() if "window" in m.options]
    random = np.random.default_rng(0)
    xs, ys = (
        list(np.cumsum(random.normal((0, 0, 15), (30, 30, 1), (PAIRS, POINTS, 3)), axis=1))
        for _ in range(2)
    )
    calls = {
        "One pair": partial(measures.distance, xs[0], ys[0]),
        f"{PAIRS} pairs": partial(measures.paired, xs, ys),
    }
    rows = []
    for name in names:
        for precision in ["float32", "float64"][MEASURES[name].float64_only :]:
            row = [name, precision]
            for call in calls.values():
                plain = partial(call, name, precision=precision, threads=1)
                works = plain, partial(plain, window=WINDOW)
                whole, banded = np.min([list(map(cpu_seconds, works)) for _ in range(TURNS)], 0)
                row.append(f"{whole / banded:.1f}x ({1000 * banded:.2f} ms)")
            rows.append(row)
    print(machine(), markdown_table(["Measure", "Precision", *calls], rows), sep="\n\n")


if __name__ == "__main__":
    main()
