"""What the benchmarks share: the Porto trips, a stopwatch, the machine and a table."""

import platform
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median

import numpy as np

import trajtui
from measures.system.threads import thread_count
from measures.trajectories import Trajectories


def read_porto(path: str | Path) -> Trajectories:
    """The trips of 20 to 200 points, in metres, in the file's order."""
    trips = trajtui.load_dataset(str(path)).trajectories
    return trips[np.flatnonzero((trips.lengths >= 20) & (trips.lengths <= 200))]


def best_of(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds. Warm `work` up first if it compiles."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_in_turns(works: Sequence[Callable[[], object]], turns: int = 12) -> list[float]:
    """The shortest run of each, taken in turns so that a slow spell falls on all alike."""
    times = [[best_of(work, 1) for work in works] for _ in range(turns)]
    return [min(own) for own in zip(*times, strict=True)]


def mean_seconds(work: Callable[[], object], at_least: float = 1) -> float:
    """The mean over as many runs as fill `at_least` seconds: fair between slow and fast rivals."""
    runs, start = 0, time.perf_counter()
    while True:
        work()
        runs += 1
        if (elapsed := time.perf_counter() - start) >= at_least:
            return elapsed / runs


def with_spread(values: Sequence[float], digits: int, unit: str = "") -> str:
    """The median and, if there are several, half their range as a share of it."""
    middle, half = median(values), (max(values) - min(values)) / 2
    spread = f" ±{half / abs(middle):.0%}" if len(values) > 1 and middle else ""
    return f"{middle:,.{digits}f}{unit}{spread}"


def count_training_in_cpu_time() -> None:
    """On one thread, so that other work on the machine costs a model no steps."""
    import encoders
    from encoders.training import budget

    encoders.set_threads(1)
    budget.perf_counter = time.process_time


def machine() -> str:
    """The CPU model and the threads in use."""
    model = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        names = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        model = names[0].partition(":")[2].strip() if names else model
    return f"{model}, {thread_count()} threads"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
