"""HR@50 of the `landmark` encoder: a database of 9,000, and 1,000 queries that it has not seen.

    python -m benchmarks.landmark DATA [--targets dtw,erp] [--seconds 60]

DATA is `mixed`, the Porto CSV, or any other data with 10,100 trips or more. It trains on the rest.
Of a file it takes the trips of 20 to 200 points, and of a generated city all. The budget is the
CPU time of one thread.
"""

import argparse

import numpy as np

import encoders
import trajtui
from benchmarks.common import count_training_in_cpu_time, machine, markdown_table, read_porto
from encoders.index import VectorIndex
from encoders.scores import hit_ratio
from measures import ExactIndex
from measures.catalog import get_measure
from measures.pairs import Pairs
from measures.trajectories import Trajectories
from trajtui.data.sources.resolve import is_generated

DATABASE, QUERIES, K = 9000, 1000, 50
SEARCHES = {"flat": ("flat", 0), "flat, rerank 200": ("flat", 200)}
SEARCHES |= {"ivf": ("ivf", 0), "ivf, rerank 200": ("ivf", 200)}


def scores(trips: Trajectories, target: str, seconds: float) -> list[str]:
    database, queries, train = trips[:DATABASE], trips[-QUERIES:], trips[DATABASE:-QUERIES]
    options: dict = {"gap": tuple(train.points[:, :2].mean(axis=0))} if target == "erp" else {}
    measure, pairs = get_measure(target), Pairs(queries, database, target, **options)
    sign = -1 if measure.higher_is_closer else 1
    no_match = None if measure.no_match is None else sign * measure.no_match
    truth = sign * ExactIndex(database, target, **options).search(queries, K)[0]
    model = encoders.create("landmark").fit(train, target, seconds, target_params=options)
    row = [target, f"{model.train_seconds:.0f}"]
    for kind, rerank in SEARCHES.values():
        _, ids = VectorIndex(model, database, kind, rerank=rerank).search(queries, K)
        found = np.where(ids < 0, np.nan, sign * pairs.at(np.arange(QUERIES)[:, None], ids))
        row.append(f"{hit_ratio(found, truth, no_match)[0]:.3f}")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--targets", default="hausdorff,frechet,dtw,erp")
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    count_training_in_cpu_time()
    data = arguments.data
    trips = trajtui.load_dataset(data).trajectories if is_generated(data) else read_porto(data)
    trips = trips[np.random.default_rng(1).permutation(len(trips))]
    print(f"{len(trips) - DATABASE - QUERIES:,} trips to train and validate on; {machine()}\n")
    rows = [scores(trips, target, arguments.seconds) for target in arguments.targets.split(",")]
    print(markdown_table(["Target", "Training (s)", *SEARCHES], rows))


if __name__ == "__main__":
    main()
