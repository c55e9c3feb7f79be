import threading

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, rand_score

from trajtui.experiments.definitions.events import Training
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.open_data import open_dataset
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.queueing import runner
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running import clustering
from trajtui.experiments.scoring.evidence import clusters_of, neighbours_of

SMALL = Experiment().changed(data="demo:300", size=60, queries=8, k=5, clusters=4, threads=1)


def run(listener=lambda event: None, **settings):
    (spec,) = plan(SMALL.changed(**settings))
    return Run(spec, listener, threading.Event()).execute()


def sets_of(spec):
    sample = Sample(open_dataset(spec.data, spec.load), spec.points, spec.seed)
    return sample.take(sample.database(spec)), sample.take(sample.queries(spec))


def hausdorff_points(xs, ys):
    gaps = [[cdist(x[:, :2], y[:, :2]) for y in ys] for x in xs]
    return np.array([[max(g.min(0).max(), g.min(1).max()) for g in row] for row in gaps])


@pytest.mark.parametrize("task", ["pairs", "matrix", "knn", "cluster"])
@pytest.mark.parametrize("measure", ["hausdorff", "ffn"])
def test_each_task_fills_the_columns_that_apply(task, measure):
    result = run(task=task, measure=measure, train_seconds=0)
    assert result.status == "ok", result.message
    assert result.total_s == pytest.approx(result.pre_s + (result.emb_s or 0) + result.cmp_s)
    assert result.pre_s > 0 and result.cmp_s > 0 and result.peak_ram_mb >= 0
    assert (result.emb_s is not None) == (measure == "ffn") == ("Untrained" in result.message)
    assert (result.build_s is not None) == (task == "knn")
    assert result.accuracy == (
        1.0 if measure == "hausdorff" and task in ("knn", "cluster") else None
    )


def test_hr_equals_a_count_by_hand():
    import traj_dist_rs

    result = run(measure="dtw", target="hausdorff_points")
    database, queries = sets_of(result.spec)
    flat = [[np.ascontiguousarray(t[:, :2]) for t in side] for side in (queries, database)]
    dtw = [[traj_dist_rs.dtw(q, t, "euclidean").distance for t in flat[1]] for q in flat[0]]
    found = np.argsort(dtw)[:, :5]
    true = np.argsort(hausdorff_points(queries, database))[:, :5]
    hits = [len(set(a) & set(b)) for a, b in zip(found, true, strict=True)]
    assert result.hr_at_k == pytest.approx(np.mean(hits) / 5) and 0 < result.hr_at_k < 1
    shown = neighbours_of(result, 8 + 3)
    assert (len(shown.shared), len(shown.missed), len(shown.extra)) == (hits[3], *[5 - hits[3]] * 2)
    np.testing.assert_array_equal(shown.query, queries[3])


def test_ri_equals_scikit_learns():
    result = run(task="cluster", measure="dtw", target="hausdorff_points", clusters=8)
    shown = clusters_of(result)
    truth = clustering.k_medoids(hausdorff_points(*[shown.trajectories] * 2), 8, seed=0)
    assert adjusted_rand_score(truth, shown.true_labels) == 1
    assert result.ri == pytest.approx(rand_score(truth, shown.labels)) and result.ri < 1
    assert result.ari == pytest.approx(adjusted_rand_score(truth, shown.labels))


def test_a_similarity_clusters_the_similar_together():
    from measures import Trajectories
    from measures.monitor import UNWATCHED
    from trajtui.experiments.definitions.spec import RunSpec
    from trajtui.experiments.running.engines import ExactEngine

    trips = [[[5000 * (n % 2) + n, 0, t] for t in (0, 60)] for n in range(8)]
    engine = ExactEngine(RunSpec(threads=1), "cdds")
    medoids = clustering.cluster(engine, Trajectories.of(trips), 2, 0, UNWATCHED)
    assert list(medoids % 2) == [0, 1] * 4


