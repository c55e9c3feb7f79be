"""The exact indexes against our own SIMD scan: 1,000 queries, k = 50, float32.

    python -m benchmarks.knn [PORTO.csv]    # without a path, 100,000 trips of the demo city
    python -m benchmarks.knn --measures edr lcss stedr stlcss cdds sar spd edwp
    python -m benchmarks.knn --growth       # `bounds` alone, on 100,000 and 1,000,000

The scan and the slow indexes answer only the first queries, as the table says, and their time is
scaled up. The queries are so ordered that the first few have the lengths of all. Distances and
positions are checked against the scan's for the queries that both answer.
"""

import argparse
import resource
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import trajtui
from benchmarks.common import best_of, machine, markdown_table, read_porto
from measures import ExactIndex
from measures.catalog import MEASURES
from measures.index import EXACT_INDEXES
from measures.trajectories import Floats, Ints, Trajectories

USUAL = ("hausdorff", "frechet", "dtw", "erp")
QUERIES, K = 1000, 50
PAIRS_TIMED = {"scan": 6_400_000, "dita": 1_600_000, "dft": 3_200_000, "bounds": 10**12}
EDWP_PAIRS_SCANNED = 800_000  # a pair costs tens of times what the others' do


class Trial(NamedTuple):
    build: float
    megabytes: float
    search: float  # seconds for all the queries
    asked: int
    pruned: float
    answer: tuple[Floats, Ints]


def trial(database: Trajectories, queries: Trajectories, measure: str, kind: str) -> Trial:
    gap: dict = (
        {"gap": tuple(database[:10_000].points[:, :2].mean(axis=0))} if measure == "erp" else {}
    )

    def build(xs: Trajectories) -> ExactIndex:
        return ExactIndex(xs, measure, kind=kind, precision="float32", **gap)

    build(database[:1000]).search(queries[:2], K)  # compiles
    start = time.perf_counter()
    index = build(database)
    built = time.perf_counter() - start
    pairs = EDWP_PAIRS_SCANNED if (measure, kind) == ("edwp", "scan") else PAIRS_TIMED[kind]
    asked, answers = queries[: max(1, pairs // len(database))], []
    seconds = best_of(lambda: answers.append(index.search(asked, K)), 3 if kind == "bounds" else 1)
    seconds *= len(queries) / len(asked)
    return Trial(built, index.nbytes / 1e6, seconds, len(asked), index.pruned, answers[0])


def spread_by_length(queries: Trajectories) -> Trajectories:
    """The median first, then the quartiles, and so on: a scan's cost follows the length."""
    bits = len(queries).bit_length()
    shares = [int(f"{turn:0{bits}b}"[::-1], 2) for turn in range(1, len(queries) + 1)]
    return queries[queries.lengths.argsort(kind="stable")[np.argsort(np.argsort(shares))]]


def comparison(
    database: Trajectories, queries: Trajectories, measures: Sequence[str]
) -> Iterator[list[str]]:
    for measure in measures:
        scan = trial(database, queries, measure, "scan")
        for kind, served in sorted(EXACT_INDEXES.items(), reverse=True):
            if served and measure not in served:
                continue
            run = scan if kind == "scan" else trial(database, queries, measure, kind)
            shared = min(run.asked, scan.asked)
            for found, scanned in zip(run.answer, scan.answer, strict=True):
                np.testing.assert_array_equal(found[:shared], scanned[:shared])
            yield [
                *(measure, kind, f"{run.build:.2f}", f"{run.megabytes:.1f}", f"{run.asked:,}"),
                *(f"{run.search:.2f}", f"{run.pruned:.2%}", f"{scan.search / run.search:.1f}x"),
            ]


def trajcl_embedding(database: Trajectories, queries: Trajectories) -> float:
    """Less than any search by TrajCL takes. Its weights do not change the time."""
    import encoders

    model = encoders.create("trajcl").fit(database[:7000], seconds=0)
    return best_of(lambda: model.encode(queries), 2)


def growth(
    database: Trajectories, queries: Trajectories, measures: Sequence[str]
) -> Iterator[list[str]]:
    for measure in measures:
        small, large = (
            trial(xs, queries, measure, "bounds") for xs in (database[:100_000], database)
        )
        yield [
            measure,
            *(
                f"{a:.2f} to {b:.2f}"
                for a, b in ((small.build, large.build), (small.search, large.search))
            ),
            f"{small.megabytes:.0f} to {large.megabytes:.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("porto", nargs="?")
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--measures", nargs="+", choices=list(MEASURES), metavar="NAME")
    arguments = parser.parse_args()
    measures = arguments.measures or USUAL
    if arguments.porto:
        trips = read_porto(arguments.porto)
        trips = trips[np.random.default_rng(0).permutation(len(trips))]
    else:
        size = 1_000_000 if arguments.growth else 100_000
        trips = trajtui.load_dataset(f"demo:{size + QUERIES}").trajectories
    database, queries = trips[:-QUERIES], spread_by_length(trips[-QUERIES:])
    print(f"{len(database):,} trajectories; {machine()}\n")
    if arguments.growth:
        header = ["Measure", "Build (s)", "1,000 queries (s)", "Size (MB)"]
        print(markdown_table(header, growth(database, queries, measures)))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        print(f"\nPeak memory of the process, data included: {peak:.1f} GB")
        return
    header = ["Measure", "Index", "Build (s)", "Size (MB)", "Queries timed", "1,000 queries (s)"]
    print(markdown_table([*header, "Pruned", "Speed-up"], comparison(database, queries, measures)))
    if not arguments.measures:
        print(f"\nTrajCL, only embedding the queries: {trajcl_embedding(database, queries):.2f} s")


if __name__ == "__main__":
    main()
