"""How well each learned measure approximates each target, at an equal budget on one CPU thread.

    python -m benchmarks.accuracy PORTO.csv [--models t3s,trajcl] [--targets dtw] [--losses own]
                                            [--seconds 15] [--out FILE]

The budget is CPU time, so other work on the machine costs no model any steps. Each result goes
into the CSV at once. Rows that are there already are kept, so a stopped run carries on; delete
them to measure again. The whole CSV is printed as a table for each budget.
"""

import argparse
import csv
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

import encoders
import measures
from benchmarks.common import count_training_in_cpu_time, machine, markdown_table, read_porto
from encoders.base import LearnedMeasure
from encoders.catalog import LOSSES, MODELS
from encoders.scores import agreement, hit_ratio
from measures.system.files import replacing
from measures.trajectories import Floats, Trajectories
from trajtui.experiments.running.clustering import k_medoids

TARGETS = ("hausdorff", "frechet", "dtw", "erp")
TRAIN, VALIDATION, TEST = 7000, 1000, 2000
CLUSTERED, CLUSTERS = 1000, 10
# A pairwise model runs once for each pair, and the test set has two million.
PAIRWISE_QUERIES, PAIRWISE_CLUSTERED = 20, 100

Row = dict[str, str]
Key = tuple[str, ...]
KEY = ("model", "target", "loss", "seconds")


def predict(model: LearnedMeasure, test: Trajectories) -> tuple[Floats, Floats]:
    """The distances from each query to the test set, and among the trajectories to cluster."""
    if model.info.pairwise:
        square = squareform(model.pdist(test[:PAIRWISE_CLUSTERED]))
        return model.cdist(test[:PAIRWISE_QUERIES], test), square
    predicted = squareform(model.pdist(test))
    return predicted, predicted[:CLUSTERED, :CLUSTERED].copy()


def score(predicted: Floats, square: Floats, truth: Floats) -> dict[str, float]:
    """Each query searches the others exhaustively."""
    true_square = truth[: len(square), : len(square)].copy()
    clusters = agreement(k_medoids(square, CLUSTERS, 0), k_medoids(true_square, CLUSTERS, 0))
    others = ~np.eye(*predicted.shape, dtype=bool)
    order = predicted[others].reshape(len(predicted), -1).argsort()
    true = truth[: len(predicted)][others].reshape(order.shape)
    found, best = np.take_along_axis(true, order, axis=1), np.sort(true)
    ratios = {f"hr{k}": hit_ratio(found[:, :k], best[:, :k])[0] for k in (10, 50)}
    return ratios | {"ri": clusters.ri, "ari": clusters.ari, "ri_chance": clusters.chance}


class Trials:
    def __init__(self, trips: Trajectories) -> None:
        self._train, self._validation, self._test = trips[:TRAIN], trips[TRAIN:-TEST], trips[-TEST:]
        self._truth = cache(self._exact)
        self._predicted: dict[bytes, tuple[Floats, Floats]] = {}

    def row(self, name: str, target: str, loss: str, seconds: str) -> Row:
        model = self._fitted(name, target, float(seconds), loss)
        scores = score(*predict(model, self._test), self._truth(target))
        scores |= {f"untrained_{key}": value for key, value in self._before(name, target).items()}
        return {
            **dict(zip(KEY, (name, target, loss, seconds), strict=True)),
            "train_s": f"{model.train_seconds:.1f}",
            **{key: f"{value:.3f}" for key, value in scores.items()},
            "skipped": " ".join(model.skipped),
            "cpu": machine().rpartition(",")[0],
        }

    def _before(self, name: str, target: str) -> dict[str, float]:
        model = self._fitted(name, target, 0)
        sample = model.pdist(self._test[:4]).tobytes()  # few untrained models heed their target
        if sample not in self._predicted:
            self._predicted = {sample: predict(model, self._test)}
        scores = score(*self._predicted[sample], self._truth(target))
        return {key: value for key, value in scores.items() if key != "ri_chance"}

    def _fitted(self, name: str, target: str, seconds: float, loss: str = "own") -> LearnedMeasure:
        given = {"validation": self._validation, "target_params": self._parameters(target)}
        return encoders.create(name).fit(self._train, target, seconds, loss=loss, **given)

    def _exact(self, target: str) -> Floats:
        return squareform(measures.pdist(self._test, target, threads=1, **self._parameters(target)))

    def _parameters(self, target: str) -> dict[str, Any]:
        return {"gap": tuple(self._train.points[:, :2].mean(axis=0))} if target == "erp" else {}


def read_rows(path: Path) -> dict[Key, Row]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {tuple(row[name] for name in KEY): row for row in csv.DictReader(lines)}


def write_rows(rows: dict[Key, Row], path: Path) -> None:
    order = sorted(rows, key=lambda key: (float(key[3]), list(MODELS).index(key[0]), key))
    with replacing(path) as scratch, scratch.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[order[0]]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows[key] for key in order)


def tables(rows: dict[Key, Row]) -> Iterator[str]:
    def cell(name: str, target: str, seconds: str) -> str:
        found = [rows.get((name, target, loss, seconds)) for loss in LOSSES]
        trained = " / ".join(row["hr50"] if row else "-" for row in found)
        return next((f"{trained} ({row['untrained_hr50']})" for row in found if row), "")

    for seconds in sorted({key[3] for key in rows}, key=float):
        lines = [[f"`{name}`", *(cell(name, t, seconds) for t in TARGETS)] for name in MODELS]
        yield f"HR@50 after {seconds} s: own loss / ranking loss (untrained)"
        yield markdown_table(["Model", *TARGETS], [line for line in lines if any(line[1:])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("porto", type=Path)
    for flag, usual in (("--models", MODELS), ("--targets", TARGETS), ("--losses", LOSSES)):
        parser.add_argument(flag, default=",".join(usual))
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".csv"))
    args = parser.parse_args()
    count_training_in_cpu_time()
    trips = read_porto(args.porto)
    if len(trips) < (needed := TRAIN + VALIDATION + TEST):
        parser.error(f"{args.porto} has {len(trips):,} usable trips; {needed:,} are needed")
    encoders.create("ffn").fit(trips[:10], TARGETS[0], 0.01)  # loads code, outside any budget
    trips = trips[np.random.default_rng(0).permutation(len(trips))[:needed]]
    trials = Trials(trips)
    lists = (filter(None, text.split(",")) for text in (args.models, args.targets, args.losses))
    for key in product(*lists, [f"{args.seconds:g}"]):
        shares_no_loss = key[0] == "landmark" and key[2] != "own"
        if not shares_no_loss and key not in read_rows(args.out):
            row = trials.row(*key)
            write_rows(read_rows(args.out) | {key: row}, args.out)
    print(*tables(read_rows(args.out)), sep="\n\n")


if __name__ == "__main__":
    main()