def test_a_similarity_as_target_scores_itself_perfectly():
    result = run(data="demo:2000", measure="cdds", target="cdds", size=1500, queries=60, eps=1000)
    assert result.hr_at_k == 1 and result.queries_left_out < 60


def test_large_clusterings_give_the_same_medoids_in_a_child_process(monkeypatch):
    square = cdist(*[np.random.default_rng(0).normal(size=(80, 2))] * 2)
    in_process = clustering.k_medoids(square, 5, seed=3)
    monkeypatch.setattr(clustering, "_MOST_IN_PROCESS", 10)
    np.testing.assert_array_equal(clustering.k_medoids(square, 5, seed=3), in_process)


def test_a_model_is_trained_once_for_all_tasks():
    first, second = [], []
    trained = run(first.append, measure="ffn", train_seconds=1)
    reused = run(second.append, measure="ffn", train_seconds=1, task="cluster")
    assert trained.trained and trained.train_s == reused.train_s
    assert trained.hr_at_k > 5 / 60
    assert [any(isinstance(e, Training) for e in seen) for seen in (first, second)] == [True, False]


@pytest.mark.parametrize(
    ("settings", "status", "message"),
    [
        ({"measure": "tmn"}, "skipped", "no embedding to index"),
        ({"measure": "hausdorff", "index": "dita"}, "skipped", "indexes only dtw and erp"),
        ({"measure": "dtw", "index": "ivf"}, "skipped", "ivf cannot index dtw"),
        ({"timeout": 1e-6}, "timeout", "Raise --timeout"),
        (
            {"data": "demo:3000", "task": "cluster", "size": 2000, "memory_limit": "5MB"},
            "oom",
            "memory limit of 5.0 MB",
        ),
    ],
)
def test_a_run_that_cannot_finish_says_why_and_has_no_figures(settings, status, message):
    result = run(**settings)
    assert (result.status, result.total_s, result.accuracy) == (status, None, None)
    assert message in result.message


def test_a_batch_too_large_ends_with_one_that_fits():
    heavy = {"task": "pairs", "measure": "ffn", "dim": 1024, "train_seconds": 0, "size": 400}
    refused = run(**heavy, memory_limit="40MB")
    assert refused.status == "oom"
    advised = int(refused.message.split("--batch-size ")[1].split()[0])
    assert run(**heavy, memory_limit="40MB", batch_size=advised).status == "ok"


def test_a_device_that_fills_up_mid_run_ends_with_a_batch_that_fits(monkeypatch):
    import torch

    from encoders.models.ffn import Model

    def prepare(model, batch, real=Model.prepare):
        if len(batch) > 40:
            raise torch.OutOfMemoryError("CUDA out of memory.")
        return real(model, batch)

    monkeypatch.setattr(Model, "prepare", prepare)
    result = run(task="pairs", measure="ffn", train_seconds=0, size=400)
    assert result.status == "oom" and "--batch-size 16 would fit" in result.message


def test_data_without_times_skips_what_needs_them(tmp_path):
    rows = [f"{trip},{trip + x},{trip}" for trip in range(80) for x in range(20)]
    (tmp_path / "flat.csv").write_text("\n".join(["id,x,y", *rows]))
    for needy in ({"measure": "sar"}, {"target": "stedr"}):
        result = run(data=tmp_path / "flat.csv", crs="metres", **needy)
        assert result.status == "skipped" and "needs timestamps" in result.message


def test_a_fault_becomes_a_row(monkeypatch):
    monkeypatch.setattr(runner, "time_task", lambda *_: 1 / 0)
    result = run()
    assert (result.status, result.message) == ("error", "ZeroDivisionError: division by zero")


def test_training_reports_the_estimate_for_this_search(monkeypatch):
    from encoders.training import validation

    monkeypatch.setattr(validation, "estimated_hit_ratio", lambda found, truth, reach, _: reach)
    events = []
    run(events.append, measure="ffn", train_seconds=0.3)
    assert {event.hr for event in events if isinstance(event, Training)} - {None} == {5 / 60}
