"""What is particular to `landmark`; tests/encoders holds it to the contract of every model."""

from itertools import count

import numpy as np
import pytest
import torch

import encoders
import measures
from encoders.landmarks import probes
from encoders.landmarks.variants import Variants
from encoders.training import budget, loop
from measures.errors import InputError
from measures.monitor import Monitor


@pytest.fixture(autouse=True)
def steps(monkeypatch):
    """One thread, and a clock on which only a gradient step takes time: one second."""
    taken, real_step, threads = [], loop._step, torch.get_num_threads()
    monkeypatch.setattr(loop, "_step", lambda *step: taken.append(1) or real_step(*step))
    monkeypatch.setattr(budget, "perf_counter", lambda: float(len(taken)))
    torch.set_num_threads(1)
    yield taken
    torch.set_num_threads(threads)


def recall(model, xs, queries):
    truth = measures.ExactIndex(xs, model.target, precision="float32").search(queries, 10)[1]
    found = model.cdist(queries, xs).argsort()[:, :10]
    return (found[:, :, None] == truth[:, None]).any(axis=2).mean()


@pytest.mark.parametrize("target", ["frechet", "hausdorff_points"])
def test_every_possible_probe_stays_below_its_measure(target):
    rng = np.random.default_rng(0)
    xs = measures.Trajectories.of([rng.normal(size=(n, 2)) for n in rng.integers(1, 9, 60)])
    points = np.float32(xs.points)
    readings = probes.read(
        probes.possible_probes(points, target, 8, rng), points, xs.offsets, target
    )
    gaps = np.abs(readings[:, None] - readings).max(axis=2)
    truth = measures.cdist(xs, xs, target, precision="float32")
    assert (gaps <= truth + 1e-5).all()
    assert gaps.sum() > 0.95 * truth.sum()


def test_backtracking_tells_apart_what_ends_and_landmarks_cannot():
    points = np.float32([(x, 0) for x in (0, 1, 9, 10, 0, 9, 1, 10)])
    table = np.float32([(probes.BACKTRACK, 1, 0), (probes.END, 1, 0), (probes.LANDMARK, 1, 2)])
    assert probes.read(table, points, np.array([0, 4, 8]), "frechet").tolist() == [
        [0, 10, 2],
        [4, 10, 2],
    ]


@pytest.mark.parametrize("target", sorted(probes.TARGETS))
def test_untrained_distances_are_close_to_the_truth_in_its_units(target, drives):
    model, xs = encoders.create("landmark").fit(drives(300), target, 0), drives(60, seed=1)
    assert model.metric == "linf"
    truth = measures.pdist(xs, target, precision="float32")
    assert np.median(model.pdist(xs) / truth) == pytest.approx(1, abs=0.01)


def test_chosen_probes_beat_the_usual_ones_and_are_saved(drives, tmp_path):
    usual, chosen = (
        encoders.create("landmark", dim=12).fit(drives(600), "frechet", s) for s in (0, 9)
    )
    xs, queries = drives(1000, seed=1), drives(200, seed=2)
    assert recall(chosen, xs, queries) > recall(usual, xs, queries) + 0.02
    chosen.save(tmp_path / "model")
    np.testing.assert_array_equal(encoders.load(tmp_path / "model").encode(xs), chosen.encode(xs))


def test_the_choice_stops_with_the_budget_or_the_monitor(drives, monkeypatch):
    clock = count()
    monkeypatch.setattr(budget, "perf_counter", lambda: float(next(clock)))
    usual, hurried = (encoders.create("landmark").fit(drives(300), "frechet", s) for s in (0, 50))
    np.testing.assert_array_equal(hurried.tables["probes"], usual.tables["probes"])
    assert hurried.train_seconds < 60

    class Cancel(Monitor):
        def advance(self, done, total, activity=""):
            if done > 50:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        usual.fit(drives(300), "frechet", 1e6, monitor=Cancel())
    assert not usual.trained


def test_a_table_of_the_wrong_shape_is_refused(drives, tmp_path):
    model = encoders.create("landmark").fit(drives(20), "frechet", 0)
    model.tables["probes"] = model.tables["probes"][:, :2].copy()
    model.save(tmp_path / "model")
    with pytest.raises(InputError):
        encoders.load(tmp_path / "model")


def test_a_target_with_time_makes_the_embedding_depend_on_time(drives):
    model, trip = encoders.create("landmark", dim=8).fit(drives(50), "cdds", 3), drives(1)[0]
    same, later = model.cdist([trip], [trip, trip + np.array([0, 0, 500])])[0]
    assert later > 100 * same
    with pytest.raises(InputError, match="needs timestamps"):
        model.encode([trip[:, :2]])


def test_variants_are_new_but_plausible(drives):
    trips = drives(200)
    variants = Variants(trips, np.random.default_rng(0)).draw(500)
    assert (
        trips.lengths.min()
        <= variants.lengths.min()
        < variants.lengths.max()
        <= trips.lengths.max()
    )
    assert all((np.diff(trip[:, 2]) > 0).all() for trip in variants)
    nearest = measures.ExactIndex(trips, "hausdorff", precision="float32").search(variants, 1)[0]
    assert 0 < nearest.min() < np.median(nearest) < 200
    longest = [
        max(np.hypot(*np.diff(t[:, :2], axis=0).T).max() for t in xs) for xs in (trips, variants)
    ]
    assert longest[1] < 3 * longest[0]
