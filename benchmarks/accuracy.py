"""How well each learned measure approximates Hausdorff after five minutes on one CPU thread.

    python -m benchmarks.accuracy PORTO.csv [--models t3s,trajcl] [--seconds 300] [--out FILE]

Each finished model replaces its row in the CSV, and the whole CSV is printed as a table.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

import encoders
import measures
from benchmarks.common import machine, markdown_table, read_porto
from encoders.base import LearnedMeasure
from encoders.catalog import MODELS
from encoders.scores import agreement, hit_ratio
from measures.system.files import replacing
from measures.trajectories import Floats, Trajectories
from trajtui.experiments.running.clustering import k_medoids

TARGET = "hausdorff"
TRAIN, VALIDATION, TEST = 7000, 1000, 2000
CLUSTERED, CLUSTERS = 1000, 10
# A pairwise model runs once for each pair, and the test set has two million.
PAIRWISE_QUERIES, PAIRWISE_CLUSTERED = 40, 250
SCORES = {"hr10": "HR@10", "hr50": "HR@50", "ri": "RI", "ari": "ARI"}
# HR@50 and RI for Hausdorff in Chang et al., PVLDB 17(9), 2024.
PAPER = {
    "neutraj": (0.678, 0.874),
    "t3s": (0.657, 0.820),
    "trajcl": (0.831, 0.811),
    "trjsr": (0.757, 0.799),
    "trajgat": (0.286, 0.433),
    "ffn": (0.591, 0.502),
}

Row = dict[str, str]


def score(model: LearnedMeasure, test: Trajectories, truth: Floats) -> dict[str, float]:
    """Each test trajectory queries the others exhaustively; the first ones are clustered."""
    if model.info.pairwise:
        predicted = model.cdist(test[:PAIRWISE_QUERIES], test)
        square = squareform(model.pdist(test[:PAIRWISE_CLUSTERED]))
    else:
        predicted = squareform(model.pdist(test))
        square = predicted[:CLUSTERED, :CLUSTERED].copy()
    true_square = truth[: len(square), : len(square)].copy()
    clusters = agreement(k_medoids(square, CLUSTERS, 0), k_medoids(true_square, CLUSTERS, 0))
    others = ~np.eye(*predicted.shape, dtype=bool)
    order = predicted[others].reshape(len(predicted), -1).argsort()
    true = truth[: len(predicted)][others].reshape(order.shape)
    found, best = np.take_along_axis(true, order, axis=1), np.sort(true)
    ratios = {f"hr{k}": hit_ratio(found[:, :k], best[:, :k])[0] for k in (10, 50)}
    return ratios | {"ri": clusters.ri, "ari": clusters.ari, "ri_chance": clusters.chance}


def measure(name: str, trips: Trajectories, truth: Floats, seconds: float) -> Row:
    train, validation, test = trips[:TRAIN], trips[TRAIN:-TEST], trips[-TEST:]
    model = encoders.create(name)
    before = score(model.fit(train, TARGET, 0), test, truth)
    encoders.create("ffn").fit(train[:10], TARGET, 0.01)  # loads code, outside the CPU clock
    start = time.process_time()
    model.fit(train, TARGET, seconds, validation=validation)
    cpu_seconds = time.process_time() - start
    scores = score(model, test, truth) | {f"untrained_{key}": before[key] for key in SCORES}
    return {
        "model": name,
        "train_s": f"{model.train_seconds:.0f}",
        "cpu_s": f"{cpu_seconds:.0f}",
        **{key: f"{value:.3f}" for key, value in scores.items()},
        "cpu": machine().rpartition(",")[0],
    }


def read_rows(path: Path) -> dict[str, Row]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["model"]: row for row in csv.DictReader(lines)}


def write_rows(rows: dict[str, Row], path: Path) -> None:
    ordered = [rows[name] for name in MODELS if name in rows]
    with replacing(path) as scratch, scratch.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(ordered[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(ordered)


def table(rows: dict[str, Row]) -> str:
    header = ["Model", "CPU s", *(f"{title} (untrained)" for title in SCORES.values())]
    lines = [
        [
            MODELS[name].title,
            row["cpu_s"],
            *(f"{row[key]} ({row[f'untrained_{key}']})" for key in SCORES),
            row["ri_chance"],
            *([f"{figure:.3f}" for figure in PAPER.get(name, ())] or ["", ""]),
        ]
        for name, row in rows.items()
    ]
    return markdown_table([*header, "RI by chance", "Paper HR@50", "Paper RI"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("porto", type=Path)
    parser.add_argument("--models", default=",".join(MODELS), help="empty only prints the table")
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".csv"))
    args = parser.parse_args()
    encoders.set_threads(1)
    trips = read_porto(args.porto)
    if len(trips) < (needed := TRAIN + VALIDATION + TEST):
        parser.error(f"{args.porto} has {len(trips):,} usable trips; {needed:,} are needed")
    trips = trips[np.random.default_rng(0).permutation(len(trips))[:needed]]
    truth = squareform(measures.pdist(trips[-TEST:], TARGET, threads=1))
    for name in filter(None, args.models.split(",")):
        row = measure(name, trips, truth, args.seconds)
        write_rows(read_rows(args.out) | {name: row}, args.out)
    print(table(read_rows(args.out)))


if __name__ == "__main__":
    main()
