import pytest

from measures import devices, verify
from measures.catalog import MEASURES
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


def test_a_gpu_is_checked_with_the_options_that_it_will_run(monkeypatch):
    real = verify.open_backend

    def faulty(name, precision, parameters, threads, gpu):
        lost = {"ground": "plane", "window": None, "normalise": False} if gpu == 0 else {}
        return real(name, precision, MEASURES[name].resolve(**parameters | lost), 1, None)

    monkeypatch.setattr(verify, "open_backend", faulty)
    devices.require_sound("dtw", "float64", 0, None, {})
    for option in ({"ground": "sphere"}, {"window": 9}, {"normalise": True}):
        with pytest.raises(InputError, match="failed its check: dtw in float64 gave"):
            devices.require_sound("dtw", "float64", 0, None, option)


def test_a_gpu_is_not_checked_for_what_it_does_not_serve(monkeypatch):
    monkeypatch.setattr(devices, "require_device", lambda name: 0)
    monkeypatch.setattr(verify, "mismatch", lambda name, *rest: name)
    assert set(check_device("cuda", ["dtw", "frechet_continuous"])) == {"dtw"}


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
