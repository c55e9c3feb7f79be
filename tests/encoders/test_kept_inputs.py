"""Training prepares a trajectory once, and gathers its batches on the model's device."""

from contextlib import nullcontext

import numpy as np
import pytest
import torch

from encoders.training import kept
from tests.encoders.test_contract import OnlyOnMeta


@pytest.mark.parametrize("most_bytes", [1 << 20, 1500])
def test_gathered_inputs_embed_like_prepared_ones(name, small, trips, monkeypatch, most_bytes):
    monkeypatch.setattr(kept, "_MOST_BYTES", most_bytes)
    rng = np.random.default_rng(0)
    train = trips[:20].resampled(np.array([1, 1, *rng.integers(1, 12, 18)]))
    model = small(name).fit(trips, "dtw", 0)
    if not getattr(model, "keeps_inputs", False):
        pytest.skip("it prepares each batch afresh")
    inputs = kept.KeptInputs(model.prepare, train)
    for rows in (np.array([1, 0]), *rng.integers(20, size=(5, 8))):
        with torch.no_grad():
            torch.testing.assert_close(model(*inputs[rows]), model.embed(train[rows]))
        assert inputs.nbytes <= most_bytes


@pytest.mark.parametrize("device", ["cpu", "meta"])
@pytest.mark.parametrize("name", ["ffn", "neutraj", "t3s", "trajcl", "trajgat", "rsts", "t2vec"])
def test_a_trajectory_is_prepared_once(name, device, small, trips, lesson_on):
    model, sizes = small(name, device=device).fit(trips[:50], seconds=0), []
    prepare = model.prepare
    model.prepare = lambda batch: sizes.append(len(batch)) or prepare(batch)
    *_, stage = model.stages(lesson_on(trips[:6].resampled(2), device=device))
    with OnlyOnMeta() if device == "meta" else nullcontext():
        assert {stage.loss(4).device.type for _ in range(2)} == {device}
    assert 4 <= sum(sizes) <= 6
