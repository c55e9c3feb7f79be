import pytest

from measures import devices, verify
from measures.devices import check_device, require_device
from measures.errors import InputError
from measures.rules import dtw


@pytest.fixture(autouse=True)
def unchecked():
    verify.compare.cache_clear()
    yield
    verify.compare.cache_clear()


def test_the_cpu_passes_its_check():
    assert check_device("cpu") == []


def test_the_check_notices_a_wrong_value(monkeypatch):
    right = dtw.reference
    monkeypatch.setattr(dtw, "reference", lambda a, b: right(a, b) * (1 + 1e-7))
    (problem,) = check_device("cpu", ["dtw", "frechet"])
    assert problem.startswith("dtw in float64 gave")


def test_a_gpu_that_cannot_run_is_refused_in_words(monkeypatch):
    def fail(*arguments):
        raise RuntimeError("CUDA_ERROR_UNSUPPORTED_PTX_VERSION")

    monkeypatch.setattr(verify, "open_backend", fail)
    with pytest.raises(InputError, match="could not run: CUDA_ERROR_UNSUPPORTED_PTX_VERSION"):
        devices.require_sound("dtw", "float32", 0, 64)


def test_names_stand_for_gpus(driver, monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: True)
    assert [require_device(name) for name in ("cpu", "cuda", "cuda:0", "cuda:1")] == [None, 0, 0, 1]
    with pytest.raises(InputError, match="cuda:0 to cuda:1"):
        require_device("cuda:2")


@pytest.mark.parametrize("name", ["gpu", "cuda:", "cuda:-1", "cuda:x", "CPU", "cudasim", None])
def test_other_names_are_unknown(name):
    with pytest.raises(InputError, match="Unknown device"):
        require_device(name)


@pytest.mark.parametrize(
    ("status", "cause"), [(100, "no NVIDIA GPU was found"), (803, "differ in version.*803.*reboot")]
)
def test_what_is_missing_is_named(driver, monkeypatch, status, cause):
    driver.status = status
    monkeypatch.setattr(devices, "find_spec", lambda name: True)
    with pytest.raises(InputError, match=cause):
        require_device("cuda")
    monkeypatch.setattr(devices, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="numba-cuda is not installed"):
        require_device("cuda")
