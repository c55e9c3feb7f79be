"""Continuous Fréchet beside `curvesimilarities`, and the approximations beside their rivals.

    python -m benchmarks.approximations DATA [--parts continuous,long,lengths] [--seconds 10]

DATA is the Porto CSV, or any other data with 1,500 trips or more. The exact and approximate
measures run in float64 on one thread, and are timed in CPU seconds.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import measures
from benchmarks.common import machine, markdown_table, read_porto
from measures.trajectories import Floats, Trajectories

EXACT = ("frechet", "dtw")
LEARNED = ("landmark", "ffn")
QUERIES = {50: 40, 200: 40, 1000: 20, 10_000: 2}  # by the points in a trip
DATABASE, K, TRAINING_POINTS, NOISE = 150, 10, 200, 3.0


def timed(work: Callable[[], Any], at_least: float = 0.3) -> tuple[Any, float]:
    """What `work` gives, and its mean CPU seconds."""
    runs, start = 0, time.process_time()
    while True:
        value, runs = work(), runs + 1
        if (elapsed := time.process_time() - start) >= at_least:
            return value, elapsed / runs


def recorded(route: Floats, points: int, random: np.random.Generator) -> Floats:
    """The route at an uneven pace of its own, with `NOISE` metres of error in each coordinate."""
    pace = np.interp(np.linspace(0, 19, points), range(20), random.uniform(0.5, 1.5, 20)).cumsum()
    places = (pace - pace[0]) / (pace[-1] - pace[0]) * (len(route) - 1)
    track = [np.interp(places, range(len(route)), axis) for axis in route.T[:2]]
    return np.column_stack(track) + random.normal(0, NOISE, (points, 2))


def drive(random: np.random.Generator) -> Floats:
    """100 km of winding road, in steps of 100 m."""
    heading = random.uniform(0, 2 * np.pi) + random.normal(0, 0.4, 1000).cumsum()
    return 100 * np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)


def continuous(trips: Trajectories, seconds: float) -> str:
    from curvesimilarities import fd

    random, rows = np.random.default_rng(0), []
    xs, ys = ([trip[:, :2].copy() for trip in side] for side in (trips[:100], trips[100:200]))
    again = [recorded(trip, len(trip), random) for trip in xs]
    fd(xs[0], ys[0])
    for label, others in (("two trips", ys), ("one route twice", again)):
        theirs, slow = timed(lambda others=others: list(map(fd, xs, others)))  # type: ignore[misc]
        ours, fast = timed(partial(measures.paired, xs, others, "frechet_continuous", threads=1))
        times = (f"{1e6 * each / len(xs):,.1f}" for each in (slow, fast))
        rows.append([label, *times, f"{slow / fast:.0f}x", f"{abs(ours / theirs - 1).max():.0e}"])
    header = ["Pairs", "curvesimilarities (µs)", "Ours (µs)", "Gain", "Largest relative difference"]
    return markdown_table(header, rows)


def long(trips: Trajectories, seconds: float) -> str:
    random, count, rows = np.random.default_rng(0), 6, []
    drives, city = [drive(random) for _ in range(2 * count)], list(trips[: 2 * count])
    kinds = {
        "one drive twice": drives[:count] * 2,
        "two drives": drives,
        "one city trip twice": city[:count] * 2,
        "two city trips": city,
        "noise around one spot": [np.zeros((2, 2))] * 2 * count,
    }
    for label, routes in kinds.items():
        tracks = [recorded(route, 10_000, random) for route in routes]
        run, row = partial(measures.paired, tracks[:count], tracks[count:], threads=1), [label]
        for name in EXACT:
            exact, slow = timed(partial(run, name))
            rough, fast = timed(partial(run, f"{name}_approx"))
            row += [f"{1e3 * slow / count:.1f}", f"{slow / fast:.1f}x"]
            row.append(f"{(rough / exact - 1).max():.1%}")
        rows.append(row)
    each = [(f"`{name}` (ms)", f"Gain of `{name}_approx`", "Largest error") for name in EXACT]
    return markdown_table(["Pairs of 10,000 points", *each[0], *each[1]], rows)


def lengths(trips: Trajectories, seconds: float) -> str:
    """The models learn once, on other routes. Their time a pair is that of encoding two trips."""
    import torch

    import encoders

    random = np.random.default_rng(0)

    def tracks(routes: Trajectories, points: int) -> Trajectories:
        return Trajectories.of([recorded(route, points, random) for route in routes])

    train = tracks(trips[500:1500], TRAINING_POINTS)
    models = {(t, m): encoders.create(m).fit(train, t, seconds) for t in EXACT for m in LEARNED}
    torch.set_num_threads(1)
    cells: dict[str, list[str]] = {}
    for points, count in QUERIES.items():
        database, queries = tracks(trips[:DATABASE], points), tracks(trips[-count:], points)
        run = partial(measures.cdist, queries, database, threads=1)
        for name in EXACT:
            exact, slow = timed(partial(run, name))
            rough, fast = timed(partial(run, f"{name}_approx"))
            found = {
                f"`{name}`": f"{1e6 * slow / exact.size:,.1f}",
                f"`{name}_approx`": f"{1e6 * fast / exact.size:,.1f} ({hits(rough, exact):.2f}, "
                f"+{(rough / exact - 1).mean():.1%})",
            }
            for kind in LEARNED:
                model = models[name, kind]
                _, both = timed(partial(model.encode, database))
                ids = nearest(model, queries, database)
                share = hits_of(ids, exact)
                found[f"`{kind}` for `{name}`"] = f"{2e6 * both / DATABASE:,.1f} ({share:.2f})"
            for label, cell in found.items():
                cells.setdefault(label, []).append(cell)
    header = [f"µs a pair (HR@{K}, mean error)", *(f"{points:,} points" for points in QUERIES)]
    return markdown_table(header, [[label, *row] for label, row in cells.items()])


def nearest(model: Any, queries: Trajectories, database: Trajectories) -> Any:
    from encoders.index import VectorIndex

    return VectorIndex(model, database, "flat", rerank=0).search(queries, K)[1]


def hits(values: Floats, exact: Floats) -> float:
    return hits_of(np.argsort(values, axis=1)[:, :K], exact)


def hits_of(ids: Sequence[Any] | np.ndarray, exact: Floats) -> float:
    from encoders.scores import hit_ratio

    return hit_ratio(np.take_along_axis(exact, np.asarray(ids), 1), np.sort(exact)[:, :K])[0]


def main() -> None:
    parts = {part.__name__: part for part in (continuous, long, lengths)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--parts", default=",".join(parts))
    parser.add_argument("--seconds", type=float, default=10, help="of training, for each model")
    arguments = parser.parse_args()
    trips = read_porto(arguments.data)
    trips = trips[np.random.default_rng(1).permutation(len(trips))]
    for name in ("frechet_continuous", *EXACT, *(f"{name}_approx" for name in EXACT)):
        measures.distance(trips[0], trips[1], name)  # compiles
    print(machine())
    for name in arguments.parts.split(","):
        print(f"\n{parts[name](trips, arguments.seconds)}", flush=True)


if __name__ == "__main__":
    main()
