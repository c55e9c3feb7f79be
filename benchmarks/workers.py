"""One sweep on one thread, and on two workers of one thread each. Start-up counts.

python -m benchmarks.workers [DATA] [--repeats N]
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from statistics import median

from benchmarks.common import machine, markdown_table, with_spread

SWEEP = "--measures dtw,frechet,erp --task knn,cluster --index scan --threads 1"
SEEDS = "1,2,3,4,5,6"
SCORES = ("measure", "task", "seed", "status", "hr_at_k", "ri", "ari", "pair_recall", "tightness")
TARGET = 1.6


def sweep(data: str, flags: str) -> tuple[float, list[list[str]]]:
    """Its seconds and its scores, in a home that holds no finished run nor ground truth."""
    words = ["run", "--data", data, "--out", "-", *f"{SWEEP} {flags}".split()]
    with tempfile.TemporaryDirectory() as home:
        start = time.perf_counter()
        ended = subprocess.run(
            [sys.executable, "-m", "trajtui", *words],
            env=os.environ | {"TRAJTUI_HOME": home},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
    if ended.returncode:
        sys.exit(ended.stderr)
    rows = csv.DictReader(ended.stdout.splitlines())
    return seconds, [[row[name] for name in SCORES] for row in rows]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", default="demo:5000")
    parser.add_argument("--size", type=int, default=2000)
    parser.add_argument("--queries", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=1, help="prints the median and its spread")
    given = parser.parse_args()
    sweep(given.data, "--size 100 --queries 10 --seed 1")  # compiles the kernels
    sizes = f"--size {given.size} --queries {given.queries} --seed {SEEDS}"
    # In turns, so that a slow spell falls on both alike.
    sweeps = [
        sweep(given.data, sizes + flag)
        for _ in range(given.repeats)
        for flag in ("", " --workers 2")
    ]
    alone, together = ([seconds for seconds, _ in sweeps[first::2]] for first in (0, 1))
    ratios = [one / two for one, two in zip(alone, together, strict=True)]
    expected = sweeps[0][1]
    equal = all(scores == expected for _, scores in sweeps)
    print(f"{len(expected)} runs on {given.data}; {machine()}\n")
    row = [with_spread(seconds, 1, " s") for seconds in (alone, together)]
    row += [with_spread(ratios, 2, "x"), f"{TARGET}x"]
    header = "One thread", "Two workers", "Speed-up", "Target", "Scores"
    print(markdown_table(header, [[*row, "equal" if equal else "DIFFER"]]))
    sys.exit(not equal or median(ratios) < TARGET)


if __name__ == "__main__":
    main()
