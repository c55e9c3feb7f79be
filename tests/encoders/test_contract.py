"""What holds for every model in the catalog."""

import subprocess
import sys

import numpy as np
import pytest
import torch
from scipy.spatial import distance
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import encoders
import measures
from encoders.catalog import LOSSES, MODELS
from measures.errors import InputError

SCIPY_METRICS = {"l1": "cityblock", "l2": "euclidean", "linf": "chebyshev"}
_fitted = {}


@pytest.fixture
def model(name, small, trips):
    """Trained just enough to have run every stage. Shared, so tests must not change it."""
    if name not in _fitted:
        _fitted[name] = small(name).fit(trips[:80], seconds=6)
    return _fitted[name]


def assert_same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-3, atol=1e-3 * np.abs(expected).max())


def test_distances_ignore_padding_companions_and_repetition(model, trips):
    xs, ys = trips[100:105], trips[105:109]
    alone = model.cdist(xs, ys, batch_size=1)
    long = trips[110:112].resampled(150)
    crowded = model.cdist([*xs, *long, *trips[120:140]], [*ys, *long])
    assert alone.min() > 0
    assert_same(crowded[:5, :4], alone)
    np.testing.assert_array_equal(model.cdist(xs, ys, batch_size=1), alone)


def test_cdist_pdist_and_paired_agree(model, trips):
    xs = trips[100:109]
    square = model.cdist(xs, xs, batch_size=4)
    assert_same(distance.squareform(model.pdist(xs, batch_size=5)), square)
    assert_same(model.paired(xs, xs[::-1], batch_size=2), np.fliplr(square).diagonal())


def test_distances_are_the_metric_between_embeddings(model, trips):
    if model.info.pairwise:
        with pytest.raises(InputError, match="two trajectories at once"):
            model.encode(trips[:2])
        return
    vectors = model.encode(trips[100:110])
    assert (vectors.shape, vectors.dtype) == ((10, 32), np.float32)
    assert_same(model.pdist(trips[100:110]), distance.pdist(vectors, SCIPY_METRICS[model.metric]))


def test_a_saved_model_is_the_same_model(model, trips, tmp_path):
    model.save(tmp_path / "model")
    loaded = encoders.load(tmp_path / "model")
    np.testing.assert_array_equal(loaded.pdist(trips[100:110]), model.pdist(trips[100:110]))
    for attribute in ("name", "settings", "trained", "train_seconds", "target", "metric"):
        assert getattr(loaded, attribute) == getattr(model, attribute)


def test_odd_trajectories_get_finite_distances(model, trips):
    usual = trips[0]
    odd = [usual[:1], usual[:1].repeat(5, axis=0), usual + 1e6, -usual, usual * 100, usual]
    assert np.isfinite(model.pdist(odd)).all()
    assert np.isfinite(model.paired(odd[:1], odd[:1])).all()


def test_no_trajectories_give_no_distances(model, trips):
    assert model.cdist([], trips[:3]).shape == (0, 3)
    assert model.cdist(trips[:3], []).shape == (3, 0)
    assert model.pdist([]).shape == model.pdist(trips[:1]).shape == model.paired([], []).shape


def test_training_beats_the_untrained_self(name, small, trips):
    test = trips[300:]
    true_order = distance.squareform(measures.pdist(test, "dtw")).argsort()[:, 1:6]

    def recall(model):
        order = distance.squareform(model.pdist(test)).argsort()[:, 1:6]
        return (order[:, :, None] == true_order[:, None]).any(axis=2).mean()

    before = small(name).fit(trips[:240], "dtw", 0)
    after = small(name).fit(trips[:240], "dtw", 100, validation=trips[240:300])
    assert (before.trained, after.trained) == (False, True)
    assert recall(after) > recall(before) + 0.02


@pytest.mark.parametrize("data", ["two", "identical points"])
def test_training_survives_degenerate_data(name, small, trips, data):
    train = trips[:2] if data == "two" else [trips[0][:1]] * 10
    model = small(name, dim=7).fit(train, seconds=4)
    assert np.isfinite(model.pdist(trips[:4])).all()


def test_tables_stay_bounded_on_a_country(name, small, trips):
    country = [np.column_stack([t[:, :2] * 400, t[:, 2]]) for t in trips]
    model = small(name, dim=4).fit(country, seconds=0)
    assert sum(value.numel() for value in model.state_dict().values()) < 1.5e6


class OnlyOnMeta(TorchDispatchMode):
    """Fails, as a GPU would, when an operation mixes in a tensor left on the CPU."""

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        tensors = [t for t in tree_leaves((args, kwargs)) if isinstance(t, torch.Tensor)]
        assert len({t.device for t in tensors if t.dim()}) <= 1, operation
        if operation is torch.ops.aten._to_copy.default and kwargs.get("device") == torch.device(
            "cpu"
        ):
            return torch.zeros(args[0].shape, dtype=args[0].dtype)  # meta has no values to fetch
        return operation(*args, **kwargs or {})


def test_embedding_runs_on_the_chosen_device(name, small, trips):
    model = small(name, device="meta").fit(trips[:50], seconds=0)
    batch = trips[:3].resampled(np.array([3, 1, 2]))
    with OnlyOnMeta():
        vectors = model(*model.prepare(*[batch] * (2 if MODELS[name].pairwise else 1)))
    assert (vectors.device.type, vectors.shape[1]) == ("meta", 32)


@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_runs_on_the_chosen_device(name, small, trips, lesson_on, loss):
    model = small(name, device="meta").fit(trips[:50], "dtw", seconds=0, loss=loss).train()
    lesson = lesson_on(trips[:12].resampled(2), "dtw", "meta")
    with OnlyOnMeta():
        devices = {stage.loss(4).device.type for stage in model.stages(lesson)}
    assert devices == {"meta"}


def test_the_package_and_its_scores_import_lightly():
    check = "import sys, encoders.scores; print({'torch', 'faiss', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"
