"""Whole runs on a GPU, at a small size."""

import csv
import subprocess
import sys
import threading

import numpy as np
import pytest

import measures
from measures import placement
from measures.devices import require_device
from measures.errors import InputError
from measures.monitor import UNWATCHED
from measures.pairs import Pairs
from tests.ui.driving import LARGE, dashboard
from trajtui import load_dataset
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running import timing

pytestmark = pytest.mark.gpu

SIZES = {"size": 24, "queries": 4, "k": 3, "clusters": 3, "points": "20-40", "threads": 1}
SMALL = Experiment().changed(data="demo:300", **SIZES)
SCORES = ("hr_at_k", "ri", "ari", "pair_recall")


@pytest.fixture(scope="module")
def trips():
    return load_dataset("demo:300").trajectories[:120].resampled(8)


@pytest.fixture
def all_work_is_large(monkeypatch):
    monkeypatch.setattr(placement, "LEAST_PER_THREAD", 1)


def run(**settings):
    (spec,) = plan(SMALL.changed(**settings))
    result = Run(spec, lambda event: None, threading.Event()).execute()
    assert result.status == "ok", result.message
    return result


def places(text):
    return dict(part.split("=") for part in text.split())


@pytest.mark.parametrize(
    ("measure", "long", "used"),
    [("dtw", 32, "mixed"), ("dtw", 16, "float64"), ("frechet", 16, "float32")],
)
def test_a_row_gives_the_precision_that_was_used(monkeypatch, measure, long, used):
    from measures.cuda.shapes import Planner

    monkeypatch.setattr("measures.cuda.shapes.LONG", long)
    monkeypatch.setattr(Planner, "_shape", Planner._shape.__wrapped__)  # it remembers `LONG`
    result = run(task="pairs", measure=measure, device="cuda", points="21-40", batch_size=1)
    assert result.row()["precision"] == used
    assert Result.from_row(result.stored()).row() == result.row()
    assert Result.from_row(result.stored()).spec.precision == "float32"
    assert SMALL.changed(precision=used).values("precision") == (used.replace("mixed", "float32"),)


@pytest.mark.parametrize("gpu", ["cuda", "cuda:1"])
def test_the_command_scores_alike_on_each_device(gpu, tmp_path):
    try:
        number = require_device(gpu)
    except InputError as error:
        pytest.skip(error.problem)
    flags = f"--task pairs,knn,cluster --measures dtw,hausdorff --device cpu,{gpu}".split()
    flags += [f"--{name}={value}" for name, value in SIZES.items()]
    command = [sys.executable, "-m", "trajtui", "run", "--data", "demo:300", *flags]
    subprocess.run([*command, "--out", tmp_path / "out.csv"], check=True, timeout=600)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["ok"] * 12
    scores = {
        device: {
            (row["measure"], row["task"]): [row[name] for name in SCORES]
            for row in rows
            if row["device"] == device
        }
        for device in ("cpu", gpu)
    }
    assert scores["cpu"] == scores[gpu]
    assert scores[gpu]["hausdorff", "knn"][0] == "1.0"
    assert 0 < float(scores[gpu]["dtw", "cluster"][1]) <= 1
    assert {places(row["ran_on"])["distances"] for row in rows} == {"cpu", f"cuda:{number}"}


@pytest.mark.parametrize("task", ["knn", "cluster"])
def test_only_a_large_truth_goes_to_the_gpu_and_only_once(task, monkeypatch):
    small = run(task=task, measure="dtw", device="cuda")
    monkeypatch.setattr(placement, "LEAST_PER_THREAD", 1)
    large, again = (run(task=task, measure="dtw", device="cuda") for _ in range(2))
    results = small, large, again
    assert [places(result.ran_on)["truth"] for result in results] == ["cpu", "cuda:0", "cache"]
    assert small.accuracy == large.accuracy == again.accuracy
    if task == "knn":
        assert [places(result.ran_on)["score"] for result in results] == ["cpu", "cuda:0", "cuda:0"]


