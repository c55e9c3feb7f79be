"""What `align` and `locate` cost on long tracks, as multiples of `distance`, on one thread.

python -m benchmarks.paths [POINTS]
"""

import sys
from collections.abc import Callable
from time import process_time
from typing import Any

import numpy as np

import measures


def seconds(function: Callable[..., Any], *arguments: Any) -> float:
    def once() -> float:
        start = process_time()
        function(*arguments, threads=1)
        return process_time() - start

    return min(once() for _ in range(3))


def main() -> None:
    points = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    random = np.random.default_rng(0)
    a, b = (random.normal(0, 10, (points, 2)).cumsum(axis=0) for _ in range(2))
    for name in "dtw", "frechet", "erp", "edr":
        plain = seconds(measures.distance, a, b, name)
        line = f"{name:8} distance {plain:.3f} s"
        for function in measures.align, measures.locate:
            taken = seconds(function, a, b, name)
            line += f"   {function.__name__} {taken:.3f} s ({taken / plain:.1f}x)"
        print(line)


if __name__ == "__main__":
    main()
