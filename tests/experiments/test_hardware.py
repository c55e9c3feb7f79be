"""Against a stand-in for the driver's library: no real GPU is involved."""

from types import SimpleNamespace

import pynvml
import pytest

from trajtui.experiments import hardware
from trajtui.experiments.contention import Neighbours


@pytest.fixture(autouse=True)
def two_gpus(monkeypatch):
    def memory(gpu):
        if gpu == 0:
            raise pynvml.NVMLError(pynvml.NVML_ERROR_NOT_SUPPORTED)
        return SimpleNamespace(free=16e9)

    driver = {
        "nvmlInit": lambda: None,
        "nvmlDeviceGetCount": lambda: 2,
        "nvmlDeviceGetHandleByIndex": lambda gpu: gpu,
        "nvmlDeviceGetUUID": lambda gpu: f"GPU-{gpu}abc",
        "nvmlDeviceGetName": lambda gpu: f"Model {gpu}",
        "nvmlDeviceGetMemoryInfo": memory,
        "nvmlDeviceGetUtilizationRates": lambda gpu: SimpleNamespace(gpu=90),
        "nvmlDeviceGetComputeRunningProcesses": lambda gpu: ["ours", "theirs"],
    }
    for name, function in driver.items():
        monkeypatch.setattr(pynvml, name, function)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    hardware._gpu_handles.cache_clear()
    yield
    hardware._gpu_handles.cache_clear()


def gpus():
    return [(gpu.name, gpu.model, gpu.free_bytes) for gpu in hardware.list_devices()[1:]]


def test_a_withheld_reading_is_none():
    assert gpus() == [("cuda:0", "Model 0", None), ("cuda:1", "Model 1", 16e9)]


@pytest.mark.parametrize("visible", ["1", "GPU-1abc", "GPU-1a", "1,7,0"])
def test_gpus_are_numbered_as_cuda_sees_them(monkeypatch, visible):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert gpus() == [("cuda:0", "Model 1", 16e9)]
    assert hardware.describe("cuda").startswith("Model 1; ")


def test_a_shared_gpu_is_busy(monkeypatch):
    monkeypatch.setattr(Neighbours, "_others_seconds", lambda _: 0.0)
    assert (Neighbours("cuda:1").busy(), Neighbours("cpu").busy()) == (True, False)
