import numpy as np
import pytest
import torch

import encoders
import measures
from encoders.catalog import MODELS, SELF_SUPERVISED
from encoders.index import VectorIndex
from measures.errors import InputError

RANDOM = np.random.default_rng(0)
TRIPS = [
    np.column_stack([RANDOM.normal(0, 150, (20, 2)).cumsum(0), 15 * np.arange(20)])
    for _ in range(30)
]


def create(name):
    image = {"image_size": "16x16"} if name == "trjsr" else {}
    return encoders.create(name, dim=16, **image)


@pytest.mark.parametrize("name", SELF_SUPERVISED)
def test_a_model_learns_with_no_exact_measure_and_is_saved(name, tmp_path, monkeypatch):
    for function in ("cdist", "pdist", "paired"):
        monkeypatch.delattr(measures, function)
    untrained = dict(create(name).fit(TRIPS, None, 0).named_parameters())
    model = create(name).fit(TRIPS, None, 0.2)
    idle = [key for key, p in model.named_parameters() if torch.equal(p, untrained[key])]
    assert all(key.endswith("bias") for key in idle)  # a last bias cancels in a difference
    model.save(tmp_path / "model")
    loaded = encoders.load(tmp_path / "model")
    assert loaded.trained and loaded.target is None
    assert np.array_equal(loaded.encode(TRIPS), model.encode(TRIPS))
    assert model.encode(TRIPS).shape == (30, 16)


@pytest.mark.parametrize("name", sorted(set(MODELS) - set(SELF_SUPERVISED)))
def test_the_other_models_ask_for_a_target(name):
    with pytest.raises(InputError, match="learns only from a target"):
        create(name).fit(TRIPS, None, 0)


def test_nothing_is_reranked_without_a_target():
    with pytest.raises(InputError, match="no target to re-rank by"):
        VectorIndex(create("t2vec").fit(TRIPS, None, 0), TRIPS, "flat", rerank=5)


@pytest.mark.parametrize("name", ["t2vec", "rsts"])
def test_without_a_target_a_thinned_copy_starts_out_near(name, trips):
    dense = trips[:60].resampled(61)
    model = create(name).fit(dense, None, 0)
    nearest = model.cdist(dense.resampled(21), dense).argmin(axis=1)
    assert (nearest == np.arange(60)).mean() > 0.9
