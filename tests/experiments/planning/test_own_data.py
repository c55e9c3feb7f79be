"""Data unlike the paper's: how much of it is used, and at what sizes."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from measures.errors import InputError
from trajtui.experiments.definitions.parsers import point_limits
from trajtui.experiments.planning import plan as planning
from trajtui.experiments.planning.experiment import USUAL, Experiment
from trajtui.experiments.planning.experiment_file import experiment_text, read_experiment
from trajtui.experiments.planning.sampling import Sample, usual_points
from trajtui.experiments.planning.workload import QUICK_CELLS

RANDOM = np.random.default_rng(0)
SHAPES = {
    "tdrive": RANDOM.integers(50, 20_001, 500),
    "geolife": np.r_[3, 90_000, RANDOM.lognormal(6.2, 1.4, 1543).clip(3, 90_000).astype(int)],
    "cabspotting": RANDOM.normal(20_000, 3000, 500).astype(int),
    "handful": np.array([300, 900, 4000, 150, 12_000]),
    "short": RANDOM.integers(2, 11, 800),
}


class Shaped:
    """All that planning asks of a data set."""

    name = source = "shaped"
    distortion = 0.0

    def __init__(self, lengths):
        self.trajectories = SimpleNamespace(lengths=np.array(lengths), points=np.zeros((1, 2)))

    def __len__(self):
        return len(self.trajectories.lengths)


@pytest.fixture
def planned(monkeypatch):
    def call(lengths, experiment=USUAL, **asked):
        monkeypatch.setattr(planning, "open_dataset", lambda *_: Shaped(lengths))
        return planning.plan(experiment.changed(data="shaped", **asked))

    return call


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.integers(1, 3) | st.integers(1, 300) | st.integers(1, 10**6), min_size=1))
def test_the_range_is_the_papers_or_holds_nine_tenths(lengths):
    low, high = point_limits(usual_points(np.array(lengths)))
    if 2 * sum(20 <= n <= 200 for n in lengths) >= len(lengths):
        assert (low, high) == (20, 200)
    else:
        assert sum(low <= n <= high for n in lengths) >= 0.9 * len(lengths)


@pytest.mark.parametrize("shape", SHAPES)
def test_defaults_use_the_data_and_bound_the_work(planned, shape):
    for spec in planned(SHAPES[shape], task="pairs,matrix,knn,cluster"):
        sample = Sample(Shaped(SHAPES[shape]), spec.points)
        assert len(sample) >= 0.9 * len(SHAPES[shape]) and not sample.resampled
        database = sample.lengths[: spec.size].sum()
        cells = {"pairs": spec.size * sample.lengths.mean() ** 2, "cluster": database**2 / 2}
        crosswise = database * sample.lengths[sample.queries(spec)].sum()
        assert cells.get(spec.task, crosswise) < 2 * QUICK_CELLS
        assert min(spec.train_size, 64) ** 2 / 2 * sample.lengths.mean() ** 2 < 2 * QUICK_CELLS


def test_what_is_asked_for_is_obeyed(planned):
    lengths = SHAPES["tdrive"]
    assert {spec.points for spec in planned(lengths, points="20-200", task="pairs")} == {"20-200"}
    knn, *_ = planned(lengths, size=200, queries=20)
    assert (knn.size, knn.queries) == (200, 20)
    knn, *_ = planned(lengths, k=50)
    assert knn.k == 50 and "stay quick" in knn.note


def test_trips_like_the_papers_keep_its_sizes(planned):
    knn, cluster, *_ = planned([200] * 120_000 + [5000] * 100_000)
    assert (knn.points, knn.size, knn.queries, cluster.size) == ("20-200", 100_000, 1000, 1000)


@pytest.mark.parametrize(
    ("lengths", "asked"),
    [(SHAPES["cabspotting"], {"points": "20-200"}), ([50] * 3000, {"size": 5000, "queries": 10})],
)
def test_advice_works_as_typed(planned, lengths, asked):
    with pytest.raises(InputError) as refusal:
        planned(lengths, **asked)
    flag, value = re.match(r"Set --(\w+) to (\S+)", refusal.value.remedy).groups()
    specs = planned(lengths, **asked | {flag: value})
    assert {str(getattr(spec, flag)) for spec in specs} == {value}
    assert "widen" not in refusal.value.remedy
    assert flag == "size" or max(spec.size for spec in specs) < 30


@pytest.mark.parametrize(("points", "used"), [("auto", "2-50"), ("20-200", "20-200")])
def test_a_saved_file_keeps_whether_the_range_was_chosen(planned, tmp_path, points, used):
    (tmp_path / "e.toml").write_text(experiment_text(USUAL.changed(points=points)))
    specs = planned([*SHAPES["short"], *[50] * 100], read_experiment(tmp_path / "e.toml"))
    assert {spec.points for spec in specs} == {used}


def test_a_released_file_keeps_its_range(planned, tmp_path):
    (tmp_path / "e.toml").write_text('version = 1\nmeasures = "dtw"')
    specs = planned([5] * 900 + [50] * 100, read_experiment(tmp_path / "e.toml"))
    assert {spec.points for spec in specs} == {"20-200"}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_planned_run_plans_as_itself(planned, shape):
    for spec in planned(SHAPES[shape]):
        assert planned(SHAPES[shape], Experiment.of_run(spec)) == [spec]


def test_defaults_that_were_asked_for_are_not_fitted_again(planned):
    lengths = [5] * 900 + [50] * 100
    for spec in planned(lengths, points="20-200", size=50, k=50, measure="dtw"):
        assert planned(lengths, Experiment.of_run(spec)) == [spec]
