"""The code that a model on a GPU runs. Values are checked on the CPU, and places on `meta`."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch
from scipy.spatial.distance import cdist
from torch.utils._python_dispatch import TorchDispatchMode

from encoders import devices, index, metrics
from encoders.index.device_flat import DeviceFlat
from encoders.landmarks import device_probes, probes
from encoders.training.labels import Target
from measures import Trajectories, placement
from measures.monitor import UNWATCHED
from measures.pairs import Pairs
from tests.encoders.test_contract import OnlyOnMeta

CPU = torch.device("cpu")
SCIPY = {"l1": "cityblock", "l2": "euclidean", "linf": "chebyshev"}


class Calls(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.seen = []

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        self.seen.append(operation)
        return operation(*args, **kwargs or {})


@pytest.mark.parametrize("metric", SCIPY)
@pytest.mark.parametrize("at_once", [1, 40, 400, 1 << 24])
def test_tiles_of_differences_give_the_distances_and_gradients(metric, at_once, monkeypatch):
    monkeypatch.setattr(metrics, "VALUES_AT_ONCE", at_once)
    xs = torch.tensor(np.random.default_rng(0).normal(size=(11, 8)), requires_grad=True)
    found = metrics.by_differences(xs[:7], xs, metric)
    np.testing.assert_allclose(found.detach(), cdist(xs[:7].detach(), xs.detach(), SCIPY[metric]))
    expected = torch.cdist(xs[:7], xs, metrics.ORDERS[metric])
    torch.testing.assert_close(
        *(torch.autograd.grad(d.square().sum(), xs) for d in (found, expected))
    )


def test_a_device_never_calls_cdist():
    xs = torch.empty(5, 8, device="meta")
    with Calls() as calls:
        assert metrics.crosswise(xs, xs[:3], "l1").shape == (5, 3)
    assert calls.seen and not any("cdist" in str(call) for call in calls.seen)


@pytest.mark.parametrize("metric", SCIPY)
def test_the_flat_index_of_a_device_breaks_ties_by_id(metric):
    vectors = np.random.default_rng(0).integers(0, 3, (60, 4)).astype(np.float32)
    near, ids, compared = DeviceFlat(vectors, metric, CPU).search(vectors[:9], 7)
    gaps = cdist(vectors[:9], vectors, SCIPY[metric])
    np.testing.assert_array_equal(ids, gaps.argsort(kind="stable")[:, :7])
    np.testing.assert_allclose(near, np.sort(gaps)[:, :7] ** (1 + (metric == "l2")), rtol=1e-6)
    assert compared == 9 * 60


@pytest.mark.parametrize("target", sorted(probes.TARGETS))
def test_a_device_takes_the_same_readings(target, monkeypatch):
    monkeypatch.setattr(device_probes, "VALUES_AT_ONCE", 200_000)
    rng = np.random.default_rng(0)
    xs = Trajectories.of([rng.normal(size=(n, 2)).round(1) for n in (1, 30, 2, 9, 17, 1)])
    points = xs.points.astype(np.float32)
    chosen = rng.permutation(probes.possible_probes(points, target, 8, rng))
    found = device_probes.read(chosen, points, xs.offsets, target, CPU)
    np.testing.assert_allclose(found, probes.read(chosen, points, xs.offsets, target), atol=1e-5)


@pytest.mark.parametrize(("least", "place"), [(1 << 20, "cpu"), (1, "meta")])
def test_only_large_work_goes_to_the_models_device(least, place, small, trips, monkeypatch):
    monkeypatch.setattr(placement, "LEAST_PER_THREAD", least)
    model = small("landmark", device="meta").fit(trips[:50], "frechet", seconds=0)
    with OnlyOnMeta(), placement.recording() as noted:
        index.VectorIndex(model, trips[:50], "flat", threads=1).search(trips[:5], k=3)
    assert noted == {"pre": {"cpu", place}, "emb": {"meta"}, "search": {place}}


def test_candidates_are_reranked_together(small, trips, monkeypatch):
    monkeypatch.setattr("encoders.index.faiss_indexes._WORK_AT_ONCE", 1)
    sizes, at = [], Pairs.at
    monkeypatch.setattr(Pairs, "at", lambda p, i, j, **k: sizes.append(len(i)) or at(p, i, j, **k))
    model = small("ffn").fit(trips[:50], seconds=0)
    index.VectorIndex(model, trips, "flat", rerank=20, threads=1).search(trips[:30], k=3)
    assert sizes == [30 * 20]


def test_labels_stay_on_the_cpu_without_numba_cuda(trips, monkeypatch):
    monkeypatch.setattr(placement, "LEAST_PER_THREAD", 1)
    monkeypatch.setattr("measures.devices.find_spec", lambda name: None)
    with placement.recording() as noted:
        assert Target("dtw", {}, UNWATCHED, "cuda:0").within(trips[:5]).all()
    assert noted.text() == "labels=cpu"


def test_neutraj_makes_few_calls_for_each_step(small, trips):
    model = small("neutraj").fit(trips[:50], seconds=0)

    def calls(steps):
        line = np.linspace(trips[0][0], trips[0][0] + (110 * steps, 0, 0), steps)
        points, cells, layout = model.prepare(Trajectories.of([line]))
        with torch.no_grad(), Calls() as counted:
            model(points, cells, layout)
        return len(layout.running), sum(not call.is_view for call in counted.seen)

    (few, less), (many, more) = calls(4), calls(12)
    assert (more - less) / (many - few) <= 15


@pytest.mark.parametrize(
    ("capability", "override", "matmul", "expected"),
    [
        ((8, 0), "1", "ieee", "conv+rnn"),
        ((9, 0), "1", "tf32", "matmul+conv+rnn"),
        ((7, 0), "1", "tf32", "off"),
        ((8, 0), "0", "tf32", "off"),
    ],
)
def test_tf32_is_read_from_torch(capability, override, matmul, expected, monkeypatch):
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda device: capability)
    monkeypatch.setattr(torch.backends.cuda, "matmul", SimpleNamespace(fp32_precision=matmul))
    monkeypatch.setenv("NVIDIA_TF32_OVERRIDE", override)
    assert (devices.tf32_in(torch.device("cuda")), devices.tf32_in(CPU)) == (expected, None)
