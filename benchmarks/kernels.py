"""The exact measures beside traj-dist-rs: python -m benchmarks.kernels PORTO_CSV."""

import argparse
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import traj_dist_rs as peer

import measures
from benchmarks.ceiling import square_roots_per_second
from benchmarks.common import best_in_turns, machine, markdown_table, mean_seconds, read_porto
from measures import Trajectories
from measures.catalog import MEASURES
from measures.parameters import PRECISIONS

Rows = Iterator[list[object]]
EPS, GAP = 200.0, [0.0, 0.0]  # the defaults of `measures`

# The peer's metric for `cdist`, and its function for one pair with the arguments that follow.
PEERS: dict[str, tuple[Any, Callable[..., object], tuple[object, ...]]] = {
    "dtw": (peer.Metric.dtw(), peer.dtw, ("euclidean",)),
    "frechet": (peer.Metric.discret_frechet(), peer.discret_frechet, ("euclidean",)),
    "erp": (peer.Metric.erp(GAP), peer.erp_standard, ("euclidean", GAP)),
    "hausdorff": (peer.Metric.hausdorff(), peer.hausdorff, ("euclidean",)),
    "edr": (peer.Metric.edr(EPS), peer.edr, ("euclidean", EPS)),
    "lcss": (peer.Metric.lcss(EPS), peer.lcss, ("euclidean", EPS)),
    "sspd": (peer.Metric.sspd(), peer.sspd, ("euclidean",)),
    "edwp": (peer.Metric.edwp(), peer.edwp, ()),
}


def matrix(trips: Trajectories) -> Rows:
    """`cdist` of 500 by 1,000 trips from lists of arrays, in 10^9 cells a second"""
    yield ["measure", "traj-dist-rs", "float32", "speed-up", "float64", "speed-up"]
    xs, ys = _arrays(trips[:500]), _arrays(trips[500:1500])
    cells, gains, rates = _cells(xs, ys) / 1e9, [], {}
    for name, (metric, _, _) in PEERS.items():
        theirs = cells / mean_seconds(partial(peer.cdist, xs, ys, metric, parallel=True))
        ours = [cells / _seconds(measures.cdist, xs, ys, name, precision=p) for p in PRECISIONS]
        gains.append([rate / theirs for rate in ours])
        rates[name] = ours
        yield [
            name,
            f"{theirs:.3f}",
            *(s for r in ours for s in (f"{r:.2f}", f"{r / theirs:.1f}x")),
        ]
    means = (f"{geometric_mean(column):.1f}x" for column in zip(*gains[:-1], strict=True))
    yield ["geometric mean, without edwp", "", *(s for mean in means for s in ("", mean))]
    roots = [square_roots_per_second(p) / 1e9 for p in PRECISIONS]
    shares = (
        (f"{root:.2f}", f"dtw: {rate / root:.0%}")
        for root, rate in zip(roots, rates["dtw"], strict=True)
    )
    yield ["square roots alone", "", *(s for share in shares for s in share)]


def pairs(trips: Trajectories) -> Rows:
    """100,000 one-off pairs in batches of 512, as speed-ups over a loop over traj-dist-rs"""
    inputs = [f"{p}, {form}" for form in ("Trajectories", "lists") for p in PRECISIONS]
    yield ["measure", "loop, µs a pair", *inputs]
    packed = [
        trips[picks] for picks in np.random.default_rng(0).integers(len(trips), size=(2, 10**5))
    ]
    lists = [_arrays(side) for side in packed]
    packed = [Trajectories.of(side) for side in lists]
    for name in ("dtw", "frechet", "erp", "hausdorff"):
        theirs = mean_seconds(partial(_peer_loop, name, *lists))
        ours = (
            _seconds(measures.paired, *sides, name, precision=p, batch_size=512)
            for sides in (packed, lists)
            for p in PRECISIONS
        )
        yield [name, f"{theirs * 10:.1f}", *(f"{theirs / seconds:.1f}x" for seconds in ours)]


def single(trips: Trajectories) -> Rows:
    """One pair of 200 points through `distance` in float64, in µs"""
    yield ["measure", "traj-dist-rs", "distance", "speed-up"]
    a, b = _arrays(trips[np.argsort(trips.lengths)[-2:]].resampled(200))
    for name in PEERS:
        theirs = mean_seconds(partial(_peer_loop, name, [a], [b]), 0.3)
        ours = _seconds(measures.distance, a, b, name, at_least=0.3)
        yield [name, f"{theirs * 1e6:.0f}", f"{ours * 1e6:.0f}", f"{theirs / ours:.1f}x"]


