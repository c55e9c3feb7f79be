"""A saved index of a million demo trips: how soon a new process has its first answer.

    python -m benchmarks.saved_index [--trips N] [--folder FOLDER] [MEASURE ...]

The time runs from starting Python to its exit, imports and the checksum included: once with the
file in the system's cache, and once after it has been dropped from there. Beside it stands the time
to build the index. The answer is checked against the scan's.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import trajtui
from benchmarks.common import best_of, machine, markdown_table
from measures import ExactIndex, Trajectories

K, ADDITIONS = 50, 200
FIRST_QUERY = f"""
import json, sys, time
from measures import ExactIndex
index = ExactIndex.load(sys.argv[1])
answer = [found.tolist() for found in index.search([json.loads(sys.argv[2])], {K})]
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([answer, int(peak.split()[1]) * 1024, time.process_time()]))
"""


def first_query(path: Path, query: Trajectories, expected: list) -> tuple[str, int]:
    """The seconds that a new process takes, and its peak memory in bytes."""
    command = [sys.executable, "-c", FIRST_QUERY, str(path), json.dumps(query[0].tolist())]
    start = time.perf_counter()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    seconds = time.perf_counter() - start
    answer, peak, cpu_seconds = json.loads(printed)
    if answer != expected:
        raise SystemExit("The saved index and the scan disagree.")
    return f"{seconds:.2f} ({cpu_seconds:.2f})", peak


def drop_from_cache(path: Path) -> None:
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def trial(database: Trajectories, others: Trajectories, measure: str, path: Path) -> list[str]:
    query = others[:1]
    scanned = ExactIndex(database, measure, kind="scan").search(query, K)
    expected = [found.tolist() for found in scanned]
    ExactIndex(others, measure)  # compiles
    start = time.perf_counter()
    index = ExactIndex(database, measure)
    build = time.perf_counter() - start
    save = best_of(lambda: index.save(path, ids=map("trip {}".format, range(len(index)))), 1)
    cached, peak = first_query(path, query, expected)
    drop_from_cache(path)
    from_disk, _ = first_query(path, query, expected)
    add = best_of(lambda: [index.add(others[i : i + 1]) for i in range(ADDITIONS)], 1) / ADDITIONS
    sizes = (f"{size / 1e9:.2f}" for size in (path.stat().st_size, peak))
    return [measure, f"{build:.1f}", f"{save:.1f}", cached, from_disk, *sizes, f"{add * 1e3:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=["hausdorff", "dtw"])
    parser.add_argument("--trips", type=int, default=1_000_000)
    parser.add_argument("--folder", help="where the file goes for the while; it needs 3 GB")
    arguments = parser.parse_args()
    trips = trajtui.load_dataset(f"demo:{arguments.trips}").trajectories
    others = trajtui.load_dataset(f"demo:{ADDITIONS}").trajectories.resampled(40)
    with TemporaryDirectory(dir=arguments.folder) as folder:
        rows = [trial(trips, others, name, Path(folder, "index")) for name in arguments.measures]
    header = ["Measure", "Build, s", "Save, s", "First answer, s (CPU)", "From disk, s (CPU)"]
    print(f"{len(trips):,} trips, k = {K}; {machine()}")
    print(markdown_table([*header, "File, GB", "Peak, GB", "Add a trip, ms"], rows))


if __name__ == "__main__":
    main()
