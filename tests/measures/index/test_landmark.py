"""What is particular to `landmark`; tests/encoders holds it to the contract of every model."""

from itertools import count

import numpy as np
import pytest
import torch

import encoders
import measures
from encoders.landmarks import flows, manhattan, probes
from encoders.landmarks.networks import tickets_of
from encoders.landmarks.ranking import best_steepness
from encoders.landmarks.soap import Soap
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


@pytest.mark.parametrize("target", ["frechet", "frechet_continuous", "hausdorff_points"])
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


@pytest.mark.parametrize("target", ["dtw", "erp"])
def test_training_sees_the_distance_that_every_pair_gets(target, drives):
    even = encoders.create("landmark").fit(drives(50).resampled(20), target, 0)
    assert (even.encode(drives(5)) != 0).all()  # no coordinates are spent on heights
    uneven = [*drives(25).resampled(5), *drives(25, seed=2).resampled(80)]
    model, xs = encoders.create("landmark").fit(uneven, target, 2), drives(200, seed=1)
    assert ((model.encode(xs)[:, 64:] != 0).sum(axis=1) == 1).all()
    inputs, tickets = model.prepare(xs)
    seen = model.layers.squared_within(model.layers.digested(inputs), tickets).detach()
    found = model.cdist(xs, xs)
    np.testing.assert_allclose(found**2, seen, rtol=1e-3, atol=1e-5 * seen.max())
    assert not found.diagonal().any()
    nudged = measures.Trajectories(xs.points + 1e-6, xs.offsets)
    np.testing.assert_array_equal(tickets_of(nudged, model.frame), tickets_of(xs, model.frame))


def test_each_row_takes_the_steepness_that_made_it():
    torch.manual_seed(0)
    farness, steepness = torch.rand(40, 40), torch.linspace(3, 12, 40)[:, None]
    wanted = (-steepness * farness).fill_diagonal_(-torch.inf).softmax(dim=1)
    farness -= (wanted * farness).sum(dim=1, keepdim=True)
    found = best_steepness(farness, torch.tensor(6.0))
    torch.testing.assert_close(found, steepness, rtol=0.03, atol=0)


def test_the_quick_gradients_are_torchs():
    torch.manual_seed(0)
    field, (rows, weights) = flows.Field(5), flows.crossings(torch.randn(7, 2, 6))
    pulls = torch.randn(7, 7)
    plain = (field.table[rows] * weights[..., None]).sum(dim=1)
    found, expected = (
        torch.autograd.grad((distances * pulls).sum(), field.table)[0]
        for distances in (manhattan.within(field(rows, weights)), torch.cdist(plain, plain, 1))
    )
    torch.testing.assert_close(found, expected, atol=1e-3, rtol=1e-4)


def test_a_field_sums_to_the_area_that_a_loop_encloses():
    field, angles = flows.Field(1), torch.linspace(0, 2 * np.pi, 200)
    with torch.no_grad():  # the field (0, x), in cells
        field.table[:, 0] = torch.cat([torch.zeros(1024), torch.arange(1024) // 32])
    loop = 3 + torch.stack([angles.cos(), angles.sin()])[None]
    area = field(*flows.crossings(loop)).item() / 2 * 0.2**2
    assert area == pytest.approx(np.pi, rel=0.02)


def test_soap_beats_adam_on_correlated_inputs():
    def error(optimiser):
        torch.manual_seed(0)
        axes = torch.linalg.qr(torch.randn(12, 12))[0]
        inputs = torch.randn(200, 12) * torch.logspace(0, -2, 12) @ axes
        wanted, weights = inputs @ torch.randn(12, 6), torch.zeros(12, 6, requires_grad=True)
        stepper = optimiser([weights])
        for step in range(150):
            stepper.param_groups[0]["lr"] = 0.1 * (1 - step / 150)
            stepper.zero_grad()
            (loss := (inputs @ weights - wanted).square().mean()).backward()
            stepper.step()
        return loss.item()

    assert error(Soap) < error(torch.optim.Adam) / 10


@pytest.mark.parametrize(
    ("target", "params"),
    [("dtw", {"window": 3}), ("dtw_approx", {}), ("erp", {"ground": "sphere", "gap": (8, 47)})],
)
def test_training_helps_for_the_variants_of_a_measure(target, params, drives):
    def trips(count, seed):
        xs = drives(count, seed=seed)
        xy = xs.points[:, :2] - drives(1).points[0, :2]
        return measures.Trajectories(xy / 1e5 + (8, 47) if "ground" in params else xy, xs.offsets)

    xs = trips(100, 1)
    truth = measures.cdist(xs, xs, target, precision="float32", **params).argsort()[:, 1:6]
    shares = []
    for steps in (0, 60):
        model = encoders.create("landmark").fit(trips(400, 0), target, steps, target_params=params)
        found = model.cdist(xs, xs).argsort()[:, 1:6]
        shares.append((found[:, :, None] == truth[:, None]).any(axis=2).mean())
    assert shares[1] > shares[0] + 0.02
