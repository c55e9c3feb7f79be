import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import measures
from measures.errors import InputError
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.experiment_file import read_experiment
from trajtui.experiments.planning.open_data import open_dataset
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.queueing.journal import Journal
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running.clustering import k_medoids
from trajtui.experiments.scoring.evidence import clusters_of
from trajtui.experiments.scoring.tightness import tightness
from trajtui.store.history import History

COUNT = 400
ROUTE = np.random.default_rng(0).choice(3, COUNT, p=[0.5, 0.3, 0.2])


def write(path, routes=ROUTE, spread=150.0):
    """Three overlapping bundles of lines. `spread` may differ from trip to trip."""
    rng, trip = np.random.default_rng(1), np.arange(COUNT).repeat(5)
    offsets = (rng.normal(size=(COUNT, 2)) * np.reshape(spread, (-1, 1)))[trip]
    step = np.tile(np.arange(5), COUNT)
    columns = {
        "id": trip,
        "easting": 1000 + 100 * step + offsets[:, 0],
        "northing": 1000 + 400 * (ROUTE * (np.asarray(spread) > 0))[trip] + offsets[:, 1],
        "time": 1_700_000_000 + 10 * step,
        "kind": routes[trip],
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


@pytest.fixture
def data(tmp_path):
    return write(tmp_path / "trips.csv")


def planned(data, **settings):
    usual = {"size": 200, "queries": 150, "k": 10, "clusters": 3, "threads": 1}
    (spec,) = plan(Experiment().changed(data=data, **usual | settings))
    return spec


def run(data, **settings):
    result = Run(planned(data, **settings), lambda event: None, threading.Event()).execute()
    assert result.status == "ok", result.message
    return result


def drawn(spec):
    """The trajectories, and the rows of the database and of the queries."""
    dataset = open_dataset(spec.data, spec.load)
    sample = Sample(dataset, spec.points, spec.seed)
    rows = (sample.rows[part] for part in (sample.database(spec), sample.queries(spec)))
    return dataset.trajectories, *rows


def test_label_precision_equals_a_count_by_hand(tmp_path):
    routes = np.where(np.arange(COUNT) % 5, ROUTE, np.nan)
    result = run(write(tmp_path / "a.csv", routes), measure="dtw", labels="kind", target="none")
    xs, database, queries = drawn(result.spec)
    missing = np.isnan(routes[[*database, *queries]]).sum()
    queries = queries[~np.isnan(routes[queries])]
    nearest = routes[database][measures.cdist(xs[queries], xs[database], "dtw").argsort()[:, :10]]
    shares = (nearest == routes[queries, None]).sum(1) / (~np.isnan(nearest)).sum(1)
    assert result.per_query == pytest.approx(shares)
    assert result.label_precision == pytest.approx(shares.mean())
    assert result.label_precision > result.label_chance + 0.2
    assert result.hr_at_k is None and "truth" not in result.ran_on
    assert f"{missing} of the run's 350 trajectories have no label" in result.message


def test_label_ari_equals_scikit_learn(data):
    result = run(data, task="cluster", labels="kind")
    expected = adjusted_rand_score(ROUTE[drawn(result.spec)[1]], clusters_of(result).labels)
    assert result.label_ari == pytest.approx(expected) and expected > 0.3


def test_shuffled_labels_score_at_chance(tmp_path):
    data = write(tmp_path / "a.csv", np.random.default_rng(2).permutation(ROUTE))
    result = run(data, labels="kind")
    assert result.label_precision == pytest.approx(result.label_chance, abs=0.04)
    assert result.label_chance == pytest.approx(0.38, abs=0.04)
    assert abs(run(data, task="cluster", labels="kind").label_ari) < 0.04


@pytest.mark.parametrize("k", [1, 10])
def test_a_measure_that_calls_all_equal_scores_exactly_chance(data, k):
    result = run(data, measure="lcss", eps=1e7, labels="kind", k=k)
    assert result.label_precision == pytest.approx(result.label_chance)


@pytest.mark.parametrize("task", ["knn", "cluster"])
def test_with_no_target_and_no_labels_a_run_is_only_timed(data, task):
    result = run(data, task=task, target="none")
    assert result.total_s and result.accuracy is None and "give --labels" in result.message


def test_bad_labels_are_refused_by_the_plan(data):
    for labels, problem in (("mode", "easting, northing"), ("lost.csv", "no label file")):
        with pytest.raises(InputError, match=problem):
            planned(data, labels=labels)


def test_a_label_file_is_found_again_from_any_folder(data, monkeypatch):
    file = data.with_name("known.csv")
    file.write_text("1,a\n2,b\n3,a\n")
    data.with_name("a.toml").write_text('labels = "known.csv"')
    assert read_experiment(data.with_name("a.toml")).values("labels") == (str(file),)
    monkeypatch.chdir(data.parent)
    assert planned(data, labels="known.csv").labels == str(file)


@pytest.mark.parametrize("in_a_file", [False, True])
def test_edited_labels_get_no_stored_run(data, in_a_file):
    file, journal = (
        data.with_name("known.csv"),
        Journal(History(data.with_name("history")), pytest.fail),
    )

    def labelled(routes):
        pd.Series(routes).to_csv(file, header=False)
        return planned(write(data, routes), labels=str(file) if in_a_file else "kind")

    result = Run(labelled(ROUTE), lambda event: None, threading.Event()).execute()
    journal.finish(None, result)
    assert journal.stored_twin(replace(result, spec=labelled(ROUTE[::-1]))) is None
    assert journal.stored_twin(replace(result, spec=labelled(ROUTE))).run_id == result.run_id


@pytest.mark.parametrize("target", ["hausdorff", "cdds"])
def test_tightness_equals_a_sum_by_hand(data, target):
    result = run(data, task="cluster", measure="lcss", target=target, clusters=6)
    xs, database, _ = drawn(result.spec)
    square = measures.cdist(xs[database], xs[database], target, **result.spec.keywords_of(target))
    if target != "hausdorff":
        square = square[np.triu_indices(len(square), 1)].max() - square
    np.fill_diagonal(square, 0)

    def cost(labels):
        return sum(square[labels == c][:, labels == c].sum(1).min() for c in set(labels))

    starts = [k_medoids(square, 6, seed) for seed in range(6)]
    expected = min(map(cost, starts)) / cost(clusters_of(result).labels)
    assert result.tightness == pytest.approx(expected, abs=2e-3)
    assert result.tightness_chance < result.tightness < 1
    aris = [adjusted_rand_score(a, b) for at, a in enumerate(starts) for b in starts[:at]]
    assert result.ari_ceiling == pytest.approx(np.mean(aris), abs=0.02)


def test_tightness_stays_between_0_and_1():
    assert [tightness(*costs) for costs in ((0, 0), (0, 2), (3, 2), (1, 0))] == [1, 0, 1, 1]


@pytest.mark.parametrize("task", ["knn", "cluster"])
@pytest.mark.parametrize("eps", [1e-3, 1e7])
def test_a_target_under_which_all_tie_gives_no_score(data, task, eps):
    result = run(data, task=task, target="lcss", eps=eps)
    assert result.accuracy is result.ri is result.tightness is None
    assert "tie" in result.message and "--eps" in result.message


def test_duplicates_give_no_free_hits(tmp_path):
    data = write(tmp_path / "a.csv", spread=np.where(np.arange(COUNT) % 40, 0, 150.0))
    result = run(data, measure="lcss", eps=1e7)
    assert (result.hr_at_k or 0) < 0.5 and "ties with the k-th" in result.message
