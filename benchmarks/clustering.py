"""Clustering without the full matrix, in float64 as the command does it.

    python -m benchmarks.clustering cost [PORTO.csv]   # sampling against the matrix, 10,000 trips
    python -m benchmarks.clustering medoids            # k-medoids of 1,000,000 generated trips
    python -m benchmarks.clustering dbscan             # 100,000, from a narrow radius to a wide one

The last two are set against every pair of the same trips, timed on 2,000 of them and scaled up.
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

import trajtui
from benchmarks.common import machine, markdown_table
from measures.monitor import UNWATCHED
from trajtui.answers.grouping.dbscan import NOISE, dbscan
from trajtui.answers.grouping.sampled_medoids import sampled_medoids, usual_sample
from trajtui.answers.grouping.spaces import Space, space_of
from trajtui.cli.answering.flags import DEFAULTS
from trajtui.experiments.planning.plan import with_defaults
from trajtui.experiments.running.clustering import distances, k_medoids
from trajtui.experiments.running.engines import ExactEngine

Answer = TypeVar("Answer")

CLUSTERS, SEEDS, MIN_TRIPS = (3, 10, 50, 200), 2, 5
TIMES = ["Seconds", "CPU seconds", "Speed-up over every pair", "Peak so far (GB)"]


def prepared(data: str, measure: str, count: int | None = None) -> Space:
    (spec,) = DEFAULTS.changed(data=data, task="knn", measure=measure).runs()
    dataset = trajtui.load_dataset(data)
    trips = dataset.trajectories[:count]
    space = space_of(ExactEngine(with_defaults(spec, dataset), measure), trips, UNWATCHED)
    few = space_of(space.engine, trips[:300], UNWATCHED)  # to compile
    dbscan(few, 1000, MIN_TRIPS, UNWATCHED)
    sampled_medoids(few, 3, 20, 0, UNWATCHED)
    return space


def timed(work: Callable[[], Answer], space: Space) -> tuple[Answer, list[str]]:
    start = time.perf_counter()
    space.engine.pdist(space.xs[:2000], UNWATCHED)
    every_pair = (time.perf_counter() - start) * (len(space) / 2000) ** 2
    start, cpu = time.perf_counter(), time.process_time()
    answer = work()
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return answer, [f"{seconds:.1f}", f"{cpu:.1f}", f"{every_pair / seconds:,.0f}x", f"{peak:.1f}"]


def cost(data: str | None, measure: str) -> Iterator[list[str]]:
    yield ["Clusters", "Cost above the full matrix's, by seed"]
    space = prepared(data or "demo:10000", measure, 10_000)
    square, _ = distances(space.engine, space.xs, UNWATCHED)
    everyone = np.arange(len(space))
    for clusters in CLUSTERS:
        excess = []
        for seed in range(SEEDS):
            full = k_medoids(square, clusters, seed)
            sampled = sampled_medoids(space, clusters, usual_sample(clusters), seed, UNWATCHED)
            excess.append(square[everyone, sampled].sum() / square[everyone, full].sum() - 1)
        yield [str(clusters), ", ".join(f"{each:+.2%}" for each in excess)]


def medoids(data: str | None, measure: str) -> Iterator[list[str]]:
    yield ["Trips", "Clusters", *TIMES]
    space = prepared(data or "demo:1000000", measure)
    _, times = timed(partial(sampled_medoids, space, 10, usual_sample(10), 0, UNWATCHED), space)
    yield [f"{len(space):,}", "10", *times]


def density(data: str | None, measure: str) -> Iterator[list[str]]:
    yield ["Radius", "Pairs within it", "Clusters", "Noise", *TIMES]
    space = prepared(data or "demo:100000", measure)
    some = np.random.default_rng(0).permutation(len(space))[:2000]
    values = space.engine.pdist(space.xs[some], UNWATCHED)
    for share in (1e-4, 1e-2, 0.9):
        radius = float(np.quantile(values, 1 - share if space.engine.higher_is_closer else share))
        (labels, _), times = timed(partial(dbscan, space, radius, MIN_TRIPS, UNWATCHED), space)
        found = [f"{labels.max() + 1:,}", f"{(labels == NOISE).sum():,}"]
        yield [f"{radius:,.6g}", f"{100 * share:g}%", *found, *times]


def main() -> None:
    parts = {"cost": cost, "medoids": medoids, "dbscan": density}
    parser = argparse.ArgumentParser(description="Clustering without the full matrix.")
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", nargs="?")
    parser.add_argument("--measure", default="hausdorff")
    asked = parser.parse_args()
    header, *rows = parts[asked.part](asked.data, asked.measure)
    print(f"{asked.measure}, {machine()}\n\n{markdown_table(header, rows)}")


if __name__ == "__main__":
    main()
