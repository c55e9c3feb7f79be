from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from measures.errors import InputError
from measures.trajectories import Trajectories
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.open_data import open_dataset
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.planning.sizes import Room


def fitted(count, **asked):
    experiment = Experiment().changed(**asked)
    return Room(experiment, count, "so many").fit(experiment.runs())


def sample_of(count):
    trajectories = Trajectories(np.zeros((count, 2)), np.arange(count + 1))
    return Sample(SimpleNamespace(trajectories=trajectories), "1-1")


def test_large_data_gets_the_papers_sizes():
    specs = fitted(200_000, task="pairs,matrix,knn,cluster", measure="ffn")
    assert [(s.size, s.queries, s.train_size, s.note) for s in specs] == [
        (100_000, 0, 7000, ""),
        (1000, 100, 7000, ""),
        (100_000, 1000, 7000, ""),
        (1000, 0, 7000, ""),
    ]


def test_a_default_shrinks_and_says_so_whoever_else_runs():
    (alone,) = fitted(12_113, measure="dtw")
    assert alone.note == "Shrunk to fit the data: size 9,055 (not 100,000)."
    assert {(s.size, s.queries) for s in fitted(12_113, measure="dtw,ffn")} == {(9055, 1000)}


def test_exact_measures_may_use_all_the_data():
    assert fitted(100, task="cluster", size=100)[0].size == 100


@pytest.mark.parametrize(
    ("asked", "flag", "most"),
    [
        ({"queries": 10}, "size", 490),
        ({"queries": 10, "measure": "ffn"}, "size", 478),
        ({}, "queries", 499),
        ({"size": 30}, "k", 30),
        ({"task": "cluster", "size": 30}, "clusters", 30),
        ({"measure": "ffn"}, "train-size", 410),
    ],
)
def test_what_does_not_fit_is_refused_with_what_would(asked, flag, most):
    with pytest.raises(InputError, match=f"Set --{flag} to {most} or less"):
        fitted(500, **asked, **{flag: 1000})
    assert getattr(fitted(500, **asked, **{flag: most})[0], flag.replace("-", "_")) == most


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    count=st.integers(1, 3000),
    task=st.sampled_from(["matrix", "knn", "cluster"]),
    sizes=st.fixed_dictionaries(
        {name: st.none() | st.integers(1, 1500) for name in ("size", "queries", "train_size")}
    ),
)
def test_the_sets_are_disjoint_or_the_run_is_refused(count, task, sizes):
    try:
        (spec,) = fitted(count, task=task, measure="ffn", **sizes)
    except InputError as error:
        assert error.remedy
        return
    sample = sample_of(count)
    sets = [sample.database(spec), sample.queries(spec), *sample.training(spec)]
    together = np.concatenate(sets)
    assert len(set(together)) == len(together)
    assert together.min() >= 0 and together.max() < count
    assert [len(s) for s in sets[:3]] == [spec.size, spec.queries, spec.train_size]


def test_every_task_trains_on_the_same_set():
    sample = sample_of(12_113)
    specs = fitted(12_113, task="pairs,matrix,knn,cluster", measure="ffn")
    assert len({tuple(sample.training(spec)[0]) for spec in specs}) == 1


def test_lengths_that_the_data_lacks_are_resampled():
    dataset = open_dataset("demo:200", Experiment().load_options)
    usual, long = Sample(dataset, "20-200"), Sample(dataset, "800-1600")
    assert (usual.resampled, long.resampled) == (False, True)
    for row, made in zip(long.rows, long.take(np.arange(20)), strict=False):
        assert 800 <= len(made) <= 1600
        np.testing.assert_allclose(made[[0, -1]], dataset.trajectories[row][[0, -1]])


def test_the_demo_grows_to_hold_what_is_asked():
    (spec,) = plan(Experiment().changed(size=13_000))
    assert spec.size == 13_000 and spec.data.startswith("demo:")


def test_erps_gap_is_the_centre_of_the_data(tmp_path):
    rows = [f"{trip},{500_000 + x},{4_000_000 + trip}" for trip in range(3) for x in range(3)]
    (tmp_path / "utm.csv").write_text("\n".join(["id,x,y", *rows]))
    asked = {"data": tmp_path / "utm.csv", "crs": "metres", "task": "pairs", "measure": "erp"}
    (spec,) = plan(Experiment().changed(**asked, points="3"))
    assert spec.keywords_of("erp") == {"gap": (500_001, 4_000_001)}
    with pytest.raises(InputError, match="Set --points to 3-3"):
        plan(Experiment().changed(**asked, points="20-200"))