def scaling(trips: Trajectories) -> Rows:
    """`cdist` in float32: two threads over one, ps a cell by length, and the cost of an outlier"""
    lengths = (50, 200, 800, 1600)
    yield ["measure", "2 threads", *lengths, "Porto", "outlier, together over apart"]
    xs, ys, outlier = trips[:200], trips[500:1500], trips[:1].resampled(20_000)
    sets = [(xs[: 6400 // n].resampled(n), ys[: 51_200 // n].resampled(n)) for n in lengths]
    sets += [(xs, ys), (xs, outlier), (xs, Trajectories.of([*ys, *outlier]))]
    for name in ("dtw", "frechet", "erp", "edr", "sspd", "hausdorff"):
        works = [partial(measures.cdist, *both, name, precision="float32") for both in sets]
        works += [partial(works[len(lengths)], threads=threads) for threads in (1, 2)]
        *times, alone, together, one, two = best_in_turns(works)
        per_cell = (f"{s / _cells(*both) * 1e12:.0f}" for s, both in zip(times, sets, strict=False))
        yield [name, f"{one / two:.2f}x", *per_cell, f"{together / (times[-1] + alone):.2f}x"]


def long(trips: Trajectories) -> Rows:
    """float32: ps a cell by length on one thread, and two threads over one on a pair of 30,000"""
    lengths = (200, 2000, 2100, 10_000)
    yield ["measure", *(f"{n:,}" for n in lengths), "most over least", "2 threads"]
    sets = [
        (
            trips[: max(1, 2000 // n)].resampled(n),
            trips[500 : 500 + max(2, 32_000 // n)].resampled(n),
        )
        for n in lengths
    ]
    for name in ("dtw", "erp", "frechet", "edr", "sspd"):
        alone = partial(measures.cdist, name=name, precision="float32", threads=1)
        pair = partial(measures.distance, *trips[:2].resampled(30_000), name, precision="float32")
        works = [partial(alone, *both) for both in sets] + [
            partial(pair, threads=t) for t in (1, 2)
        ]
        *times, one, two = best_in_turns(works, 5)
        costs = [s / _cells(*both) * 1e12 for s, both in zip(times, sets, strict=True)]
        spread = f"{max(costs) / min(costs):.2f}x"
        yield [name, *(f"{cost:.0f}" for cost in costs), spread, f"{one / two:.2f}x"]


def memory(trips: Trajectories) -> Rows:
    """One pair of 50,000 points through `distance` in float64"""
    yield ["measure", "seconds", "peak MB"]
    a, b = trips[:2].resampled(50_000)
    for name in ("dtw", "erp", "stedr", "sspd", "cdds"):
        if MEASURES[name].needs_time and not trips.has_time:
            continue
        measures.distance(a[:2], b[:2], name)
        tracemalloc.start()  # NumPy and numba both allocate through it
        seconds = mean_seconds(partial(measures.distance, a, b, name), 0)
        yield [name, f"{seconds:.2f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}"]
        tracemalloc.stop()


def _arrays(trips: Trajectories) -> list[Any]:
    return [np.ascontiguousarray(trip[:, :2]) for trip in trips]


def _cells(xs: Any, ys: Any) -> int:
    return sum(map(len, xs)) * sum(map(len, ys))


def _seconds(
    function: Callable[..., object], *given: Any, at_least: float = 1, **named: Any
) -> float:
    work = partial(function, *given, **named)
    work()  # compiles
    return mean_seconds(work, at_least)


def _peer_loop(name: str, xs: list[Any], ys: list[Any]) -> None:
    _, function, arguments = PEERS[name]
    for a, b in zip(xs, ys, strict=True):
        function(a, b, *arguments)


def main() -> None:
    tables = {table.__name__: table for table in (matrix, pairs, single, scaling, long, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("porto", help="a CSV in the Porto taxi layout, with 1,500 trips or more")
    parser.add_argument("--only", choices=tables, nargs="+", default=list(tables))
    arguments = parser.parse_args()
    trips = read_porto(arguments.porto)
    print(machine())
    for name in arguments.only:
        header, *rows = tables[name](trips)
        table = markdown_table(list(map(str, header)), rows)
        print(f"\n{tables[name].__doc__}:\n\n{table}", flush=True)


if __name__ == "__main__":
    main()
