import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn import metrics

from encoders.scores import agreement, estimated_hit_ratio, hit_ratio, hit_ratio_within

NAN = float("nan")


@pytest.mark.parametrize(
    ("found", "truth", "no_match", "expected"),
    [
        ([[1, 9, 2]], [[1, 2, 3]], None, (2 / 3, 0)),
        ([[3, 3, 3]], [[1, 2, 3]], None, (1 / 3, 0)),
        ([[3, 1, 3]], [[1, 3, 3]], None, (1, 0)),
        ([[1, NAN], [0, 0]], [[1, 2], [0, 0]], None, (0.75, 0)),
        ([[0.5, 1, 1], [1, 1, 1]], [[0.2, 0.5, 1], [1, 1, 1]], 1.0, (0.5, 1)),
        ([[-30, 0, -5]], [[-30, -5, 0]], 0.0, (1, 0)),
        ([[1, 1]], [[1, 1]], 1.0, (NAN, 1)),
    ],
)
def test_hit_ratio_by_hand(found, truth, no_match, expected):
    assert hit_ratio(found, truth, no_match) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("seed", range(5))
def test_agreement_equals_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(0, 6, 200)
    labels = np.where(rng.random(200) < 0.5, 100 * truth, rng.integers(-3, 4, 200))
    (_, _), (missed, together) = metrics.pair_confusion_matrix(truth, labels)
    scores = agreement(labels, truth)
    assert scores.ri == pytest.approx(metrics.rand_score(truth, labels))
    assert scores.ari == pytest.approx(metrics.adjusted_rand_score(truth, labels))
    assert scores.pair_recall == pytest.approx(together / (missed + together))


def test_chance_is_the_mean_ri_of_shuffled_labels():
    rng, truth = np.random.default_rng(0), np.arange(300) % 10
    shuffled = [agreement(rng.permutation(truth), truth).ri for _ in range(100)]
    assert agreement(truth, truth).chance == pytest.approx(np.mean(shuffled), abs=1e-3)


@pytest.mark.parametrize("labels", [[0], [4, 4, 4], [0, 1, 2]])
def test_identical_trivial_clusterings_agree(labels):
    assert agreement(labels, labels)[:3] == (1, 1, 1)


def test_ties_with_most_of_the_database_are_no_hits():
    truth, others = [[1, 5, 5], [5, 5, 5], [1, 5, 5]], [[5, 5, 9], [5, 5, NAN], [5, 8, 9]]
    assert hit_ratio([[5, 5, 5]] * 3, truth, others=others) == pytest.approx((1 / 3, 1))


@pytest.mark.parametrize("pool", [100, 500])
def test_a_pool_estimates_the_hit_ratio_in_a_large_database(pool):
    rng = np.random.default_rng(0)
    true = rng.normal(size=(5000, 4))
    seen = true + rng.normal(size=true.shape) * 0.45
    found, best = (cdist(x[:200], x[200:]).argpartition(20)[:, :20] for x in (seen, true))
    final = np.mean([np.isin(a, b).mean() for a, b in zip(found, best, strict=True)])
    pools = [
        [
            cdist(x[at : at + pool], x[at : at + pool]) + np.diag([np.inf] * pool)
            for x in (seen, true)
        ]
        for at in range(0, 5 * pool, pool)
    ]
    estimate = np.mean([estimated_hit_ratio(*two, 20 / 4800) for two in pools])
    assert estimate == pytest.approx(final, abs=0.05)
    assert hit_ratio_within(*pools[0], pool // 20) > final + 0.15


def test_a_tiny_pool_gives_no_estimate():
    pool = np.random.default_rng(0).random((8, 8)) + np.diag([np.inf] * 8)
    assert np.isnan(estimated_hit_ratio(pool, pool, 0.005))
    assert estimated_hit_ratio(pool, pool, 0.2) == 1
