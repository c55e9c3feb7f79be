"""The table of `trajtui doctor --speed`."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from time import perf_counter

import measures
from measures.monitor import Monitor
from measures.trajectories import Trajectories
from trajtui import load_dataset

_MEASURES = ("dtw", "frechet", "hausdorff")
_BATCH = 512
_COLUMNS = 2048
_MATRICES = ((8, 128), (64, 512), (512, _COLUMNS), (_COLUMNS, _COLUMNS))
_LONG_ENOUGH_S = 0.1


def speed_table(devices: Sequence[str], monitor: Monitor) -> list[str]:
    """Lines of Markdown. The first device is the one that the others are set against."""
    trips = load_dataset(f"demo:{_COLUMNS}").trajectories
    jobs = list(product(_MEASURES, {f"{_BATCH} pairs": _batch_rate, "cdist": _matrix_rate}.items()))
    rows = [["measure", "job", *devices]]
    for done, (name, (job, rate_of)) in enumerate(jobs):
        monitor.advance(done, len(jobs), name)
        first, *others = (rate_of(trips, name, device) for device in devices)
        compared = [f"{rate:,.0f} ({rate / first:.3g}x)" for rate in others]
        rows.append([name, job, f"{first:,.0f}", *compared])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return [
        f"Pairs a second in float32, copying included, on generated trips of "
        f"{trips.lengths.mean():.0f} points on average:",
        "",
        *(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows),
    ]


def _batch_rate(trips: Trajectories, name: str, device: str) -> float:
    xs, ys = trips[:_BATCH], trips[-_BATCH:]
    work = partial(measures.paired, xs, ys, name, device=device, precision="float32")
    return _BATCH / _seconds(work)


def _matrix_rate(trips: Trajectories, name: str, device: str) -> float:
    """A fast device needs a large matrix to show it, which a slow one would take too long over."""
    for rows, columns in _MATRICES:
        xs, ys = trips[:rows], trips[-columns:]
        work = partial(measures.cdist, xs, ys, name, device=device, precision="float32")
        if (seconds := _seconds(work)) > _LONG_ENOUGH_S:
            break
    return rows * columns / seconds


def _seconds(work: Callable[[], object]) -> float:
    """The best of a few calls, after one that compiles."""
    work()
    times: list[float] = []
    while len(times) < 5 and sum(times) < _LONG_ENOUGH_S:
        started = perf_counter()
        work()
        times.append(perf_counter() - started)
    return min(times)
