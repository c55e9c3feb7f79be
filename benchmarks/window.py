"""How much time a window of a tenth saves at 1,000 points, on one thread.

python -m benchmarks.window [MEASURE ...]
"""

import sys
from functools import partial

import numpy as np

import measures
from benchmarks.common import best_in_turns, machine, markdown_table
from measures.catalog import MEASURES

POINTS, WINDOW, PAIRS = 1000, 100, 64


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
                whole, banded = best_in_turns([plain, partial(plain, window=WINDOW)], turns=25)
                row.append(f"{whole / banded:.1f}x ({1000 * banded:.2f} ms)")
            rows.append(row)
    print(machine(), markdown_table(["Measure", "Precision", *calls], rows), sep="\n\n")


if __name__ == "__main__":
    main()
