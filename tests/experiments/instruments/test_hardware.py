"""Against a stand-in for the driver's libraries: no real GPU is involved."""

import os
from types import SimpleNamespace

import pytest

from trajtui.experiments.instruments import contention, hardware
from trajtui.experiments.instruments.contention import Neighbours
from trajtui.experiments.running import batch_fit

US, THEM, HOST_ID = os.getpid(), -1, -2


def gpus():
    return [(gpu.name, gpu.model, gpu.free_bytes) for gpu in hardware.list_devices()[1:]]


def test_readings_are_matched_by_uuid(driver):
    assert gpus() == [("cuda:0", "Fast", 1e9), ("cuda:1", "Slow", 2e9)]
    assert hardware.describe("cuda").startswith("Fast; ")


def test_a_withheld_reading_hides_no_other(driver):
    driver.cards[0].free = None
    assert hardware.find_gpu("cuda") == hardware.Device("cuda:0", "Fast", None, 0.9)


@pytest.mark.parametrize(("oddity", "free"), [("lost", None), ("mig", 2e9)])
def test_an_odd_gpu_hides_no_other(driver, oddity, free):
    setattr(driver.cards[1], oddity, True)
    assert gpus() == [("cuda:0", "Fast", 1e9), ("cuda:1", "Slow", free)]


def test_nameless_gpus_share_no_key(driver):
    for card in driver.cards:
        card.model, card.lost = None, True
    assert len({hardware.describe(name) for name in ("cpu", "cuda:0", "cuda:1", "cuda:2")}) == 4


@pytest.mark.parametrize(
    ("holders", "workers", "load", "busy"),
    [
        ([US, THEM], {US: 90}, 90, False),  # an idle notebook
        ([US, THEM], {}, 0, False),
        ([US, THEM], {THEM: 40}, 40, True),
        ([US], {US: 50, THEM: 40}, 0, True),  # it has left since
        ([HOST_ID, THEM], {HOST_ID: 90, THEM: 0}, 90, False),
        ([HOST_ID, THEM], {HOST_ID: 50, THEM: 40}, 90, True),
        ([US], None, 90, False),
        ([US, THEM], None, None, True),
    ],
)
def test_a_gpu_is_busy_when_another_works_on_it(driver, monkeypatch, holders, workers, load, busy):
    vars(driver.cards[1]).update(holders=holders, workers=workers, load=load)
    monkeypatch.setattr(Neighbours, "_others_seconds", lambda _: 0.0)
    assert [Neighbours(name).busy() for name in ("cuda:1", "cuda:0", "cpu")] == [busy, False, False]


@pytest.mark.parametrize(("device", "busy"), [("cpu", True), ("cuda", False)])
def test_a_few_loaded_cores_do_not_disturb_a_gpu(driver, monkeypatch, device, busy):
    clock = SimpleNamespace(monotonic=iter([0, 1]).__next__, time=lambda: 0)
    monkeypatch.setattr(contention, "time", clock)
    monkeypatch.setattr(contention, "usable_cores", lambda: set(range(64)))
    monkeypatch.setattr(Neighbours, "_others_seconds", iter([0, 8]).__next__)
    assert Neighbours(device).busy() is busy


def test_a_neighbours_memory_is_not_blamed_on_the_batch(driver):
    task = SimpleNamespace(spec=SimpleNamespace(device="cuda", batch_size=512))
    assert "Other" not in batch_fit._too_large(task, 64, 10**9).message
    driver.cards[0].holders = [US, THEM]
    assert "32 would fit for now. Other processes" in batch_fit._too_large(task, 64, 10**9).message
    assert batch_fit.is_out_of_memory(RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED"))
