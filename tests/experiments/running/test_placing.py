"""Where a run's work goes, and what its row says of that. No GPU is needed."""

import pytest
import torch

from measures.errors import InputError
from measures.placement import worth_a_gpu
from tests.experiments.queueing.test_runner import SMALL, run
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.gpu_memory import GpuFootprint, release_spare_memory
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.experiment_file import experiment_text, read_experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.presets import preset
from trajtui.figures.axis import setting_axis


def test_gpu_threads_are_automatic_unless_given(tmp_path):
    setup = Experiment().changed(task="knn", measure="dtw", device="cuda", gpu_threads="auto,64")
    (tmp_path / "e.toml").write_text(experiment_text(setup))
    specs = read_experiment(tmp_path / "e.toml").runs()
    assert specs[:1] == setup.changed(gpu_threads="").runs()
    assert [spec.kernel_keywords("dtw")["gpu_threads"] for spec in specs] == [None, 64]
    assert [spec.row()["gpu_threads"] for spec in specs] == [None, 64]
    assert [RunSpec.from_row(spec.row()) for spec in specs] == specs
    assert Experiment.of_run(specs[1]).runs() == specs[1:]
    assert setting_axis("gpu_threads", [64, 0, 8])[1].names == ("auto", "8", "64")


def test_the_papers_scale_keeps_its_64_threads():
    assert preset("length", "paper").values("gpu_threads") == (64,)
    assert preset("length", "paper").values("device") == ("cpu",)
    assert preset("length", "quick").text("gpu_threads") == "auto"
    assert len(preset("gpu-threads", "paper").values("gpu_threads")) == 8


def test_more_threads_keep_more_work_on_the_cpu():
    assert [worth_a_gpu(4 << 20, threads) for threads in (1, 4, 5)] == [True, True, False]


def test_a_row_says_what_ran_and_what_was_cached():
    exact = "pre=cpu search=cpu distances=cpu truth={} score=cpu"
    assert [run(measure="dtw").ran_on for _ in range(2)] == [*map(exact.format, ["cpu", "cache"])]
    assert run(measure="dtw", task="pairs").ran_on == "pre=cpu distances=cpu"
    first = run(measure="ffn", train_seconds=0.2, rerank=10)
    assert first.ran_on == (
        "train=cpu labels=cpu pre=cpu emb=cpu search=cpu rerank=cpu truth=cache score=cpu"
    )
    second = run(measure="ffn", train_seconds=0.2, task="cluster")
    assert (
        second.ran_on == "train=cache pre=cpu emb=cpu distances=cpu medoids=cpu truth=cpu score=cpu"
    )
    assert second.tf32 is None


def test_learned_measures_alone_need_no_numba_cuda(monkeypatch):
    asked = []
    monkeypatch.setattr("measures.devices.find_spec", lambda name: None)
    monkeypatch.setattr("encoders.devices.find_device", asked.append)
    assert plan(SMALL.changed(measure="ffn", device="cuda")) and asked == ["cuda"]
    with pytest.raises(InputError, match="numba-cuda"):
        plan(SMALL.changed(measure="ffn,dtw", device="cuda"))


def test_the_timed_work_keeps_the_blocks_of_its_warm_up(monkeypatch):
    emptied, spec = [], RunSpec(measure="ffn", device="cuda")
    monkeypatch.setattr(torch.cuda, "empty_cache", lambda: emptied.append(True))
    monkeypatch.setattr(torch.cuda, "reset_peak_memory_stats", lambda device: None)
    monkeypatch.setattr(torch.cuda, "memory_allocated", lambda device: 0)
    release_spare_memory(spec)
    GpuFootprint(spec)
    assert emptied == [True]
