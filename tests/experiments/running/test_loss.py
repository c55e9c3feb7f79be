"""`--loss`, from the flag to the model and the row."""

import threading

from encoders import base, encoder
from encoders.training import loop
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.queueing.runner import Run

SIZES = {"size": 40, "queries": 5, "k": 3, "threads": 1, "dim": 8, "train_seconds": 0.2}
SMALL = Experiment().changed(data="demo:300", task="knn", **SIZES)


def rows(**settings):
    runs = (
        Run(spec, lambda event: None, threading.Event()) for spec in plan(SMALL.changed(**settings))
    )
    return [run.execute().row() for run in runs]


def test_each_loss_trains_a_model_of_its_own_and_names_its_row(monkeypatch):
    fitted, ranked, fit, listwise = [], set(), base.LearnedMeasure.fit, encoder.listwise

    def fitting(model, *given, **named):
        fitted.append(named["loss"])
        return fit(model, *given, **named)

    monkeypatch.setattr(base.LearnedMeasure, "fit", fitting)
    monkeypatch.setattr(encoder, "listwise", lambda *g: ranked.add(fitted[-1]) or listwise(*g))
    found = rows(measure="dtw,ffn", loss="own,ranking")
    assert [(row["measure"], row["loss"], row["status"]) for row in found] == [
        ("dtw", None, "ok"),
        ("ffn", "own", "ok"),
        ("ffn", "ranking", "ok"),
    ]
    assert (fitted, ranked) == (["own", "ranking"], {"ranking"})


def test_a_row_says_that_pre_training_was_skipped_also_from_the_cache(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_STEPS", 10**9)
    for place in ("cpu", "cache"):
        (row,) = rows(measure="t2vec")
        assert f"train={place}" in row["ran_on"]
        assert "Pre-training (denoising) was skipped" in row["message"]