def test_an_index_takes_fewer_rounds_to_the_same_neighbours(monkeypatch):
    rounds, found, at = [], {}, Pairs.at
    monkeypatch.setattr(Pairs, "at", lambda *given: rounds.append(device) or at(*given))
    # Scribbles in one spot, among which a bound rules out little.
    scribbles = list(np.random.default_rng(0).uniform(0, 100, (203, 8, 2)))
    for device in ("cpu", "cuda"):
        found[device] = measures.ExactIndex(scribbles[3:], "dtw", device=device).search(
            scribbles[:3], k=3
        )
    np.testing.assert_array_equal(found["cuda"][1], found["cpu"][1])
    np.testing.assert_allclose(found["cuda"][0], found["cpu"][0], rtol=1e-12)
    assert rounds.count("cuda") == 2 < rounds.count("cpu")


def test_large_sets_of_labels_come_from_the_gpu(trips, monkeypatch):
    from encoders.training.labels import Target

    target, labels = Target("dtw", {}, UNWATCHED, "cuda"), {}
    for least in (placement.LEAST_PER_THREAD, 1):
        monkeypatch.setattr(placement, "LEAST_PER_THREAD", least)
        with placement.recording() as noted:
            values = target.within(trips[:20])
        labels[noted.text(["labels"])] = values
    np.testing.assert_allclose(labels["labels=cuda:0"], labels["labels=cpu"], rtol=1e-4)


def test_candidates_are_reranked_on_the_gpu(trips, all_work_is_large, monkeypatch):
    import encoders
    from encoders.index import VectorIndex

    model = encoders.create("landmark", dim=16).fit(trips, "hausdorff", seconds=0)
    expected = VectorIndex(model, trips[10:], "flat", rerank=12).search(trips[:10], k=4)
    # The model stays on the CPU, so that this needs no CUDA build of torch.
    monkeypatch.setattr("encoders.index.vector.kernel_device", lambda device: "cuda")
    with placement.recording() as noted:
        found = VectorIndex(model, trips[10:], "flat", rerank=12).search(trips[:10], k=4)
    assert noted["rerank"] == {"cuda:0"}
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-4)
    np.testing.assert_array_equal(found[1], expected[1])


@pytest.mark.parametrize("measure", ["landmark", "neutraj"])
def test_a_learned_run_keeps_its_large_work_on_the_gpu(measure, all_work_is_large):
    import torch

    if not torch.cuda.is_available():
        pytest.skip("this torch cannot use a GPU")
    result = run(
        task="knn", measure=measure, device="cuda", index="flat", rerank=24, train_seconds=1
    )
    steps = ("train", "labels", "emb", "search", "rerank", "truth", "score")
    assert {places(result.ran_on)[step] for step in steps} == {"cuda:0"}
    assert result.hr_at_k == 1.0  # the whole database was re-ranked
    assert result.tf32


def test_compiling_a_gpu_kernel_is_noticed():
    from numba import cuda

    def kernel(out):
        out[0] = 1

    with timing._compilations() as compiling:
        cuda.jit("void(float32[:])")(kernel)
    assert "numba-cuda:compiler_lock" in {event.kind for _, event in compiling.buffer}


async def test_the_dashboard_lists_the_gpu_and_runs_on_it(monkeypatch, tmp_path):
    monkeypatch.setattr("trajtui.experiments.queueing.queue.PRELOADS", ())
    monkeypatch.chdir(tmp_path)
    async with dashboard(SMALL.changed(task="knn", measure="dtw"), LARGE) as user:
        await user.press(*["down"] * 4, "enter")
        await user.sees("cuda:0", " free")
        await user.press("down", "space", "enter")
        await user.sees("cpu,cuda:0")
        await user.run(2)
        on_cpu, on_gpu = user.results
    assert (on_gpu.status, places(on_gpu.ran_on)["distances"]) == ("ok", "cuda:0")
    assert on_gpu.hr_at_k == on_cpu.hr_at_k is not None
