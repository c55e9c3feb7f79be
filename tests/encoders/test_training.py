import numpy as np
import pytest
import torch
from scipy.stats import entropy

import encoders
from encoders.training import loop, objectives, validation
from encoders.training.node2vec import node2vec
from measures.catalog import MEASURES
from measures.errors import InputError
from measures.monitor import Monitor


class Stop(Exception):
    pass


def test_the_budget_covers_every_stage(small, trips, step_clock):
    reports = []
    model = small("trajcl").fit(trips[:30], seconds=25, on_report=reports.append)
    assert 23 <= len(step_clock) == model.train_seconds <= 25
    assert list(dict.fromkeys(r.stage for r in reports)) == [
        "node2vec",
        "contrastive",
        "supervised",
    ]
    assert [r.seconds for r in reports] == sorted(r.seconds for r in reports)
    assert all(np.isfinite(r.loss) for r in reports)
    assert 0 <= reports[-1].hr <= 1


def test_a_long_budget_grows_the_batch_to_the_papers(small, trips, step_clock):
    class Impatient(Monitor):
        def advance(self, done, total, activity=""):
            if done >= 30:
                raise Stop

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Stop):
        patch.setattr("encoders.training.loop._LONGEST_STEP", 5.0)
        small("ffn").fit(trips[:20], seconds=3600, monitor=Impatient())
    assert (step_clock[0], step_clock[-1]) == (32, 256)


def test_slow_steps_and_long_trajectories_shrink_the_batch(small, trips, step_clock, monkeypatch):
    small("ffn").fit(trips[:10].resampled(200), seconds=1)
    monkeypatch.setattr("encoders.training.loop._LONGEST_STEP", 0.1)
    small("ffn").fit(trips[:10], seconds=10)
    assert (step_clock[0], step_clock[1], step_clock[-1]) == (8, 32, 4)


def test_the_best_validated_state_is_kept(small, trips, monkeypatch):
    model, seen = small("ffn"), []

    def peaking_early(*_):
        seen.append(model.encode(trips[:2]))
        return 1.0 if len(seen) == 5 else 0.5

    monkeypatch.setattr(validation, "_MOST_ASSESSMENTS", 12)
    monkeypatch.setattr(validation, "hit_ratio_within", peaking_early)
    model.fit(trips[:8], seconds=12)
    np.testing.assert_array_equal(model.encode(trips[:2]), seen[4])
    assert not np.array_equal(seen[4], seen[-1])


@pytest.mark.parametrize(("seconds", "skipped"), [(5, True), (24, True), (25, False)])
def test_pre_training_gets_a_fifth_or_leaves_no_trace(
    small, trips, monkeypatch, tmp_path, seconds, skipped
):
    monkeypatch.setattr(loop, "_LEAST_STEPS", 5)
    untrained, reports = small("trjsr").fit(trips[:8], seconds=0), []
    model = small("trjsr").fit(trips[:8], seconds=seconds, on_report=reports.append)
    model.save(tmp_path / "model")
    assert encoders.load(tmp_path / "model").skipped == ["super-resolution"] * skipped
    states = (m.generator.state_dict().values() for m in (model, untrained))
    assert all(map(torch.equal, *states)) == skipped
    spent = max(r.seconds for r in reports if r.stage == "super-resolution")
    assert spent <= 2 if skipped else 4 <= spent <= 5


@pytest.mark.parametrize(
    ("gain", "least_steps", "ends"), [(0, 0, (5, 15)), (0, 60, (60, 90)), (1e-3, 0, (148, 150))]
)
def test_training_cools_and_ends_when_validation_stalls(
    small, trips, step_clock, monkeypatch, gain, least_steps, ends
):
    rates, factor = [], loop._rate_factor
    monkeypatch.setattr(loop, "_rate_factor", lambda at: rates.append(factor(at)) or rates[-1])
    monkeypatch.setattr(loop, "_STEPS_BEFORE_STALLING", least_steps)
    monkeypatch.setattr(validation, "_MOST_ASSESSMENTS", 30)
    monkeypatch.setattr(validation, "hit_ratio_within", lambda *_: gain * len(step_clock))
    model = small("ffn").fit(trips[:8], seconds=150)
    assert model.trained and ends[0] <= model.train_seconds <= ends[1]
    assert rates[-1] < 0.2 or not (gain or least_steps)


def test_the_ranking_loss_compares_each_rows_closeness():
    truth, predicted = np.random.default_rng(0).random((2, 6, 6))
    others = ~np.eye(6, dtype=bool)
    scaled = predicted * truth[others].mean() / predicted[others].mean()
    rows = [
        (x[others].reshape(6, 5) + objectives._NEAR) ** -objectives._STEEPNESS
        for x in (truth, scaled)
    ]
    found = objectives.listwise(torch.tensor(predicted), torch.tensor(truth))
    assert found == pytest.approx(entropy(*rows, axis=1).mean())


