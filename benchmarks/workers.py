"""One sweep on one thread, and on two workers of one thread each. Start-up counts.

python -m benchmarks.workers [DATA]
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser

from benchmarks.common import machine, markdown_table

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
    given = parser.parse_args()
    sweep(given.data, "--size 100 --queries 10 --seed 1")  # compiles the kernels
    sizes = f"--size {given.size} --queries {given.queries} --seed {SEEDS}"
    alone, expected = sweep(given.data, sizes)
    together, scores = sweep(given.data, f"{sizes} --workers 2")
    print(f"{len(expected)} runs on {given.data}; {machine()}\n")
    row = f"{alone:.1f} s", f"{together:.1f} s", f"{alone / together:.2f}x", f"{TARGET}x"
    header = "One thread", "Two workers", "Speed-up", "Target", "Scores"
    print(markdown_table(header, [[*row, "equal" if scores == expected else "DIFFER"]]))
    sys.exit(scores != expected or alone / together < TARGET)


if __name__ == "__main__":
    main()
