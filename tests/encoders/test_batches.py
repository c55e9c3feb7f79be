"""How work is batched, timed, stopped and refused."""

from contextlib import contextmanager

import numpy as np
import pytest

from measures.monitor import Monitor
from measures.system import memory


class Recorder(Monitor):
    def __init__(self):
        self.open, self.entered, self.progress, self.checks_while_embedding = [], [], [], 0

    def check(self):
        self.checks_while_embedding += self.open[-1:] == ["emb"]

    def advance(self, done, total, activity=""):
        self.progress.append(done / total)

    @contextmanager
    def phase(self, name):
        self.open.append(name)
        self.entered.append(name)
        yield
        self.open.pop()


def batches_seen(model):
    seen, prepare = [], model.prepare
    model.prepare = lambda *sides: seen.append(sides[0].lengths) or prepare(*sides)
    return seen


@pytest.mark.parametrize("method", ["cdist", "paired"])
def test_work_is_reported_in_phases(name, small, trips, method):
    model, monitor = small(name).fit(trips, seconds=0), Recorder()
    getattr(model, method)(trips[:4], trips[4:8], batch_size=3, monitor=monitor)
    assert list(dict.fromkeys(monitor.entered)) == ["pre", "emb", "cmp"]
    assert monitor.progress[0] < monitor.progress[-1] == 1
    assert monitor.checks_while_embedding
    assert not any(layer._forward_pre_hooks for layer in model.modules())


def test_batches_have_the_size_asked_for_and_are_formed_by_length(small, trips):
    model = small("t3s").fit(trips, seconds=0)
    seen = batches_seen(model)
    model.encode(trips[:25], batch_size=10)
    assert [len(batch) for batch in seen] == [10, 10, 5]
    assert np.concatenate(seen).tolist() == sorted(trips[:25].lengths, reverse=True)


def test_paired_reuses_nothing(small, trips):
    model = small("ffn").fit(trips, seconds=0)
    seen = batches_seen(model)
    model.paired(trips[[0] * 6], trips[[0] * 6], batch_size=3)
    assert [len(batch) for batch in seen] == [3] * 4


def test_a_batch_too_large_for_memory_is_refused(name, small, trips, monkeypatch):
    model, many = small(name).fit(trips, seconds=0), trips[:200].resampled(100)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_bytes", lambda: model.footprint(many.lengths) - 1)
    with pytest.raises(MemoryError, match=r"batch of 200 .* smaller batch"):
        model.paired(many, many)
    assert len(model.paired(many[:2], many[:2])) == 2