@pytest.mark.parametrize("name", ["ffn", "neutraj", "tmn", "trjsr", "trajgat"])
def test_the_ranking_loss_replaces_a_models_own(name, small, trips, tmp_path):
    own, ranking = (small(name).fit(trips[:20], seconds=5, loss=x) for x in ("own", "ranking"))
    assert not np.allclose(own.pdist(trips[:4]), ranking.pdist(trips[:4]), rtol=1e-4)
    ranking.save(tmp_path / "model")
    assert (own.loss, encoders.load(tmp_path / "model").loss) == ("own", "ranking")


def test_a_cancelled_training_is_not_a_trained_model(name, small, trips, step_clock):
    class Cancel(Monitor):
        def check(self):
            if len(step_clock) >= 2:
                raise Stop

    model = small(name)
    with pytest.raises(Stop):
        model.fit(trips[:20], "dtw", 1000, monitor=Cancel())
    assert (len(step_clock), model.trained, model.training) == (2, False, False)
    assert np.isfinite(model.pdist(trips[:3])).all()


def test_the_seed_decides_and_the_callers_random_state_is_untouched(small, trips):
    state = torch.get_rng_state()
    first, again, other = (
        small("neutraj", seed=seed).fit(trips[:20], seconds=3).encode(trips[:3])
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize("target", ["cdds", "sar", "stedr", "erp"])
def test_labels_put_the_targets_closest_first(trips, lesson_on, target):
    lesson = lesson_on(trips, target)
    batch, labels = lesson.labelled(32)
    values = lesson.target.within(batch)
    raw = -values if MEASURES[target].higher_is_closer else values
    ordered = labels.numpy()[np.triu_indices(len(batch), 1)][raw.argsort()]
    steps = np.diff(ordered[::-1] if MEASURES[target].higher_is_closer else ordered)
    assert steps.min() >= 0 < steps.max()
    assert np.isfinite(encoders.create("ffn").fit(trips[:10], target, 3).pdist(trips[:3])).all()


def test_batches_hold_true_neighbours(trips, lesson_on):
    lesson = lesson_on(trips)

    def nearest(labels):
        return labels.fill_diagonal_(torch.inf).amin(dim=1).mean()

    assert nearest(lesson.labelled(32)[1]) < 0.8 * nearest(lesson.matrix(lesson.sample(32)))


def test_far_items_are_wrong_only_when_too_close():
    truth = torch.tensor([[0.1, 0.5]])
    losses = [
        objectives.ranking_loss(torch.tensor([predicted]), truth, 8.0)
        for predicted in ([0.1, 0.9], [0.1, 0.2], [0.2, 0.5])
    ]
    expected = [0, (np.exp(-1.6) - np.exp(-4)) ** 2, (np.exp(-1.6) - np.exp(-0.8)) ** 2]
    np.testing.assert_allclose(losses, expected, rtol=1e-5)


def test_node2vec_brings_linked_nodes_together(trips, lesson_on):
    ring = (np.arange(60)[:, None] + np.array([-1, 1])) % 60
    table = 0.1 * torch.randn(60, 8, generator=torch.Generator().manual_seed(0))
    stage = node2vec(table, ring, 20, lesson_on(trips), share=1)
    optimiser = torch.optim.SparseAdam(stage.parameters, 0.05)
    for _ in range(60):
        optimiser.zero_grad()
        stage.loss(32).backward()
        optimiser.step()
    beside, opposite = (torch.cosine_similarity(table, table.roll(n, 0)).mean() for n in (1, 30))
    assert opposite < 0.2 < 0.8 < beside


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: encoders.create("t4s"), "Did you mean t3s"),
        (lambda t: encoders.create("ffn", cell_size=50), "Unknown ffn setting"),
        (lambda t: encoders.create("ffn", dim=0), "dim is 0"),
        (lambda t: encoders.create("t3s", cell_size=float("nan")), "cell_size is nan"),
        (lambda t: encoders.create("trjsr", image_size="9x9"), "WIDTHxHEIGHT"),
        (lambda t: encoders.create("ffn", device="cuda:99"), "cuda:99"),
        (lambda t: encoders.create("ffn", device="abacus"), "abacus"),
        (lambda t: encoders.create("ffn").encode(t), "Call fit first"),
        (lambda t: encoders.create("ffn").fit([]), "from 0 trajectories"),
        (lambda t: encoders.create("ffn").fit(t, seconds=-1), "training time is -1"),
        (lambda t: encoders.create("ffn").fit(t, loss="rankin"), "Did you mean ranking"),
        (lambda t: encoders.create("ffn").fit(t, "t3s"), "Unknown measure"),
        (lambda t: encoders.create("ffn").fit(t, target_params={"eps": 1}), "no parameter"),
        (lambda t: encoders.create("ffn").fit([x[:, :2] for x in t], "cdds"), "time"),
        (lambda t: encoders.create("rsts").fit([x[:, :2] for x in t]), "needs timestamps"),
        (lambda t: encoders.create("ffn").fit(t, seconds=0).pdist(t, batch_size=0), "batch size"),
        (lambda t: encoders.create("ffn").fit(t, seconds=0).paired(t, t[:2]), "Cannot pair"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(trips, call, message):
    with pytest.raises(InputError, match=message):
        call(trips[:10])
