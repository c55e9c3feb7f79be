import numpy as np
import pytest
from sklearn import metrics

from encoders.scores import agreement, hit_ratio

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
