"""What the sphere costs beside the plane, on one thread.

    python -m benchmarks.sphere [MEASURE ...]

Both get the same seeded walks of 20 to 200 points, as degrees and as metres.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import measures
from benchmarks.common import best_in_turns, machine, markdown_table
from measures import Trajectories
from measures.catalog import MEASURES
from measures.globe import RADIUS

STEPS = {"city": 100.0, "flights": 100_000.0}  # metres
COUNT, ROWS = 512, 8


def walks(step: float) -> tuple[Trajectories, Trajectories]:
    """In metres and in degrees."""
    random = np.random.default_rng(0)

    def walk(length: int) -> Any:
        moves = random.normal(random.normal(0, step / 8, 2), step / 4, (length, 2))
        places = random.normal(0, 8 * step, 2) + moves.cumsum(axis=0)
        return np.column_stack([places, 15.0 * np.arange(length)])

    metres = Trajectories.of(map(walk, random.integers(20, 201, COUNT)))
    scale = np.degrees(1 / RADIUS)
    degrees = metres.points * (scale, scale, 1) + (180, 0, 0)
    return metres, Trajectories(degrees, metres.offsets)


def ratios(name: str, step: float) -> list[str]:
    """For `cdist` and for `paired`: the sphere's time over the plane's, both in float64."""
    matrices: list[Callable[[], object]] = []
    pairs: list[Callable[[], object]] = []
    for ground, xs in zip(("plane", "sphere"), walks(step), strict=True):
        options: dict[str, Any] = {"ground": ground, "threads": 1}
        matrices.append(partial(measures.cdist, xs[:ROWS], xs, name, **options))
        pairs.append(partial(measures.paired, list(xs), list(xs)[::-1], name, **options))
    times = (best_in_turns(works, 5) for works in (matrices, pairs))
    return [f"{sphere / plane:.1f}" for plane, sphere in times]


def main() -> None:
    served = [name for name, measure in MEASURES.items() if "ground" not in measure.refuses]
    header = ["measure", *(f"{data}, {call}" for data in STEPS for call in ("cdist", "paired"))]
    rows = [
        [name, *(ratio for step in STEPS.values() for ratio in ratios(name, step))]
        for name in sys.argv[1:] or served
    ]
    print(machine(), markdown_table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
